//! The message, service and action types that one node's code names.

use super::Builder;
use crate::{dialect, identifiers};
use heck::ToUpperCamelCase;
use roswright_model::interface::split_type;
use roswright_model::node_type::DataType;
use roswright_model::node_type::Language::{self, Cpp, Python};
use roswright_model::source::Span;
use rustc_hash::FxHashSet;
use std::collections::{BTreeMap, BTreeSet};

pub struct Types {
    language: Language,
    /// By package, folder and name: the name in code.
    names: BTreeMap<[String; 3], String>,
    taken: FxHashSet<String>,
}

impl Types {
    pub fn new(language: Language, class: &str) -> Self {
        let taken = [
            "Any",
            "Exception",
            "Parameters",
            "State",
            class,
            &format!("{class}Base"),
        ]
        .map(String::from);
        Types {
            language,
            names: BTreeMap::new(),
            taken: taken.into_iter().collect(),
        }
    }

    /// In Python a type goes by its own name, unless something else has that.
    fn name(&mut self, package: &str, folder: &str, base: &str) -> String {
        let name = self
            .names
            .entry([package, folder, base].map(String::from))
            .or_insert_with(|| match self.language {
                Cpp => format!("{package}::{folder}::{base}"),
                Python
                    if !base.ends_with("Group")
                        && !base.ends_with("Channels")
                        && self.taken.insert(base.into()) =>
                {
                    base.into()
                }
                Python => roswright_model::names::unused(
                    &format!("{}{base}", package.to_upper_camel_case()),
                    &mut self.taken,
                ),
            });
        name.clone()
    }

    pub fn imports(&self, is_used: impl Fn(&str) -> bool) -> Vec<String> {
        let used: Vec<_> = self
            .names
            .iter()
            .filter(|(_, name)| is_used(name))
            .collect();
        let mut lines = Vec::new();
        for module in used.chunk_by(|a, b| a.0[..2] == b.0[..2]) {
            let [package, folder, _] = module[0].0;
            if self.language == Cpp {
                lines.extend(module.iter().map(|(key, _)| {
                    format!(
                        "#include \"{package}/{folder}/{}.hpp\"",
                        identifiers::header_name(&key[2])
                    )
                }));
                continue;
            }
            let (plain, renamed): (Vec<_>, Vec<_>) =
                module.iter().partition(|(key, name)| key[2] == **name);
            let plain: Vec<&str> = plain.into_iter().map(|&(_, name)| name.as_str()).collect();
            lines.extend(
                (!plain.is_empty())
                    .then(|| format!("from {package}.{folder} import {}", plain.join(", "))),
            );
            lines.extend(
                renamed.into_iter().map(|(key, name)| {
                    format!("from {package}.{folder} import {} as {name}", key[2])
                }),
            );
        }
        lines
    }

    pub fn packages(&self) -> BTreeSet<String> {
        self.names
            .keys()
            .map(|[package, ..]| package.clone())
            .collect()
    }
}

impl Builder<'_> {
    pub(super) fn type_name(&mut self, name: &str, span: Span) -> String {
        let is_usable =
            |word: &str| identifiers::is_word(word) && identifiers::reserved_in(word).is_none();
        match split_type(name).filter(|&(package, _, base)| {
            is_usable(package) && is_usable(base) && !base.contains('_')
        }) {
            Some((package, kind, base)) => self.types.name(package, kind.folder(), base),
            None => {
                self.plan.refuse(
                    span,
                    format!("code cannot name the type `{}`", name.escape_debug()),
                    "write it as `package/msg/Type`",
                );
                String::new()
            }
        }
    }

    /// `Request` of a service, and the like.
    pub(super) fn part(&self, type_name: &str, part: &str) -> String {
        format!(
            "{type_name}{}{part}",
            if self.language == Python { "." } else { "::" }
        )
    }

    pub(super) fn data_type(&mut self, data_type: &DataType, span: Span) -> String {
        match data_type {
            DataType::Value(value_type) => dialect::value_type(self.language, *value_type, true),
            DataType::Message(name) => self.type_name(name, span),
        }
    }
}
