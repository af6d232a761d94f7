//! Picks the baseline from a folder of stored runs.

use crate::run::Run;

/// Those of the `stored` runs that `candidates` can be compared with.
///
/// A folder may also hold the candidates themselves, runs of other benches, and some that failed.
/// A single run is kept in any case, so that [`super::compare`] says what is wrong with it.
pub fn comparable_runs<'a>(stored: &'a [Run], candidates: &[&Run]) -> Vec<&'a Run> {
    if let [only] = stored {
        return vec![only];
    }

    let is_candidate = |run: &Run| {
        candidates
            .iter()
            .any(|candidate| candidate.time_ns == run.time_ns)
    };
    stored
        .iter()
        .filter(|run| run.valid && run.bench == candidates[0].bench && !is_candidate(run))
        .collect()
}

/// The last `count` of `runs`, which are ordered by time, that are older than all `candidates`.
pub fn last_before<'a>(runs: &[&'a Run], candidates: &[&Run], count: usize) -> Vec<&'a Run> {
    let mut older = runs.to_vec();
    older.retain(|run| {
        candidates
            .iter()
            .all(|candidate| run.time_ns < candidate.time_ns)
    });
    older.split_off(older.len().saturating_sub(count))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn times(runs: &[&Run]) -> Vec<i64> {
        runs.iter().map(|run| run.time_ns).collect()
    }

    #[test]
    fn baseline_is_the_last_valid_runs_of_the_same_bench() {
        let mut stored: Vec<Run> = (0..7)
            .map(|time_ns| Run {
                time_ns,
                valid: true,
                ..Run::default()
            })
            .collect();
        stored[2].valid = false;
        stored[3].bench = "Other".into();
        let candidates = [&stored[5]];

        let comparable = comparable_runs(&stored, &candidates);
        assert_eq!(times(&comparable), [0, 1, 4, 6]);
        assert_eq!(times(&last_before(&comparable, &candidates, 2)), [1, 4]);
    }
}
