//! A graph as model text that lowers to the same graph. Subsystems are flattened, connections become
//! remaps, and the values of parameter files are written in place.

mod node;
mod system;

use heck::ToSnakeCase;
use roswright_model::graph::{Graph, Library};
use roswright_model::interface::{Definition, Field, split_type};
use roswright_model::qos::{Profile, Qos};
use roswright_model::words::quoted;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

const LINE_WIDTH: usize = 100;

/// File names and their text.
pub fn print_model(graph: &Graph, library: &Library) -> Vec<(String, String)> {
    let mut seen = FxHashSet::default();
    let definitions: Vec<_> = graph
        .nodes
        .iter()
        .map(|node| &node.definition)
        .filter(|d| seen.insert(Arc::as_ptr(d)))
        .collect();
    let mut names = Identifiers::default();
    let type_names: FxHashMap<_, _> = definitions
        .iter()
        .map(|d| (Arc::as_ptr(d), names.unique(&d.name)))
        .collect();
    let profiles = Profiles::new(
        library,
        definitions
            .iter()
            .flat_map(|d| &d.ports)
            .map(|port| &*port.profile),
    );

    let mut items: Vec<String> = graph
        .package
        .iter()
        .map(|package| format!("package {package}"))
        .collect();
    items.extend(profiles.declarations());
    items.extend(
        definitions
            .iter()
            .map(|d| node::print(d, &type_names[&Arc::as_ptr(d)], &profiles, library)),
    );
    items.push(system::print(
        graph,
        &names.unique(&graph.name),
        &type_names,
        library,
    ));
    let mut files = Identifiers::default();
    let mut printed = vec![(files.unique(&graph.name.to_snake_case()), items)];

    let mut by_package: std::collections::BTreeMap<&str, Vec<String>> = Default::default();
    for definition in library.interfaces.declared_in_model() {
        by_package
            .entry(split_type(&definition.name).map_or("", |parts| parts.0))
            .or_default()
            .push(interface(definition));
    }
    for (interfaces, mut items) in by_package {
        let package = library
            .packages
            .iter()
            .find(|package| package.interfaces == interfaces);
        let header = package.map(|p| {
            block(
                &format!("package {}", p.name),
                &[format!("interfaces: {}", quoted(interfaces))],
            )
        });
        items.splice(0..0, header);
        printed.push((files.unique(interfaces), items));
    }
    printed
        .into_iter()
        .map(|(name, items)| (name + ".rw", items.join("\n\n") + "\n"))
        .collect()
}

/// Makes names that are words of the language, each once.
#[derive(Default)]
struct Identifiers(FxHashSet<String>);

impl Identifiers {
    fn unique(&mut self, wanted: &str) -> String {
        let mut base = wanted.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        if !base.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') {
            base.insert(0, '_');
        }
        roswright_model::names::unused(&base, &mut self.0)
    }
}

/// On one line where that fits.
fn block(head: &str, members: &[String]) -> String {
    let one_line = format!("{head} {{ {} }}", members.join(", "));
    match members {
        [] => head.into(),
        _ if one_line.len() <= LINE_WIDTH && !one_line.contains('\n') => one_line,
        _ => long_block(head, members),
    }
}

fn long_block(head: &str, members: &[String]) -> String {
    let lines: String = members
        .iter()
        .flat_map(|member| member.lines())
        .map(|line| format!("  {line}\n"))
        .collect();
    format!("{head} {{\n{lines}}}")
}

fn documented(doc: &str, item: String) -> String {
    doc.lines()
        .map(|line| format!("/// {line}").trim_end().to_string() + "\n")
        .collect::<String>()
        + &item
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    let items: Vec<String> = items.into_iter().collect();
    if let [only] = &items[..] {
        only.clone()
    } else {
        format!("[{}]", items.join(", "))
    }
}

