//! The offset between two recordings of one sound or one signal, by cross-correlation.

use crate::statistics::{correlation, mean};
use roswright_files::ReadError;
use rustfft::FftPlanner;
use rustfft::num_complex::Complex32;
use std::path::Path;

/// An eighth of a millisecond.
const AUDIO_RATE: f64 = 8000.0;
/// Over half an hour of sound. More is not read.
const MOST_SAMPLES: usize = 16 << 20;
const LEAST_CORRELATION: f64 = 0.2;

/// When `theirs` begins in `ours`, in samples.
fn lag(ours: &[f64], theirs: &[f64]) -> Result<f64, String> {
    let (length, mut planner) = (
        (ours.len() + theirs.len()).next_power_of_two(),
        FftPlanner::new(),
    );
    let [mut product, other] = [ours, theirs].map(|signal| {
        let (middle, scale) = (
            mean(signal),
            crate::statistics::deviation(signal).max(1e-30),
        );
        let mut spectrum: Vec<Complex32> = signal
            .iter()
            .map(|value| (((value - middle) / scale) as f32).into())
            .collect();
        spectrum.resize(length, 0.0.into());
        planner.plan_fft_forward(length).process(&mut spectrum);
        spectrum
    });
    product
        .iter_mut()
        .zip(other)
        .for_each(|(one, other)| *one *= other.conj());
    planner.plan_fft_inverse(length).process(&mut product);
    let peak = (0..length)
        .max_by(|&a, &b| product[a].re.abs().total_cmp(&product[b].re.abs()))
        .unwrap_or(0);
    let (ours_from, theirs_from) = if peak < ours.len() {
        (peak, 0)
    } else {
        (0, (length - peak).min(theirs.len()))
    };
    let shared = (ours.len() - ours_from).min(theirs.len() - theirs_from);
    let likeness = correlation(
        &ours[ours_from..][..shared],
        &theirs[theirs_from..][..shared],
    )
    .abs();
    if shared < 8 || likeness < LEAST_CORRELATION {
        return Err(format!(
            "the two have too little in common: their best correlation is {likeness:.2}"
        ));
    }
    Ok(ours_from as f64 - theirs_from as f64)
}

/// One channel at `AUDIO_RATE`.
fn sound(path: &Path) -> Result<Vec<f64>, ReadError> {
    let fault = |cause: hound::Error| {
        ReadError::new(path, format!("it is no WAV file that can be read: {cause}"))
    };
    let mut reader = hound::WavReader::open(path).map_err(fault)?;
    let format = Some(reader.spec())
        .filter(|own| own.sample_rate >= 1000)
        .ok_or_else(|| ReadError::new(path, "its rate is below 1 kHz"))?;
    let samples: Box<dyn Iterator<Item = hound::Result<f64>>> = match format.sample_format {
        hound::SampleFormat::Float => {
            Box::new(reader.samples::<f32>().map(|own| own.map(f64::from)))
        }
        hound::SampleFormat::Int => Box::new(reader.samples::<i32>().map(|own| own.map(f64::from))),
    };
    let mut sums: Vec<(f64, f64)> = Vec::new();
    for (index, sample) in samples.enumerate() {
        let place = ((index / usize::from(format.channels)) as f64 * AUDIO_RATE
            / f64::from(format.sample_rate)) as usize;
        if place >= MOST_SAMPLES {
            break;
        }
        sums.resize(place + 1, (0.0, 0.0));
        sums[place] = (
            sums[place].0
                + Some(sample.map_err(fault)?)
                    .filter(|own| own.is_finite())
                    .unwrap_or(0.0),
            sums[place].1 + 1.0,
        );
    }
    // Differences weaken hum and rumble, which would match anywhere.
    let levels: Vec<f64> = sums
        .into_iter()
        .map(|(sum, count)| sum / count.max(1.0))
        .collect();
    Some(
        levels
            .windows(2)
            .map(|pair| pair[1] - 0.95 * pair[0])
            .collect(),
    )
    .filter(|own: &Vec<f64>| !own.is_empty())
    .ok_or_else(|| ReadError::new(path, "it has no sound"))
}

/// When `theirs` begins in `ours`, in seconds.
pub fn of_audio(ours: &Path, theirs: &Path) -> Result<f64, String> {
    let [ours, theirs] = [ours, theirs].map(|path| sound(path).map_err(|cause| cause.to_string()));
    Ok(lag(&ours?, &theirs?)? / AUDIO_RATE)
}

/// What must be added to their times to give ours. Each is a series of times and values, in order.
pub fn of_signal(ours: &[(f64, f64)], theirs: &[(f64, f64)]) -> Result<f64, String> {
    let span = |own: &[(f64, f64)]| {
        Some(own.last()?.0 - own[0].0)
            .filter(|&span| span > 0.0 && own.len() >= 8)
            .map(|span| (span, span / own.len() as f64))
    };
    let (one, other) = span(ours)
        .zip(span(theirs))
        .ok_or("a signal needs at least 8 numbers on each side")?;
    let step = (one.1.min(other.1) / 10.0).max((one.0 + other.0) / 1e6);
    let [first, second] = [(ours, one.0), (theirs, other.0)].map(|(own, span)| {
        let at = |time: f64| {
            let next = own
                .partition_point(|point| point.0 <= time)
                .clamp(1, own.len() - 1);
            let (before, after) = (own[next - 1], own[next]);
            before.1
                + (after.1 - before.1)
                    * ((time - before.0) / (after.0 - before.0).max(1e-12)).min(1.0)
        };
        (0..=(span / step) as usize)
            .map(|index| at(own[0].0 + index as f64 * step))
            .collect::<Vec<_>>()
    });
    Ok(ours[0].0 + lag(&first, &second)? * step - theirs[0].0)
}
