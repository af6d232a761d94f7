//! Request against offer, as `rmw_qos_profile_check_compatible` judges it.

use super::policy::{Policy, Setting, Values};
use super::profile::Qos;

/// Sorts with the worst last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Compatible,
    /// The answer depends on what the middleware takes for `system_default`.
    Maybe,
    Incompatible,
}

/// How much a setting promises, on a scale where more is stronger. Only `system_default` has two
/// different ends, because the middleware picks its value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Strength {
    min: i128,
    max: i128,
}

impl Strength {
    fn exactly(rank: i128) -> Strength {
        Strength {
            min: rank,
            max: rank,
        }
    }

    /// `None` where the setting cannot cause a mismatch: it is unknown, or adapts to the other end.
    fn of(policy: Policy, setting: Setting) -> Option<Strength> {
        match (setting, &policy.spec().values) {
            (Setting::Kind(kind), Values::Kinds(kinds)) => {
                let rank = kinds.iter().position(|(listed, _)| *listed == kind)?;
                Some(Strength::exactly(rank as i128))
            }
            (Setting::SystemDefault, Values::Kinds(kinds)) => Some(Strength {
                min: 0,
                max: kinds.len() as i128 - 1,
            }),
            // A shorter deadline or lease is the stronger promise.
            (Setting::Duration(duration), _) => {
                Some(Strength::exactly(-(duration.as_nanos() as i128)))
            }
            (Setting::Infinite, _) => Some(Strength::exactly(i128::MIN)),
            _ => None,
        }
    }
}

impl Policy {
    /// Whether the offer is at least as strong as the request, in this one policy.
    pub fn judge(self, offered: &Qos, requested: &Qos) -> Verdict {
        let offer = Strength::of(self, offered[self]);
        let request = Strength::of(self, requested[self]);
        let (Some(offer), Some(request)) = (offer, request) else {
            return Verdict::Compatible;
        };

        if offer.max < request.min {
            Verdict::Incompatible
        } else if offer.min < request.max {
            Verdict::Maybe
        } else {
            Verdict::Compatible
        }
    }
}

impl Qos {
    /// The worst verdict of any policy, with `self` as the offer.
    pub fn judge(&self, requested: &Qos) -> Verdict {
        Policy::negotiated()
            .map(|policy| policy.judge(self, requested))
            .max()
            .unwrap_or(Verdict::Compatible)
    }
}

/// An offer that gets, from any request, the worst verdict that one of `offers` gets. It lets a
/// request be judged against a whole topic in one step.
pub fn weakest_offer<'a>(offers: impl Iterator<Item = &'a Qos> + Clone) -> Qos {
    Qos::from_fn(|policy| {
        let ranked = offers.clone().filter_map(|offer| {
            let setting = offer[policy];
            Some((Strength::of(policy, setting)?, setting))
        });
        ranked
            .min()
            .map_or(Setting::Unknown, |(_, setting)| setting)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::Duration;

    fn preset(name: &str) -> Qos {
        Qos::built_in(name).unwrap()
    }

    #[test]
    fn an_offer_must_be_as_strong_as_the_request() {
        for (offer, request, verdict) in [
            ("default", "sensor_data", Verdict::Compatible),
            ("sensor_data", "default", Verdict::Incompatible),
            ("default", "latched", Verdict::Incompatible),
            ("system_default", "default", Verdict::Maybe),
            ("sensor_data", "best_available", Verdict::Compatible),
            ("unknown", "latched", Verdict::Compatible),
        ] {
            assert_eq!(
                preset(offer).judge(&preset(request)),
                verdict,
                "{offer} to {request}"
            );
        }
    }

    #[test]
    fn a_shorter_deadline_is_stronger() {
        let deadline = |seconds| {
            let setting = Setting::Duration(Duration::from_secs(seconds));
            Qos::default().with(Policy::Deadline, setting)
        };

        assert_eq!(deadline(1).judge(&deadline(2)), Verdict::Compatible);
        assert_eq!(deadline(2).judge(&deadline(1)), Verdict::Incompatible);
        assert_eq!(Qos::default().judge(&deadline(2)), Verdict::Incompatible);
    }

    #[test]
    fn the_weakest_offer_is_chosen_for_each_policy() {
        let offers = [preset("latched"), preset("sensor_data")];
        let weakest = weakest_offer(offers.iter());

        assert_eq!(weakest[Policy::Reliability].to_string(), "best_effort");
        assert_eq!(weakest[Policy::Durability].to_string(), "volatile");
    }
}