/// Words joined by `separator` stand as they are, and any other text goes in quotes.
fn bare_or_quoted(text: &str, separator: char) -> String {
    let is_word = |part: &str| {
        part.starts_with(|c: char| !c.is_ascii_digit())
            && part.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
    };
    if text.split(separator).all(is_word) {
        text.into()
    } else {
        quoted(text)
    }
}

/// The settings of a block, of which each may be absent.
#[derive(Default)]
struct Settings(Vec<String>);

impl Settings {
    fn set(&mut self, key: &str, value: Option<impl std::fmt::Display>) -> &mut Self {
        self.0.extend(value.map(|value| format!("{key}: {value}")));
        self
    }

    fn list(&mut self, key: &str, items: impl IntoIterator<Item = String>) -> &mut Self {
        let mut items = items.into_iter().peekable();
        let value = items.peek().is_some().then(|| list(items));
        self.set(key, value)
    }

    fn allow(&mut self, rules: Vec<&str>) -> &mut Self {
        self.list("allow", rules.into_iter().map(quoted))
    }

    fn on(&self, head: impl AsRef<str>) -> String {
        block(head.as_ref(), &self.0)
    }
}

/// One named profile for each distinct QoS.
struct Profiles {
    /// Each with the rules that are allowed for it.
    declared: Vec<(Qos, Vec<String>)>,
    names: FxHashMap<Qos, String>,
}

impl Profiles {
    fn new<'a>(library: &Library, used: impl Iterator<Item = &'a Profile>) -> Self {
        let mut identifiers = Identifiers::default();
        let built_in = Qos::BUILT_IN
            .iter()
            .rev()
            .filter_map(|name| Some((Qos::built_in(name)?, identifiers.unique(name))));
        let mut profiles = Profiles {
            declared: Vec::new(),
            names: built_in.collect(),
        };
        for profile in used {
            profiles.names.entry(profile.qos).or_insert_with(|| {
                profiles.declared.push((
                    profile.qos,
                    library
                        .allowed_at(profile.places())
                        .into_iter()
                        .map(quoted)
                        .collect(),
                ));
                identifiers.unique(
                    &profile
                        .name
                        .clone()
                        .unwrap_or_else(|| profile.qos.summary().to_snake_case()),
                )
            });
        }
        profiles
    }

    fn declarations(&self) -> impl Iterator<Item = String> {
        self.declared.iter().map(|(qos, allowed)| {
            let changed = qos
                .settings()
                .filter(|&(policy, setting)| setting != policy.spec().default);
            let mut settings: Vec<String> = changed
                .map(|(policy, setting)| format!("{}: {setting}", policy.name()))
                .collect();
            settings
                .extend((!allowed.is_empty()).then(|| format!("allow: {}", list(allowed.clone()))));
            block(&format!("qos {}", self.names[qos]), &settings)
        })
    }

    fn name(&self, qos: &Qos) -> Option<&str> {
        Some(self.names[qos].as_str()).filter(|name| *name != "default")
    }
}

fn interface(definition: &Definition) -> String {
    let Some((_, kind, name)) = split_type(&definition.name) else {
        return String::new();
    };
    let field = |field: &Field| {
        let value = field
            .value
            .as_ref()
            .map(|value| format!(" = {value}"))
            .unwrap_or_default();
        let keyword = if field.constant { "const " } else { "" };
        documented(
            &field.doc,
            format!(
                "{keyword}{}: {}{value}",
                bare_or_quoted(&field.name, '.'),
                field.field_type
            ),
        )
    };
    let parts = definition
        .parts
        .iter()
        .map(|part| part.iter().map(field).collect::<Vec<_>>());
    let members: Vec<String> = match kind.part_names() {
        [""] => parts.flatten().collect(),
        names => parts
            .zip(names)
            .filter(|(fields, _)| !fields.is_empty())
            .map(|(fields, name)| block(name, &fields))
            .collect(),
    };
    documented(
        &definition.doc,
        block(&format!("{} {name}", kind.keyword()), &members),
    )
}
