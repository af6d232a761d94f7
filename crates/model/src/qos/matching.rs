//! Request against offer, as `rmw_qos_profile_check_compatible` judges it.

use super::{Policy, Qos, Setting, Values};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Compatible,
    /// The answer depends on what the middleware takes for `system_default`.
    Maybe,
    Incompatible,
}

/// The least and the most that a setting can promise. `None` where it cannot be the cause of a
/// mismatch: it is unknown, or it adapts to the other end.
fn strength(policy: Policy, setting: Setting) -> Option<(i128, i128)> {
    let exactly = |rank| Some((rank, rank));
    match (setting, &policy.spec().values) {
        (Setting::Kind(word), Values::Kinds(words)) => {
            exactly(words.iter().position(|(w, _)| *w == word)? as i128)
        }
        (Setting::SystemDefault, Values::Kinds(words)) => Some((0, words.len() as i128 - 1)),
        (Setting::Duration(duration), _) => exactly(-(duration.as_nanos() as i128)),
        (Setting::Infinite, _) => exactly(i128::MIN),
        _ => None,
    }
}

impl Policy {
    pub fn judge(self, offered: &Qos, requested: &Qos) -> Verdict {
        match (
            strength(self, offered[self]),
            strength(self, requested[self]),
        ) {
            (Some((_, most)), Some((least, _))) if most < least => Verdict::Incompatible,
            (Some((least, _)), Some((_, most))) if least < most => Verdict::Maybe,
            _ => Verdict::Compatible,
        }
    }
}

impl Qos {
    /// Judges `self` as the offer.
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
        let ranked = offers
            .clone()
            .filter_map(|qos| Some((strength(policy, qos[policy])?, qos[policy])));
        ranked
            .min()
            .map_or(Setting::Unknown, |(_, setting)| setting)
    })
}
