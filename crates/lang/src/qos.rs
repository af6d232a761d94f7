//! `qos` declarations and settings.

use crate::declarations::{Decl, Declarations, Members, name_of, name_span};
use crate::report::Report;
use crate::rules::{DUPLICATE_DECLARATION, QOS_INVALID, UNRESOLVED};
use crate::values::{parse_count, parse_duration};
use roswright_model::qos::{Policy, Profile, Qos, Setting, Values};
use roswright_model::words::one_of;
use roswright_syntax::ast::{self, Expr, ExprKind};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

pub struct Profiles<'a> {
    by_name: FxHashMap<&'a str, Arc<Profile>>,
}

impl<'a> Profiles<'a> {
    pub fn lower(declarations: &Declarations<'a>, report: &mut Report) -> Self {
        let built_in = |name| {
            Some((
                name,
                Arc::new(Profile::new(Some(name), Qos::built_in(name)?)),
            ))
        };
        let mut profiles = Profiles {
            by_name: Qos::BUILT_IN.into_iter().filter_map(built_in).collect(),
        };
        let mut started = FxHashSet::default();
        for first in declarations
            .profiles
            .find("default")
            .into_iter()
            .chain(declarations.profiles.ordered.iter().copied())
        {
            // Bases are lowered first, in a loop, because a chain of them can be long.
            let mut chain = Vec::new();
            let mut next = Some(first);
            while let Some(declaration) =
                next.filter(|&declaration| started.insert(name_of(declaration)))
            {
                chain.push(declaration);
                next = declaration
                    .annotation
                    .first()
                    .and_then(|base| declarations.profiles.find(base.text));
            }
            if let Some(repeated) =
                next.filter(|&next| chain.iter().any(|&link| std::ptr::eq(link, next)))
            {
                report.invalid::<()>(
                    repeated.head,
                    format!("the profile `{}` is its own base", name_of(repeated)),
                );
                profiles
                    .by_name
                    .insert(name_of(repeated), profiles.named("unknown"));
            }
            chain
                .into_iter()
                .rev()
                .for_each(|declaration| profiles.declare(declaration, report));
        }
        profiles
    }

    fn declare(&mut self, declaration: Decl<'a>, report: &mut Report) {
        let name = name_of(declaration);
        if name != "default" && Qos::BUILT_IN.contains(&name) {
            let clash = DUPLICATE_DECLARATION.at(
                name_span(declaration),
                format!("`{name}` is a built-in profile"),
            );
            return report.add(clash.help(format!(
                "refine it under another name: `qos my_{name} : {name} {{ … }}`"
            )));
        }
        let base = declaration
            .annotation
            .first()
            .map_or_else(|| self.named("default"), |base| self.resolve(base, report));
        let mut profile = refine(
            &base,
            declaration
                .settings()
                .filter(|setting| setting.key.text != "allow"),
            report,
        );
        profile.name = Some(name.into());
        self.by_name.insert(name, Arc::new(profile));
    }

    pub fn declared(&self, declarations: &Declarations) -> Vec<Arc<Profile>> {
        declarations
            .profiles
            .names()
            .map(|name| self.named(name))
            .collect()
    }

    /// `name` must be built in or declared.
    pub fn named(&self, name: &str) -> Arc<Profile> {
        self.by_name[name].clone()
    }

    /// A name that is not declared gives an unknown QoS, about which every rule is silent.
    fn resolve(&self, expr: &Expr, report: &mut Report) -> Arc<Profile> {
        let found = self.by_name.get(expr.text).cloned();
        let missing = || {
            report.unresolved(
                expr.span,
                "QoS profile",
                expr.text,
                self.by_name.keys().copied(),
            )
        };
        found
            .or_else(missing)
            .unwrap_or_else(|| self.named("unknown"))
    }

    /// `qos: name`, `qos: { policies }` or `qos: name { policies }`.
    pub fn of_endpoint(
        &self,
        setting: Option<&ast::Setting>,
        default: &str,
        report: &mut Report,
    ) -> Arc<Profile> {
        let Some(setting) = setting else {
            return self.named(default);
        };
        let (base, policies) = match (&setting.value.kind, &setting.tail) {
            (ExprKind::Block(_), None) => (self.named(default), &setting.value),
            (_, Some(policies)) => (self.resolve(&setting.value, report), &**policies),
            (_, None) => return self.resolve(&setting.value, report),
        };
        let entries = report.entries(Some(policies));
        let refined = refine(&base, entries.into_iter(), report);
        let name = base
            .name
            .clone()
            .filter(|_| setting.tail.is_some() && refined.qos == base.qos);
        Arc::new(refined.named(name))
    }
}

fn refine<'a>(
    base: &Profile,
    settings: impl Iterator<Item = &'a ast::Setting<'a>>,
    report: &mut Report,
) -> Profile {
    let mut profile = base.clone();
    profile.name = None;
    let mut given = Vec::new();
    for setting in settings {
        let key = &*setting.key.text;
        let Some(policy) = Policy::named(key) else {
            let names = || Policy::ALL.iter().map(|policy| policy.name());
            let unknown =
                UNRESOLVED.at(setting.key.span, format!("there is no QoS policy `{key}`"));
            report.add(
                unknown
                    .help(format!("use {}", one_of(names())))
                    .suggest(key, names()),
            );
            continue;
        };
        let value = match (
            given.iter().find(|&&(earlier, _)| earlier == policy),
            read_setting(policy, setting),
        ) {
            (Some(&(_, first)), _) => {
                let twice =
                    QOS_INVALID.at(setting.span, format!("the policy `{key}` is set twice"));
                report.fail(
                    twice
                        .here("set again here")
                        .label(first, "first set here")
                        .help("remove one of them"),
                )
            }
            (None, Ok(value)) => Some(value),
            (None, Err(cause)) => {
                let words = policy
                    .named_settings()
                    .iter()
                    .map(Setting::to_string)
                    .collect::<Vec<_>>();
                let invalid = QOS_INVALID.at(
                    setting.value.span,
                    format!("invalid {key} `{}`: {cause}", setting.value.text),
                );
                report.fail(invalid.suggest(setting.value.text, words.iter().map(String::as_str)))
            }
        };
        given.push((policy, setting.span));
        profile.set(policy, value.unwrap_or(Setting::Unknown), setting.span);
    }
    profile
}

fn read_setting(policy: Policy, setting: &ast::Setting) -> Result<Setting, String> {
    let expr = &setting.value;
    if setting.tail.is_some() {
        return Err("a policy takes one value, and nothing after it".into());
    }
    if let Some(named) = expr.word().and_then(|word| policy.setting_named(word)) {
        return Ok(named);
    }
    match policy.spec().values {
        Values::Count => parse_count(expr, 1..=i32::MAX as u32).map(Setting::Count),
        Values::Duration => parse_duration(expr, false).map(Setting::Duration),
        Values::Kinds(words) => {
            let dds_only = policy.spec().dds_only.contains(&expr.text);
            let cause = if dds_only {
                "DDS has it, but ROS 2 takes only"
            } else {
                "expected"
            };
            Err(format!(
                "{cause} {}",
                one_of(words.iter().map(|(kind, _)| kind.word()))
            ))
        }
    }
}
