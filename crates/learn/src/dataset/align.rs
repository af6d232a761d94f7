//! Finds the offset between two recordings of the same sound or signal, by cross-correlation.
//!
//! "Ours" is on the clock of the ROS recording, and "theirs" on that of the file to merge.

use super::Point;
use roswright_files::ReadError;
use roswright_stats::{correlation, mean, standard_deviation};
use rustfft::FftPlanner;
use rustfft::num_complex::Complex32;
use std::path::Path;

/// Sound is resampled to this rate, which resolves an eighth of a millisecond.
const AUDIO_RATE_HZ: f64 = 8000.0;
const MIN_WAV_RATE_HZ: u32 = 1000;
/// Over half an hour of sound. The rest of a file is not read.
const MAX_AUDIO_SAMPLES: usize = 16 << 20;
/// The coefficient of a high-pass filter against hum and rumble, which would match anywhere.
const PRE_EMPHASIS: f64 = 0.95;

/// A signal is resampled this many times more finely than its points are apart.
const OVERSAMPLING: f64 = 10.0;
const MAX_SIGNAL_SAMPLES: f64 = 1e6;

const MIN_SAMPLES: usize = 8;
const MIN_CORRELATION: f64 = 0.2;

#[derive(Debug, thiserror::Error)]
pub enum AlignError {
    #[error(transparent)]
    Read(#[from] ReadError),
    #[error("a signal needs at least {MIN_SAMPLES} numbers on each side")]
    TooShort,
    #[error("the two have too little in common: their best correlation is {correlation:.2}")]
    NoMatch { correlation: f64 },
}

/// When the WAV file `theirs` begins in the WAV file `ours`, in seconds.
pub fn audio_offset(ours: &Path, theirs: &Path) -> Result<f64, AlignError> {
    Ok(best_lag(&read_audio(ours)?, &read_audio(theirs)?)? / AUDIO_RATE_HZ)
}

/// The seconds that must be added to their times to give ours. Both series are ordered by time.
pub fn signal_offset(ours: &[Point], theirs: &[Point]) -> Result<f64, AlignError> {
    let our_duration = duration(ours)?;
    let their_duration = duration(theirs)?;

    let spacing = f64::min(
        our_duration / ours.len() as f64,
        their_duration / theirs.len() as f64,
    );
    let step = f64::max(
        spacing / OVERSAMPLING,
        (our_duration + their_duration) / MAX_SIGNAL_SAMPLES,
    );

    let lag = best_lag(
        &resample(ours, our_duration, step),
        &resample(theirs, their_duration, step),
    )?;
    Ok(ours[0].time_s + lag * step - theirs[0].time_s)
}

/// The seconds from the first point to the last, if there are enough to align.
fn duration(series: &[Point]) -> Result<f64, AlignError> {
    match series {
        [first, .., last] if series.len() >= MIN_SAMPLES && last.time_s > first.time_s => {
            Ok(last.time_s - first.time_s)
        }
        _ => Err(AlignError::TooShort),
    }
}

/// The values of `series` at every `step` from its first point on.
fn resample(series: &[Point], duration: f64, step: f64) -> Vec<f64> {
    (0..=(duration / step) as usize)
        .map(|index| interpolate(series, series[0].time_s + index as f64 * step))
        .collect()
}

/// The value at `time_s` on the line between its two neighbouring points.
fn interpolate(series: &[Point], time_s: f64) -> f64 {
    let next = series
        .partition_point(|point| point.time_s <= time_s)
        .clamp(1, series.len() - 1);
    let before = series[next - 1];
    let after = series[next];

    // Two points may have the same time.
    let interval = (after.time_s - before.time_s).max(1e-12);
    let fraction = ((time_s - before.time_s) / interval).min(1.0);
    before.value + (after.value - before.value) * fraction
}

/// When `theirs` begins in `ours`, in samples. It is negative if `theirs` begins first.
fn best_lag(ours: &[f64], theirs: &[f64]) -> Result<f64, AlignError> {
    let by_lag = cross_correlation(ours, theirs);
    let peak = (0..by_lag.len())
        .max_by(|&a, &b| by_lag[a].re.abs().total_cmp(&by_lag[b].re.abs()))
        .unwrap_or(0);

    // The correlation is circular, so negative lags are at its end.
    let (our_start, their_start) = if peak < ours.len() {
        (peak, 0)
    } else {
        (0, (by_lag.len() - peak).min(theirs.len()))
    };

    // Any two signals have a peak somewhere, so check that they really match there.
    let overlap = (ours.len() - our_start).min(theirs.len() - their_start);
    let correlation = correlation(
        &ours[our_start..][..overlap],
        &theirs[their_start..][..overlap],
    )
    .abs();
    if overlap < MIN_SAMPLES || correlation < MIN_CORRELATION {
        return Err(AlignError::NoMatch { correlation });
    }
    Ok(our_start as f64 - their_start as f64)
}

/// The cross-correlation at each lag, as the inverse FFT of `FFT(ours) * conj(FFT(theirs))`.
fn cross_correlation(ours: &[f64], theirs: &[f64]) -> Vec<Complex32> {
    // The padding keeps the ends of the signals from wrapping around onto each other.
    let length = (ours.len() + theirs.len()).next_power_of_two();
    let mut planner = FftPlanner::new();

    let mut product = spectrum(ours, length, &mut planner);
    for (bin, their_bin) in product
        .iter_mut()
        .zip(spectrum(theirs, length, &mut planner))
    {
        *bin *= their_bin.conj();
    }

    planner.plan_fft_inverse(length).process(&mut product);
    product
}

/// The FFT of the standardized `signal`, padded with zeros to `length`.
fn spectrum(signal: &[f64], length: usize, planner: &mut FftPlanner<f32>) -> Vec<Complex32> {
    let mean = mean(signal);
    let deviation = standard_deviation(signal).max(1e-30);

    let mut bins: Vec<Complex32> = signal
        .iter()
        .map(|value| Complex32::from(((value - mean) / deviation) as f32))
        .collect();
    bins.resize(length, Complex32::from(0.0));
    planner.plan_fft_forward(length).process(&mut bins);
    bins
}

/// Reads a WAV file as one high-pass filtered channel at [`AUDIO_RATE_HZ`].
fn read_audio(path: &Path) -> Result<Vec<f64>, ReadError> {
    let unreadable = |cause: hound::Error| {
        ReadError::new(path, format!("it is no WAV file that can be read: {cause}"))
    };

    let mut reader = hound::WavReader::open(path).map_err(unreadable)?;
    let spec = reader.spec();
    if spec.sample_rate < MIN_WAV_RATE_HZ {
        return Err(ReadError::new(path, "its rate is below 1 kHz"));
    }

    let levels = match spec.sample_format {
        hound::SampleFormat::Float => downmix(reader.samples::<f32>(), spec),
        hound::SampleFormat::Int => downmix(reader.samples::<i32>(), spec),
    }
    .map_err(unreadable)?;
    if levels.len() < 2 {
        return Err(ReadError::new(path, "it has no sound"));
    }

    Ok(levels
        .windows(2)
        .map(|pair| pair[1] - PRE_EMPHASIS * pair[0])
        .collect())
}

/// Averages the interleaved `samples` of all channels over each period of [`AUDIO_RATE_HZ`].
fn downmix<S: Into<f64>>(
    samples: impl Iterator<Item = hound::Result<S>>,
    spec: hound::WavSpec,
) -> hound::Result<Vec<f64>> {
    #[derive(Clone, Default)]
    struct Period {
        sum: f64,
        count: f64,
    }

    let mut periods: Vec<Period> = Vec::new();
    for (index, sample) in samples.enumerate() {
        let frame = index / usize::from(spec.channels);
        let period = (frame as f64 * AUDIO_RATE_HZ / f64::from(spec.sample_rate)) as usize;
        if period >= MAX_AUDIO_SAMPLES {
            break;
        }

        let level: f64 = sample?.into();
        periods.resize(period + 1, Period::default());
        periods[period].sum += if level.is_finite() { level } else { 0.0 };
        periods[period].count += 1.0;
    }

    Ok(periods
        .into_iter()
        .map(|period| period.sum / period.count.max(1.0))
        .collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn noise(length: usize) -> Vec<f64> {
        let mut random = fastrand::Rng::with_seed(7);
        (0..length).map(|_| random.f64()).collect()
    }

    /// One point a second, from `start_s` on.
    fn series(start_s: f64, values: &[f64]) -> Vec<Point> {
        let point = |(index, &value)| Point {
            time_s: start_s + index as f64,
            value,
        };
        values.iter().enumerate().map(point).collect()
    }

    #[test]
    fn lag_is_found_in_either_direction() {
        let signal = noise(200);

        assert_eq!(best_lag(&signal, &signal[30..]).unwrap(), 30.0);
        assert_eq!(best_lag(&signal[30..], &signal).unwrap(), -30.0);
    }

    #[test]
    fn offset_maps_their_clock_to_ours() {
        let signal = noise(100);
        let offset = signal_offset(&series(0.0, &signal), &series(500.0, &signal[20..])).unwrap();

        assert!((offset + 480.0).abs() < 0.1, "{offset}");
    }

    #[test]
    fn constant_or_short_signals_cannot_be_aligned() {
        let ours = series(0.0, &noise(100));

        let constant = signal_offset(&ours, &series(0.0, &[1.0; 50]));
        assert!(matches!(constant, Err(AlignError::NoMatch { .. })));
        assert!(matches!(
            signal_offset(&ours, &ours[..7]),
            Err(AlignError::TooShort)
        ));
    }
}
