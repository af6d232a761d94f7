//! What a name stands for once the system is put together.

use crate::index::Index;
use roswright_import::Loaded;
use roswright_model::interface::{Definition, Interfaces};
use roswright_model::qos::Qos;

const MOST_INSTANCES: usize = 8;

fn policies(qos: &Qos) -> String {
    qos.settings()
        .map(|(policy, setting)| format!("{}: {setting}", policy.name()))
        .collect::<Vec<_>>()
        .join(", ")
}

/// Text in a fence that none of its own backticks can close.
fn code(text: &str) -> String {
    let fence = "`".repeat(3 + text.matches('`').count());
    format!("{fence}roswright\n{text}\n{fence}")
}

pub fn of_symbol(index: &Index, id: usize, loaded: Option<&Loaded>) -> String {
    let (own, mut facts) = (&index.symbols[id], Vec::new());
    let owner = own.parent.map_or("", |parent| &index.symbols[parent].name);
    for loaded in loaded.iter() {
        let (library, nodes) = (&loaded.model.library, || {
            loaded.model.systems.iter().flat_map(|graph| &graph.nodes)
        });
        let profile = library
            .profiles
            .iter()
            .find(|profile| own.keyword == "qos" && profile.name.as_ref() == Some(&own.name));
        facts.extend(profile.map(|profile| policies(&profile.qos)));
        let definition = library.node_types.iter().find(|node| node.name == owner);
        if let Some((definition, port)) = definition.and_then(|node| {
            Some((
                node,
                node.ports
                    .iter()
                    .position(|port| port.id == own.name && port.role.keyword() == own.keyword)?,
            ))
        }) {
            let ends = nodes()
                .filter(|node| node.definition.name == owner)
                .filter_map(|node| {
                    Some(format!(
                        "{} in {}",
                        node.endpoints.get(port)?.name_or_unknown(),
                        node.full_name()?
                    ))
                });
            facts.extend(ends.take(MOST_INSTANCES));
            facts.push(format!(
                "{}\n{}",
                definition.ports[port].type_or_unknown(),
                policies(&definition.ports[port].profile.qos)
            ));
        }
        let is_it = |path: &str| {
            path.rsplit('.')
                .next()
                .and_then(|last| last.strip_prefix(&own.name))
                .is_some_and(|rest| {
                    rest.trim_start_matches('_')
                        .bytes()
                        .all(|byte| byte.is_ascii_digit())
                })
        };
        let instances = nodes().filter(|node| {
            own.keyword == "instance" && node.definition.name == own.type_name && is_it(&node.path)
        });
        facts.extend(
            instances
                .filter_map(|node| node.full_name().map(String::from))
                .take(MOST_INSTANCES),
        );
    }
    let head = index
        .sources
        .text(own.head.file)
        .map_or("", |text| &text[own.head.range()]);
    [
        code(head),
        own.doc.clone(),
        if facts.is_empty() {
            String::new()
        } else {
            code(&facts.join("\n"))
        },
    ]
    .join("\n\n")
    .trim_end()
    .into()
}

/// Of a type as a model writes it.
pub fn definition(written: &str, loaded: Option<&Loaded>) -> Option<Definition> {
    let mut interfaces: Interfaces = loaded
        .map(|own| own.model.library.interfaces.clone())
        .unwrap_or_default();
    let Some((package, base)) = written.split_once('/') else {
        return interfaces
            .declared_in_model()
            .find(|own| own.name.rsplit('/').next() == Some(written))
            .cloned();
    };
    let names = ["msg/", "srv/", "action/", ""].map(|folder| format!("{package}/{folder}{base}"));
    loaded.iter().for_each(|own| {
        drop(own.catalog.load(
            names.iter().map(String::as_str),
            &mut interfaces,
            &mut Default::default(),
        ))
    });
    names.iter().find_map(|name| interfaces.get(name).cloned())
}

/// Of a word that no model file declares.
pub fn of_word(word: &str, loaded: Option<&Loaded>) -> Option<String> {
    let layout = |own: Definition| {
        let parts: Vec<String> = own
            .parts
            .iter()
            .map(|fields| {
                fields
                    .iter()
                    .map(|field| format!("{}: {}\n", field.name, field.field_type))
                    .collect()
            })
            .collect();
        format!("{}\n{}", own.name, parts.join("---\n"))
    };
    Qos::built_in(word)
        .map(|qos| policies(&qos))
        .or_else(|| definition(word, loaded).map(layout))
        .map(|text| code(text.trim_end()))
}
