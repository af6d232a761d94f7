//! `qos` declarations, and the `qos:` setting of an endpoint.

use crate::declarations::{Declarations, NameTable};
use crate::members::{Decl, Members, name_of, name_span};
use crate::report::Report;
use crate::rules::{DUPLICATE_DECLARATION, QOS_INVALID, UNRESOLVED};
use crate::values::{ValueError, parse_count, parse_period};
use roswright_model::node_type::Role;
use roswright_model::qos::{Policy, Profile, Qos, Setting, Values};
use roswright_model::source::Span;
use roswright_model::words::one_of;
use roswright_syntax::ast::{self, Expr, ExprKind};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// DDS stores the history depth in a signed 32-bit integer.
const MAX_DEPTH: u32 = i32::MAX as u32;

/// The built-in and the declared QoS profiles.
pub struct Profiles<'a> {
    by_name: FxHashMap<&'a str, Arc<Profile>>,
}

impl<'a> Profiles<'a> {
    pub fn lower(declarations: &Declarations<'a>, report: &mut Report) -> Self {
        let built_in = Qos::BUILT_IN.into_iter().filter_map(|name| {
            let profile = Profile::new(Some(name), Qos::built_in(name)?);
            Some((name, Arc::new(profile)))
        });
        let mut profiles = Profiles {
            by_name: built_in.collect(),
        };

        // A redefined `default` comes first, because it is the base of profiles that name none.
        let declared = &declarations.profiles;
        let mut visited = FxHashSet::default();
        for declaration in declared.get("default").into_iter().chain(declared.iter()) {
            profiles.declare_with_bases(declaration, declared, &mut visited, report);
        }
        profiles
    }

    /// Lowers a profile after those of its bases that have not been visited.
    fn declare_with_bases(
        &mut self,
        declaration: Decl<'a>,
        declared: &NameTable<'a>,
        visited: &mut FxHashSet<&'a str>,
        report: &mut Report,
    ) {
        // This is a loop rather than recursion, because a chain of bases can be long.
        let mut chain: Vec<Decl> = Vec::new();
        let mut next = Some(declaration);
        while let Some(current) = next
            && visited.insert(name_of(current))
        {
            chain.push(current);
            next = current
                .annotation
                .first()
                .and_then(|base| declared.get(base.text));
        }

        // The chain ended at a visited profile. If that is in the chain itself, there is a cycle.
        if let Some(repeated) = next
            && chain.iter().any(|&link| std::ptr::eq(link, repeated))
        {
            let name = name_of(repeated);
            report.add_invalid(
                repeated.head,
                format!("the profile `{name}` is its own base"),
            );
            self.by_name.insert(name, self.get("unknown"));
        }

        for declaration in chain.into_iter().rev() {
            self.declare(declaration, report);
        }
    }

    fn declare(&mut self, declaration: Decl<'a>, report: &mut Report) {
        let name = name_of(declaration);
        if name != "default" && Qos::BUILT_IN.contains(&name) {
            let message = format!("`{name}` is a built-in profile");
            let help = format!("refine it under another name: `qos my_{name} : {name} {{ … }}`");
            report.add(
                DUPLICATE_DECLARATION
                    .at(name_span(declaration), message)
                    .help(help),
            );
            return;
        }

        let base = match declaration.annotation.first() {
            Some(base) => self.resolve(base, report),
            None => self.get("default"),
        };
        let policies = declaration
            .settings()
            .filter(|setting| setting.key.text != "allow");
        let mut profile = refine(&base, policies, report);
        profile.name = Some(name.into());
        self.by_name.insert(name, Arc::new(profile));
    }

    /// The profiles that the model declares, in the order of the text.
    pub fn declared(&self, declarations: &Declarations) -> Vec<Arc<Profile>> {
        let names = declarations.profiles.names();
        names.map(|name| self.get(name)).collect()
    }

    /// `name` must be built in or declared.
    fn get(&self, name: &str) -> Arc<Profile> {
        self.by_name[name].clone()
    }

    /// An undeclared name is reported and gives the `unknown` profile, on which no rule fires.
    fn resolve(&self, name: &Expr, report: &mut Report) -> Arc<Profile> {
        if let Some(profile) = self.by_name.get(name.text) {
            return profile.clone();
        }
        let candidates = self.by_name.keys().copied();
        report.add_unresolved(name.span, "QoS profile", name.text, candidates);
        self.get("unknown")
    }

    /// Lowers `qos: name`, `qos: { policies }` or `qos: name { policies }`. The `computed` policy is left
    /// to the caller.
    pub fn endpoint_profile(
        &self,
        setting: Option<&ast::Setting>,
        role: Role,
        computed: Option<Policy>,
        report: &mut Report,
    ) -> Arc<Profile> {
        let default_name = if role.is_topic() {
            "default"
        } else {
            "services_default"
        };
        let Some(setting) = setting else {
            return self.get(default_name);
        };
        let (base, policies) = match (&setting.value.kind, &setting.tail) {
            (ExprKind::Block(_), None) => (self.get(default_name), &setting.value),
            (_, Some(policies)) => (self.resolve(&setting.value, report), &**policies),
            (_, None) => return self.resolve(&setting.value, report),
        };

        let mut entries = report.read_entries(Some(policies));
        entries.retain(|entry| computed.is_none_or(|policy| policy.name() != entry.key.text));
        let mut profile = refine(&base, entries.into_iter(), report);

        // `name { … }` keeps the name only if the block changes nothing.
        if setting.tail.is_some() && profile.qos == base.qos {
            profile.name = base.name.clone();
        }
        Arc::new(profile)
    }
}

