//! The table of QoS policies. The language, matching, bags, JSON and the generators all read it, so a
//! new policy is one new row.

use std::time::Duration;

/// A value of reliability, durability, history or liveliness.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Kind {
    Automatic,
    BestEffort,
    KeepAll,
    KeepLast,
    ManualByTopic,
    Reliable,
    TransientLocal,
    Volatile,
}

impl Kind {
    pub fn word(self) -> &'static str {
        match self {
            Kind::Automatic => "automatic",
            Kind::BestEffort => "best_effort",
            Kind::KeepAll => "keep_all",
            Kind::KeepLast => "keep_last",
            Kind::ManualByTopic => "manual_by_topic",
            Kind::Reliable => "reliable",
            Kind::TransientLocal => "transient_local",
            Kind::Volatile => "volatile",
        }
    }

    pub fn policy(self) -> Policy {
        match self {
            Kind::BestEffort | Kind::Reliable => Policy::Reliability,
            Kind::Volatile | Kind::TransientLocal => Policy::Durability,
            Kind::KeepLast | Kind::KeepAll => Policy::History,
            Kind::Automatic | Kind::ManualByTopic => Policy::Liveliness,
        }
    }
}

/// The value of one policy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Setting {
    Unknown,
    SystemDefault,
    BestAvailable,
    Kind(Kind),
    Count(u32),
    Duration(Duration),
    Infinite,
}

impl std::fmt::Display for Setting {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Setting::Unknown => f.write_str("unknown"),
            Setting::SystemDefault => f.write_str("system_default"),
            Setting::BestAvailable => f.write_str("best_available"),
            Setting::Kind(kind) => f.write_str(kind.word()),
            Setting::Count(count) => write!(f, "{count}"),
            Setting::Duration(duration) => f.write_str(&crate::units::duration_text(*duration)),
            Setting::Infinite => f.write_str("infinite"),
        }
    }
}

/// What a policy can be set to.
pub enum Values {
    /// Each kind with its number in `rmw`, from the weakest promise to the strongest.
    Kinds(&'static [(Kind, i64)]),
    Count,
    /// A shorter duration is the stronger promise.
    Duration,
}

/// One row of the table of policies.
pub struct PolicySpec {
    pub name: &'static str,
    /// The field of `rmw_qos_profile_t`, which is also the name in rclpy and in bags.
    pub rmw_field: &'static str,
    pub values: Values,
    pub default: Setting,
    /// Whether endpoints match only when the offer is at least as strong as the request. Exactly
    /// these policies can be `best_available`.
    pub negotiated: bool,
    /// Values that DDS has and ROS 2 does not.
    pub dds_only: &'static [&'static str],
}

/// Declares `Policy` and its table together, so that they cannot disagree.
macro_rules! policies {
    ($($variant:ident => $spec:expr,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Policy { $($variant),* }

        impl Policy {
            pub const ALL: &[Policy] = &[$(Policy::$variant),*];

            pub fn spec(self) -> &'static PolicySpec {
                match self { $(Policy::$variant => &$spec),* }
            }
        }
    };
}

policies! {
    Reliability => PolicySpec {
        name: "reliability",
        rmw_field: "reliability",
        values: Values::Kinds(&[(Kind::BestEffort, 2), (Kind::Reliable, 1)]),
        default: Setting::Kind(Kind::Reliable),
        negotiated: true,
        dds_only: &[],
    },
    Durability => PolicySpec {
        name: "durability",
        rmw_field: "durability",
        values: Values::Kinds(&[(Kind::Volatile, 2), (Kind::TransientLocal, 1)]),
        default: Setting::Kind(Kind::Volatile),
        negotiated: true,
        dds_only: &["transient", "persistent"],
    },
    History => PolicySpec {
        name: "history",
        rmw_field: "history",
        values: Values::Kinds(&[(Kind::KeepLast, 1), (Kind::KeepAll, 2)]),
        default: Setting::Kind(Kind::KeepLast),
        negotiated: false,
        dds_only: &[],
    },
    Depth => PolicySpec {
        name: "depth",
        rmw_field: "depth",
        values: Values::Count,
        default: Setting::Count(10),
        negotiated: false,
        dds_only: &[],
    },
    Deadline => PolicySpec {
        name: "deadline",
        rmw_field: "deadline",
        values: Values::Duration,
        default: Setting::Infinite,
        negotiated: true,
        dds_only: &[],
    },
    Lifespan => PolicySpec {
        name: "lifespan",
        rmw_field: "lifespan",
        values: Values::Duration,
        default: Setting::Infinite,
        negotiated: false,
        dds_only: &[],
    },
    Liveliness => PolicySpec {
        name: "liveliness",
        rmw_field: "liveliness",
        values: Values::Kinds(&[(Kind::Automatic, 1), (Kind::ManualByTopic, 3)]),
        default: Setting::Kind(Kind::Automatic),
        negotiated: true,
        dds_only: &["manual_by_participant", "manual_by_node"],
    },
    Lease => PolicySpec {
        name: "lease",
        rmw_field: "liveliness_lease_duration",
        values: Values::Duration,
        default: Setting::Infinite,
        negotiated: true,
        dds_only: &[],
    },
}

impl Policy {
    pub fn name(self) -> &'static str {
        self.spec().name
    }

    pub fn named(name: &str) -> Option<Policy> {
        Policy::ALL
            .iter()
            .copied()
            .find(|policy| policy.name() == name)
    }

    pub fn negotiated() -> impl Iterator<Item = Policy> {
        Policy::ALL
            .iter()
            .copied()
            .filter(|policy| policy.spec().negotiated)
    }

    /// Every setting of this policy that is written as one word.
    pub fn named_settings(self) -> Vec<Setting> {
        let spec = self.spec();
        let mut settings = match spec.values {
            Values::Kinds(kinds) => kinds.iter().map(|&(kind, _)| Setting::Kind(kind)).collect(),
            Values::Count => Vec::new(),
            Values::Duration => vec![Setting::Infinite],
        };

        settings.push(Setting::SystemDefault);
        if spec.negotiated {
            settings.push(Setting::BestAvailable);
        }
        settings.push(Setting::Unknown);
        settings
    }

    pub fn setting_named(self, word: &str) -> Option<Setting> {
        let setting = self
            .named_settings()
            .into_iter()
            .find(|setting| setting.to_string() == word)?;

        // `rmw` has one value for a default duration and an infinite one.
        let is_duration = matches!(self.spec().values, Values::Duration);
        if is_duration && setting == Setting::SystemDefault {
            return Some(Setting::Infinite);
        }
        Some(setting)
    }
}
