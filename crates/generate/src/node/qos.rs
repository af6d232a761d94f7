//! A node's QoS profiles, field by field from the table of policies.

use super::Builder;
use heck::{ToSnakeCase, ToUpperCamelCase};
use roswright_model::node_type::Language::{self, Cpp, Python};
use roswright_model::node_type::Port;
use roswright_model::qos::{Policy, Qos, Setting, Values};
use rustc_hash::FxHashSet;
use serde_json::{Value, json};
use std::time::Duration;

/// How `rmw` writes a duration that is `best_available`.
const BEST_AVAILABLE: Duration = Duration::from_nanos(i64::MAX as u64 - 1);

/// Its name in `rmw`, and the code of its value.
type Field = (&'static str, String);

#[derive(Default)]
pub struct Profiles {
    all: Vec<(Qos, String, Vec<Field>)>,
    names: FxHashSet<String>,
}

impl Profiles {
    pub fn describe(&self, context: &mut Value) {
        context["profiles"] = self
            .all
            .iter()
            .map(|(_, name, fields)| json!({"name": name, "fields": fields}))
            .collect();
        context["has_durations"] = self
            .all
            .iter()
            .flat_map(|(.., fields)| fields)
            .any(|(_, code)| code.contains("Duration("))
            .into();
    }
}

impl Builder<'_> {
    /// The expression for a port's QoS.
    pub(super) fn qos(&mut self, port: &Port) -> String {
        let qos = port.profile.qos;
        if let Some((_, name, _)) = self.profiles.all.iter().find(|(known, ..)| *known == qos) {
            return name.clone();
        }
        for (policy, setting) in qos.settings() {
            let place = port.profile.set_at(policy).unwrap_or(port.span);
            match (setting, self.duty.distro_before_iron) {
                (Setting::Unknown, _) => self.plan.refuse(
                    place,
                    format!("the {} of `{}` is unknown", policy.name(), port.id),
                    "set it",
                ),
                (Setting::BestAvailable, Some(distro)) => self.plan.refuse(
                    place,
                    format!("{distro} has no `best_available`"),
                    "set the policy",
                ),
                _ => {}
            }
        }
        let stem = format!(
            "qos_{}",
            port.profile
                .name
                .as_ref()
                .unwrap_or(&port.id)
                .to_snake_case()
        );
        let stem = roswright_model::names::unused(&stem, &mut self.profiles.names);
        let name = if self.language == Python {
            stem.to_uppercase()
        } else {
            stem + "_profile()"
        };
        let fields = qos.settings().filter_map(|(policy, setting)| {
            Some((
                policy.spec().rmw_field,
                field(self.language, policy, setting)?,
            ))
        });
        self.profiles
            .all
            .push((qos, name.clone(), fields.collect()));
        name
    }
}

/// `None` leaves the library's default, which is infinite.
fn field(language: Language, policy: Policy, setting: Setting) -> Option<String> {
    let duration = |duration: Duration| match language {
        Python => format!(
            "rclpy.duration.Duration(nanoseconds={})",
            duration.as_nanos()
        ),
        Cpp => format!("{{{}u, {}u}}", duration.as_secs(), duration.subsec_nanos()),
    };
    let word = setting.to_string().to_uppercase();
    Some(match (&policy.spec().values, setting) {
        (Values::Kinds(_), _) if language == Python => {
            format!(
                "rclpy.qos.{}Policy.{word}",
                policy.name().to_upper_camel_case()
            )
        }
        (Values::Kinds(_), _) => format!("RMW_QOS_POLICY_{}_{word}", policy.name().to_uppercase()),
        (Values::Count, Setting::Count(count)) => count.to_string(),
        (Values::Count, _) => "0".into(),
        (Values::Duration, Setting::Duration(finite)) => duration(finite),
        (Values::Duration, Setting::BestAvailable) => duration(BEST_AVAILABLE),
        (Values::Duration, _) => return None,
    })
}
