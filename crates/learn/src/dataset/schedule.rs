//! When which fault is on: after a random offset, one at a random time in each slice, with a pause between slices.

use super::Annotation;

const MOST_SLICES: usize = 100_000;

/// In seconds.
pub struct Schedule {
    pub offset: f64,
    pub slice: f64,
    pub active: f64,
    pub pause: f64,
    pub duration: f64,
}

impl Schedule {
    /// The faults come in shuffled rounds, so that each is on equally often.
    pub fn draw(&self, faults: &[String], seed: u64) -> Vec<Annotation> {
        let (mut random, mut round) = (fastrand::Rng::with_seed(seed), Vec::new());
        let starts = std::iter::successors(Some(self.offset * random.f64()), |start| {
            Some(start + self.slice + self.pause)
        });
        let one = |slice: f64| {
            if round.is_empty() {
                round = faults.to_vec();
                random.shuffle(&mut round);
            }
            let start_s = slice + (self.slice - self.active) * random.f64();
            Some(Annotation {
                tier: "faults".into(),
                start_s,
                end_s: start_s + self.active,
                text: round.pop()?,
            })
        };
        starts
            .take(MOST_SLICES)
            .take_while(|start| start + self.slice <= self.duration)
            .filter_map(one)
            .collect()
    }
}
