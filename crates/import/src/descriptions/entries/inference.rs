//! Narrows down the release of a system that names none, by what all its nodes are given.
//!
//! One node often fits several releases, while a robot runs on only one.

use super::host::Host;
use super::{known_arguments, start_of};
use crate::descriptions::{Descriptions, code_of};
use roswright_lang::template::{Candidates, Fit, USUAL_DISTROS, fits_of};
use roswright_launch::LaunchedNode;
use roswright_model::distro::Distro;
use roswright_source::GivenValues;
use tracing::debug;

/// Files keep parameters of the release that they were first written for. So many prove nothing.
const MAX_STRAY_NAMES: usize = 5;

/// The nodes after these add little evidence, and each is evaluated for every release.
const MAX_EXAMINED_NODES: usize = 200;

impl Descriptions<'_> {
    /// Call it before the nodes of a system are described. It does nothing if the user names a distribution.
    pub fn infer_distros(
        &mut self,
        nodes: &[LaunchedNode],
        values: &dyn Fn(&LaunchedNode, Option<&str>) -> GivenValues,
    ) {
        if self.distro.is_some() {
            return;
        }

        let mut totals = [Fit::default(); USUAL_DISTROS.len()];
        for started in nodes.iter().take(MAX_EXAMINED_NODES) {
            let package = self.package_of(started);
            let has_source = package.is_some_and(|it| code_of(&it, &started.program).is_some());
            if has_source || self.declared_in_model(started).is_some() {
                continue;
            }
            let Some(found) = self.entries_in_catalogue(started) else {
                continue;
            };

            let arguments = known_arguments(started);
            let start = start_of(started, found.kind, arguments.as_deref());
            let values = |name: Option<&str>| values(started, name);
            let mut host = Host::new(self, started, &values);
            let fits = fits_of(&found.entries, &USUAL_DISTROS, &start, &mut host);
            for (total, fit) in totals.iter_mut().zip(fits) {
                total.refusals += fit.refusals;
                total.known_names += fit.known_names;
            }
        }

        let possible = fitting_distros(&totals, MAX_STRAY_NAMES);
        debug!(?possible, ?totals, "the releases that fit a system");

        let others = USUAL_DISTROS.into_iter();
        self.entries.candidates = Candidates {
            likely: fitting_distros(&totals, 0),
            unlikely: others.filter(|distro| !possible.contains(distro)).collect(),
            possible,
        };
    }
}

fn fitting_distros(totals: &[Fit], stray_names: usize) -> Vec<Distro> {
    let fewest_refusals = totals.iter().map(|fit| fit.refusals).min();
    let starts = |fit: &Fit| Some(fit.refusals) == fewest_refusals;
    let known_names = totals.iter().filter(|fit| starts(fit));
    let most_names = known_names.map(|fit| fit.known_names).max().unwrap_or(0);

    let releases = USUAL_DISTROS.into_iter().zip(totals);
    releases
        .filter(|(_, fit)| starts(fit) && fit.known_names + stray_names >= most_names)
        .map(|(distro, _)| distro)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fit(refusals: usize, known_names: usize) -> Fit {
        Fit {
            refusals,
            known_names,
        }
    }

    #[test]
    fn a_release_that_would_not_start_is_dropped_whatever_it_knows() {
        let totals = [fit(0, 10), fit(1, 90), fit(1, 90), fit(2, 90)];
        assert_eq!(fitting_distros(&totals, MAX_STRAY_NAMES), [Distro::Humble]);
    }

    #[test]
    fn a_few_stray_names_prove_nothing() {
        let totals = [fit(0, 88), fit(0, 90), fit(0, 90), fit(0, 70)];
        assert_eq!(
            fitting_distros(&totals, MAX_STRAY_NAMES),
            USUAL_DISTROS[..3]
        );
    }
}