/// Returns an unnamed copy of `base` with `settings` applied. An invalid policy becomes unknown.
fn refine<'a>(
    base: &Profile,
    settings: impl Iterator<Item = &'a ast::Setting<'a>>,
    report: &mut Report,
) -> Profile {
    let mut profile = base.clone();
    profile.name = None;

    let mut seen: Vec<(Policy, Span)> = Vec::new();
    for setting in settings {
        let Some(policy) = resolve_policy(&setting.key, report) else {
            continue;
        };
        let value = match seen.iter().find(|(earlier, _)| *earlier == policy) {
            Some(&(_, first)) => report.fail(
                QOS_INVALID
                    .at(
                        setting.span,
                        format!("the policy `{}` is set twice", setting.key.text),
                    )
                    .primary_label("set again here")
                    .label(first, "first set here")
                    .help("remove one of them"),
            ),
            None => read_policy_value(policy, setting, report),
        };
        seen.push((policy, setting.span));
        profile.set(policy, value.unwrap_or(Setting::Unknown), setting.span);
    }
    profile
}

fn resolve_policy(key: &ast::Name, report: &mut Report) -> Option<Policy> {
    Policy::named(&key.text).or_else(|| {
        let names = Policy::ALL.iter().map(|policy| policy.name());
        report.fail(
            UNRESOLVED
                .at(key.span, format!("there is no QoS policy `{}`", key.text))
                .help(format!("use {}", one_of(names.clone())))
                .suggest(&key.text, names),
        )
    })
}

fn read_policy_value(
    policy: Policy,
    setting: &ast::Setting,
    report: &mut Report,
) -> Option<Setting> {
    let error = match parse_policy_value(policy, setting) {
        Ok(value) => return Some(value),
        Err(error) => error,
    };

    let value = &setting.value;
    let message = format!("invalid {} `{}`: {error}", setting.key.text, value.text);
    let words: Vec<String> = policy
        .named_settings()
        .iter()
        .map(Setting::to_string)
        .collect();
    report.fail(
        QOS_INVALID
            .at(value.span, message)
            .suggest(value.text, words.iter().map(String::as_str)),
    )
}

#[derive(Debug, thiserror::Error)]
enum PolicyError {
    #[error("a policy takes one value, and nothing after it")]
    TrailingValue,
    #[error("DDS has it, but ROS 2 takes only {supported}")]
    DdsOnly { supported: String },
    #[error("expected {supported}")]
    UnknownKind { supported: String },
    #[error(transparent)]
    Value(#[from] ValueError),
}

fn parse_policy_value(policy: Policy, setting: &ast::Setting) -> Result<Setting, PolicyError> {
    if setting.tail.is_some() {
        return Err(PolicyError::TrailingValue);
    }

    // `reliable`, `infinite`, `system_default` and the like.
    let expr = &setting.value;
    if let Some(value) = expr.word().and_then(|word| policy.setting_named(word)) {
        return Ok(value);
    }

    match policy.spec().values {
        Values::Count => Ok(Setting::Count(parse_count(expr, 1..=MAX_DEPTH)?)),
        Values::Duration => Ok(Setting::Duration(parse_period(expr)?)),
        Values::Kinds(kinds) => {
            let supported = one_of(kinds.iter().map(|(kind, _)| kind.word()));
            if policy.spec().dds_only.contains(&expr.text) {
                Err(PolicyError::DdsOnly { supported })
            } else {
                Err(PolicyError::UnknownKind { supported })
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_support::{lower_text, lower_valid, messages};
    use roswright_model::qos::Kind;

    #[test]
    fn a_base_may_be_declared_later() {
        let model = lower_valid("qos a : b { depth: 2 }\nqos b : sensor_data { depth: 3 }");
        let qos = model.library.profiles[0].qos;
        assert_eq!(qos[Policy::Depth], Setting::Count(2));
        assert_eq!(qos[Policy::Reliability], Setting::Kind(Kind::BestEffort));
    }

    #[test]
    fn a_redefined_default_applies_to_topics_but_not_to_services() {
        let model = lower_valid("node N { publish a: p/T, call b: p/S }\nqos default { depth: 7 }");
        let ports = &model.library.node_types[0].ports;
        assert_eq!(ports[0].profile.qos[Policy::Depth], Setting::Count(7));
        assert_eq!(ports[1].profile.qos[Policy::Depth], Setting::Count(10));
    }

    #[test]
    fn a_cycle_of_bases_is_reported_once() {
        assert_eq!(
            messages("qos a : b\nqos b : a"),
            ["the profile `a` is its own base"]
        );
    }

    #[test]
    fn a_refined_profile_keeps_its_name_only_if_unchanged() {
        let model = lower_valid(
            "node N {
               publish same: p/T { qos: latched { depth: 1 } }
               publish changed: p/T { qos: latched { depth: 2 } }
             }",
        );
        let ports = &model.library.node_types[0].ports;
        assert_eq!(ports[0].profile.name.as_deref(), Some("latched"));
        assert_eq!(ports[1].profile.name, None);
    }

    #[test]
    fn a_value_that_only_dds_has_is_refused_and_becomes_unknown() {
        let model = lower_text("qos a { durability: persistent }");
        assert!(model.diagnostics[0].message.contains("DDS has it"));
        assert_eq!(
            model.library.profiles[0].qos[Policy::Durability],
            Setting::Unknown
        );
    }
}
