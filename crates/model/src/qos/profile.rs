//! A setting for each QoS policy, and the presets of ROS.

use super::policy::{Kind, Policy, Setting};
use crate::source::Span;
use std::time::Duration;

const POLICY_COUNT: usize = Policy::ALL.len();

/// One setting for each policy. Index it by `Policy`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Qos([Setting; POLICY_COUNT]);

impl Default for Qos {
    fn default() -> Self {
        Qos::from_fn(|policy| policy.spec().default)
    }
}

impl std::ops::Index<Policy> for Qos {
    type Output = Setting;

    fn index(&self, policy: Policy) -> &Setting {
        &self.0[policy as usize]
    }
}

impl Qos {
    pub const UNKNOWN: Qos = Qos([Setting::Unknown; POLICY_COUNT]);

    pub const BUILT_IN: [&str; 8] = [
        "default",
        "sensor_data",
        "services_default",
        "parameters",
        "system_default",
        "best_available",
        "latched",
        "unknown",
    ];

    pub fn from_fn(mut setting: impl FnMut(Policy) -> Setting) -> Qos {
        Qos(std::array::from_fn(|index| setting(Policy::ALL[index])))
    }

    /// The preset of this name, as in `rmw/qos_profiles.h`. `latched` and `unknown` are ours.
    pub fn built_in(name: &str) -> Option<Qos> {
        let default = Qos::default();
        let depth = |count| default.with(Policy::Depth, Setting::Count(count));

        Some(match name {
            "default" | "services_default" => default,
            "sensor_data" => depth(5).with(Policy::Reliability, Setting::Kind(Kind::BestEffort)),
            "parameters" => depth(1000),
            "latched" => depth(1).with(Policy::Durability, Setting::Kind(Kind::TransientLocal)),
            // Each policy that has a setting of this name takes it.
            "system_default" | "best_available" | "unknown" => {
                Qos::from_fn(|policy| policy.setting_named(name).unwrap_or(default[policy]))
            }
            _ => return None,
        })
    }

    pub fn with(mut self, policy: Policy, setting: Setting) -> Qos {
        self.0[policy as usize] = setting;
        self
    }

    pub fn is(&self, kind: Kind) -> bool {
        self[kind.policy()] == Setting::Kind(kind)
    }

    pub fn duration(&self, policy: Policy) -> Option<Duration> {
        if let Setting::Duration(duration) = self[policy] {
            Some(duration)
        } else {
            None
        }
    }

    pub fn settings(&self) -> impl Iterator<Item = (Policy, Setting)> + '_ {
        Policy::ALL.iter().map(|&policy| (policy, self[policy]))
    }

    /// "`reliability: reliable` and `depth: 1`".
    pub fn describe(&self, policies: &[Policy]) -> String {
        let settings = policies
            .iter()
            .map(|&policy| format!("`{}: {}`", policy.name(), self[policy]));
        settings.collect::<Vec<_>>().join(" and ")
    }

    /// Reliability, durability, and whatever else is not the default.
    pub fn summary(&self) -> String {
        let mut words = Vec::new();
        for (policy, setting) in self.settings() {
            let is_always_shown = matches!(policy, Policy::Reliability | Policy::Durability);
            if setting == policy.spec().default && !is_always_shown {
                continue;
            }

            match setting {
                Setting::Unknown => {}
                Setting::Kind(kind) => words.push(kind.word().to_string()),
                other => words.push(format!("{} {other}", policy.name())),
            }
        }

        if words.is_empty() {
            "QoS unknown".into()
        } else {
            words.join(", ")
        }
    }
}

/// A QoS, with the location where each policy was set.
#[derive(Clone, Debug)]
pub struct Profile {
    pub name: Option<String>,
    pub qos: Qos,
    set_at: [Option<Span>; POLICY_COUNT],
}

impl Profile {
    pub fn new(name: Option<&str>, qos: Qos) -> Self {
        Profile {
            name: name.map(String::from),
            qos,
            set_at: [None; POLICY_COUNT],
        }
    }

    pub fn named(self, name: Option<String>) -> Self {
        Profile { name, ..self }
    }

    pub fn set(&mut self, policy: Policy, setting: Setting, span: Span) {
        self.qos = self.qos.with(policy, setting);
        self.set_at[policy as usize] = Some(span);
    }

    pub fn spans(&self) -> impl Iterator<Item = Span> + Clone {
        self.set_at.into_iter().flatten()
    }

    pub fn set_at(&self, policy: Policy) -> Option<Span> {
        self.set_at[policy as usize]
    }
}
