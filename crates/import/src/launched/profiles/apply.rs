//! Combines a profile with the QoS in a node's code, as `fill_entity_qos_from_profile` of `rmw_fastrtps` does.

use super::file::{EndpointProfile, Stated};
use roswright_model::node_type::Role;
use roswright_model::qos::{Kind, Policy, Profile, Setting};

/// The profile of the topic's name, or else the last default one. The first takes nothing from the second.
pub fn profile_for(profiles: &[EndpointProfile], role: Role, topic: &str) -> Option<usize> {
    let named = profiles
        .iter()
        .position(|profile| profile.role == role && profile.name.name == topic);
    named.or_else(|| {
        let is_default = |profile: &EndpointProfile| profile.role == role && profile.is_default;
        profiles.iter().rposition(is_default)
    })
}

/// Whether the value in the code wins over the one in the profile, and differs from it.
pub fn is_overridden(stated: Stated, code: &Profile) -> bool {
    match (asked_for(code, stated.policy), stated.setting) {
        (_, Setting::Unknown) => false,
        // The greater depth counts.
        (Setting::Count(in_code), Setting::Count(in_profile)) => in_code > in_profile,
        (in_code @ (Setting::Kind(_) | Setting::Duration(_)), in_profile) => in_code != in_profile,
        _ => false,
    }
}

/// Fills in what the code leaves to the middleware.
pub fn apply(profile: &EndpointProfile, in_code: &mut Profile) {
    for &policy in Policy::ALL {
        let stated = profile.stated(policy);
        let setting = stated.map_or(vendor_default(policy, profile.role), |stated| {
            stated.setting
        });

        // `rmw` has one value for a duration that is not given and an infinite one.
        let is_open = match (asked_for(in_code, policy), setting) {
            (Setting::SystemDefault | Setting::Infinite, _) => true,
            (Setting::Count(of_code), Setting::Count(of_profile)) => of_code < of_profile,
            _ => false,
        };
        if is_open && in_code.qos[policy] != setting {
            let span = stated.map_or(profile.name.span, |stated| stated.span);
            in_code.set(policy, setting, span);

            // It is no longer the preset that it was named after.
            in_code.name = None;
        }
    }
}

/// What the code passes to `rmw`. The presets leave liveliness to the middleware, whose default is `automatic`.
fn asked_for(code: &Profile, policy: Policy) -> Setting {
    match code.qos[policy] {
        Setting::Kind(Kind::Automatic) if code.set_at(policy).is_none() => Setting::SystemDefault,
        setting => setting,
    }
}

/// What a profile of Fast DDS has for a policy that it does not state.
fn vendor_default(policy: Policy, role: Role) -> Setting {
    match (policy, role) {
        (Policy::Reliability, Role::Subscription) => Setting::Kind(Kind::BestEffort),
        (Policy::Durability, Role::Publisher) => Setting::Kind(Kind::TransientLocal),
        (Policy::Depth, _) => Setting::Count(1),
        _ => policy.spec().default,
    }
}
