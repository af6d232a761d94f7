//! `rclpy.qos`.

use super::state::Python;
use super::values::{field, keyword_object, last_name, module_and_name};
use crate::record::qos;
use roswright_model::qos::{Policy, Profile, Qos, Setting};
use roswright_python::value::{Arguments, Object, UNKNOWN_KEYWORDS, Value};

/// Starts the placeholder for a policy that still has the value of its preset.
///
/// With an attribute for every policy, a branch that sets one can be merged with one that does not.
const FROM_PRESET: &str = "rclpy.qos.preset";

fn new_profile(python: &Python, preset: &str, arguments: &Arguments) -> Value {
    let from_preset = Value::Native(format!("{FROM_PRESET}.{preset}").into());
    let defaults: Vec<_> = Policy::ALL
        .iter()
        .map(|policy| (policy.spec().rmw_field, from_preset.clone()))
        .collect();
    keyword_object("QoSProfile", python.here, &defaults, arguments)
}

/// A preset such as `qos_profile_sensor_data` or `QoSPresetProfiles.SENSOR_DATA`.
pub fn constant(python: &Python, dotted: &str) -> Option<Value> {
    let ("rclpy", name) = module_and_name(dotted) else {
        return None;
    };
    let is_preset = name.starts_with("qos_profile_") || dotted.contains("QoSPresetProfiles.");
    (is_preset && qos::preset(name).is_some())
        .then(|| new_profile(python, name, &Arguments::default()))
}

/// Constructs a profile, a duration or overriding options.
pub fn call(python: &mut Python, dotted: &str, arguments: &Arguments) -> Option<Value> {
    let ("rclpy", name) = module_and_name(dotted) else {
        return None;
    };

    Some(match name {
        // With unknown `**keywords`, any policy may be set, so the profile stays unknown.
        "QoSProfile" if arguments.named(UNKNOWN_KEYWORDS).is_none() => {
            new_profile(python, "default", arguments)
        }
        "Duration" => {
            let part = |name| arguments.named(name).map_or(Some(0.0), Value::number);
            let seconds = part("seconds")? + part("nanoseconds")? / 1e9;
            Object::new("Duration", python.here)
                .with("seconds", Value::Float(seconds))
                .with("nanoseconds", exact_nanoseconds(arguments))
                .into()
        }
        "with_default_policies" => Object::new("QoSOverridingOptions", python.here).into(),
        "QoSOverridingOptions" => {
            let policies = arguments.get(0, "policy_kinds")?.clone();
            Object::new("QoSOverridingOptions", python.here)
                .with("policies", policies)
                .into()
        }
        _ => return None,
    })
}

/// The length of a `Duration` that is given in nanoseconds alone, which a float would round.
fn exact_nanoseconds(arguments: &Arguments) -> Value {
    match (arguments.named("seconds"), arguments.named("nanoseconds")) {
        (None, Some(nanoseconds)) => nanoseconds.clone(),
        _ => roswright_python::unknown_value(),
    }
}

/// The setting that a Python value stands for: an enum member, a number or a `Duration`.
fn setting(policy: Policy, value: &Value) -> Setting {
    match value {
        Value::Native(dotted) if dotted.starts_with(FROM_PRESET) => {
            qos::preset(last_name(dotted)).map_or(Setting::Unknown, |preset| preset[policy])
        }
        Value::Native(dotted) => qos::setting(policy, dotted),
        Value::Int(number) => qos::numbered(policy, *number),
        Value::Object(duration) if let Some(Value::Int(total)) = duration.get("nanoseconds") => {
            qos::exact_duration(0, total)
        }
        other => {
            let seconds = other
                .object("Duration")
                .and_then(|duration| duration.get("seconds")?.number());
            seconds.map_or(Setting::Unknown, qos::duration)
        }
    }
}

/// Converts a `QoSProfile`, or a plain depth. Anything else is an unknown profile.
pub fn profile(python: &Python, value: Option<&Value>) -> Profile {
    let object = match value {
        Some(Value::Int(depth)) => {
            return Profile::new(None, qos::keep_last(qos::numbered(Policy::Depth, *depth)));
        }
        Some(Value::Object(object)) if object.kind == "QoSProfile" => object,
        _ => return Profile::new(None, Qos::UNKNOWN),
    };

    let current = |policy: Policy| {
        field(object, policy.spec().rmw_field)
            .map_or(Setting::Unknown, |value| setting(policy, &value))
    };
    let mut profile = Profile::new(None, Qos::from_fn(current));

    // Point diagnostics at a keyword argument, unless the code has changed that policy since.
    for &policy in Policy::ALL {
        let written = object
            .item(policy.spec().rmw_field)
            .filter(|item| setting(policy, &item.value) == current(policy));
        if let Some(span) = written.and_then(|item| item.span) {
            profile.set(policy, current(policy), python.sources.first_line(span));
        }
    }
    profile
}

/// Like `profile`, for an argument that may be left out.
pub fn profile_or_default(
    python: &Python,
    arguments: &Arguments,
    given: Option<&Value>,
) -> Profile {
    match given {
        None if arguments.named(UNKNOWN_KEYWORDS).is_some() => Profile::new(None, Qos::UNKNOWN),
        None => Profile::new(None, Qos::default()),
        given => profile(python, given),
    }
}

/// The policies that `qos_overrides` may change. `None` if that is not known.
pub fn overridable(python: &mut Python, arguments: &Arguments) -> Option<Vec<Policy>> {
    let options = match arguments.named("qos_overriding_options") {
        None | Some(Value::None) => {
            return arguments.named(UNKNOWN_KEYWORDS).is_none().then(Vec::new);
        }
        Some(options) => options.object("QoSOverridingOptions")?,
    };
    let Some(policies) = options.get("policies") else {
        return Some(qos::DEFAULT_OVERRIDABLE.into());
    };

    let policy = |value: &Value| match value {
        Value::Native(dotted) => qos::policy(last_name(dotted)),
        _ => None,
    };
    python
        .iterate(&policies)
        .ok()?
        .iter()
        .map(|item| policy(&item.value))
        .collect()
}
