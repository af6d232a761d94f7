//! A node's QoS profiles.
//!
//! Each distinct profile is written once and field by field, so that it does not depend on the presets of
//! a ROS distribution. It is a constant in Python, and a function in C++.

use crate::plan::Plan;
use crate::system::CodegenNeeds;
use heck::{ToSnakeCase, ToUpperCamelCase};
use roswright_model::names;
use roswright_model::node_type::Language::{self, Cpp, Python};
use roswright_model::node_type::Port;
use roswright_model::qos::{Policy, Qos, Setting, Values};
use rustc_hash::FxHashSet;
use serde::Serialize;
use std::time::Duration;

/// The value of `RMW_QOS_DEADLINE_BEST_AVAILABLE`, and of its counterpart for the lease duration.
const BEST_AVAILABLE_DURATION: Duration = Duration::from_nanos(i64::MAX as u64 - 1);

#[derive(Default, Serialize)]
pub struct QosProfiles {
    profiles: Vec<Profile>,
    /// Whether Python must import `rclpy.duration`.
    has_durations: bool,
    #[serde(skip)]
    names: FxHashSet<String>,
}

#[derive(Serialize)]
struct Profile {
    /// The constant, or the function followed by `()`.
    name: String,
    fields: Vec<ProfileField>,
    #[serde(skip)]
    qos: Qos,
}

#[derive(Serialize)]
struct ProfileField {
    /// A field of `rmw_qos_profile_t`. rclpy's keyword arguments have the same names.
    name: &'static str,
    value: String,
}

impl QosProfiles {
    /// An expression for the QoS of `port`. Adds a profile unless an equal one exists.
    pub fn expression_for(
        &mut self,
        port: &Port,
        language: Language,
        needs: &CodegenNeeds,
        plan: &mut Plan,
    ) -> String {
        let qos = port.profile.qos;
        if let Some(profile) = self.profiles.iter().find(|profile| profile.qos == qos) {
            return profile.name.clone();
        }
        report_unsupported_settings(port, needs, plan);

        let mut fields = Vec::new();
        for (policy, setting) in qos.settings() {
            if let Some(value) = setting_expression(language, policy, setting) {
                self.has_durations |= matches!(policy.spec().values, Values::Duration);
                fields.push(ProfileField {
                    name: policy.spec().rmw_field,
                    value,
                });
            }
        }

        let name = self.unused_name(port, language);
        self.profiles.push(Profile {
            name: name.clone(),
            fields,
            qos,
        });
        name
    }

    /// A profile without a name in the model is named after the first port that has it.
    fn unused_name(&mut self, port: &Port, language: Language) -> String {
        let model_name = port.profile.name.as_ref().unwrap_or(&port.id);
        let preferred = format!("qos_{}", model_name.to_snake_case());
        let stem = names::claim_unique(&preferred, &mut self.names);

        match language {
            Python => stem.to_uppercase(),
            Cpp => stem + "_profile()",
        }
    }
}

fn report_unsupported_settings(port: &Port, needs: &CodegenNeeds, plan: &mut Plan) {
    for (policy, setting) in port.profile.qos.settings() {
        let span = port.profile.set_at(policy).unwrap_or(port.span);

        match (setting, needs.distro_before_iron) {
            (Setting::Unknown, _) => {
                let message = format!("the {} of `{}` is unknown", policy.name(), port.id);
                plan.error(span, message, "set it");
            }
            (Setting::BestAvailable, Some(distro)) => {
                let message = format!("{distro} has no `best_available`");
                plan.error(span, message, "set the policy");
            }
            _ => {}
        }
    }
}

/// `None` leaves a duration at the client library's default, which is infinite.
fn setting_expression(language: Language, policy: Policy, setting: Setting) -> Option<String> {
    let expression = match (&policy.spec().values, setting) {
        (Values::Kinds(_), _) => enum_expression(language, policy, setting),
        (Values::Count, Setting::Count(count)) => count.to_string(),
        // This is `RMW_QOS_POLICY_DEPTH_SYSTEM_DEFAULT`.
        (Values::Count, _) => "0".into(),
        (Values::Duration, Setting::Duration(duration)) => duration_expression(language, duration),
        (Values::Duration, Setting::BestAvailable) => {
            duration_expression(language, BEST_AVAILABLE_DURATION)
        }
        (Values::Duration, _) => return None,
    };
    Some(expression)
}

fn enum_expression(language: Language, policy: Policy, setting: Setting) -> String {
    let policy = policy.name();
    let member = setting.to_string().to_uppercase();
    match language {
        Python => format!("rclpy.qos.{}Policy.{member}", policy.to_upper_camel_case()),
        Cpp => format!("RMW_QOS_POLICY_{}_{member}", policy.to_uppercase()),
    }
}

fn duration_expression(language: Language, duration: Duration) -> String {
    match language {
        Python => format!(
            "rclpy.duration.Duration(nanoseconds={})",
            duration.as_nanos()
        ),
        // An `rmw_time_t`.
        Cpp => format!("{{{}u, {}u}}", duration.as_secs(), duration.subsec_nanos()),
    }
}
