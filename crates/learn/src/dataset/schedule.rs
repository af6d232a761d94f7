//! Random schedules for injecting faults.

use super::{Annotation, FAULTS_TIER};

const MAX_SLICES: usize = 100_000;

/// The layout of a trial: after a random offset come slices, with a pause after each. In each
/// slice, one fault is active from a random time on.
pub struct Schedule {
    pub max_offset_s: f64,
    pub slice_s: f64,
    /// How long each fault is active. It is at most `slice_s`.
    pub active_s: f64,
    pub pause_s: f64,
    /// The length of the whole trial.
    pub duration_s: f64,
}

impl Schedule {
    /// Draws when which of the `faults` is active.
    pub fn draw(&self, faults: &[String], seed: u64) -> Vec<Annotation> {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut slice_start = self.max_offset_s * random.f64();
        let mut round = Vec::new();
        let mut planned = Vec::new();

        while planned.len() < MAX_SLICES && slice_start + self.slice_s <= self.duration_s {
            // The faults come in shuffled rounds, so that each is active equally often.
            if round.is_empty() {
                round = faults.to_vec();
                random.shuffle(&mut round);
            }
            let Some(fault) = round.pop() else {
                break;
            };

            let start_s = slice_start + (self.slice_s - self.active_s) * random.f64();
            planned.push(Annotation {
                tier: FAULTS_TIER.into(),
                start_s,
                end_s: start_s + self.active_s,
                text: fault,
            });
            slice_start = slice_start + self.slice_s + self.pause_s;
        }
        planned
    }
}

/// The name of the `planned` fault that is active at `time_s`. An empty name is no fault.
pub fn fault_at(planned: &[Annotation], time_s: f64) -> Option<&str> {
    let active = planned
        .iter()
        .find(|fault| (fault.start_s..fault.end_s).contains(&time_s))?;
    (!active.text.is_empty()).then_some(&active.text)
}

#[cfg(test)]
mod tests {
    use super::*;

    const SCHEDULE: Schedule = Schedule {
        max_offset_s: 0.0,
        slice_s: 10.0,
        active_s: 4.0,
        pause_s: 5.0,
        duration_s: 60.0,
    };

    #[test]
    fn each_fault_lies_within_its_slice() {
        let planned = SCHEDULE.draw(&["leak".into()], 1);

        assert_eq!(planned.len(), 4);
        for (fault, slice_start) in planned.iter().zip([0.0, 15.0, 30.0, 45.0]) {
            assert!(fault.start_s >= slice_start && fault.end_s <= slice_start + 10.0);
        }
    }

    #[test]
    fn each_round_has_every_fault() {
        let planned = SCHEDULE.draw(&["leak".into(), "spin".into()], 1);

        assert_ne!(planned[0].text, planned[1].text);
        assert_ne!(planned[2].text, planned[3].text);
    }
}
