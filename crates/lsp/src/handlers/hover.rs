//! Shows a name's declaration, and what it stands for once the system is put together.

use crate::document::Document;
use crate::index::{Index, Symbol};
use crate::interfaces::find_definition;
use crate::workspace::Workspace;
use gen_lsp_types::{Hover, HoverParams, MarkupContent, MarkupKind};
use roswright_import::Loaded;
use roswright_model::graph::Node;
use roswright_model::interface::Definition;
use roswright_model::qos::Qos;

/// A fleet can have hundreds of instances of one node type.
const MAX_LISTED_INSTANCES: usize = 8;

pub fn hover(workspace: &mut Workspace, params: HoverParams) -> Option<Hover> {
    let cursor = params.text_document_position_params;
    let document = Document::new(workspace, &cursor.text_document)?;
    let index = &document.index;
    let loaded = document.best_model();

    let markdown = match document.occurrence_at(cursor.position) {
        Some(occurrence) => describe_symbol(index, &index[occurrence.symbol], loaded),
        None => {
            let word = document.word_at(document.offset(cursor.position));
            describe_external(&document.text[word.range()], loaded)?
        }
    };

    let content = MarkupContent {
        kind: MarkupKind::Markdown,
        value: markdown,
    };
    Some(Hover {
        contents: content.into(),
        range: None,
    })
}

/// The head of the declaration, its documentation, and details from the loaded model.
fn describe_symbol(index: &Index, symbol: &Symbol, loaded: Option<&Loaded>) -> String {
    let text = index.sources.text(symbol.head_span.file);
    let head = text.map_or("", |text| &text[symbol.head_span.range()]);
    let mut markdown = format!("{}\n\n{}", code_block(head), symbol.doc);

    let details = loaded
        .map(|loaded| details(index, symbol, loaded))
        .unwrap_or_default();
    if !details.is_empty() {
        markdown += &format!("\n\n{}", code_block(&details.join("\n")));
    }
    markdown.trim_end().into()
}

fn details(index: &Index, symbol: &Symbol, loaded: &Loaded) -> Vec<String> {
    match symbol.keyword.as_str() {
        "qos" => Vec::from_iter(profile_policies(symbol, loaded)),
        "instance" => instance_names(symbol, loaded),
        _ => endpoint_details(index, symbol, loaded).unwrap_or_default(),
    }
}

fn profile_policies(symbol: &Symbol, loaded: &Loaded) -> Option<String> {
    let mut profiles = loaded.model.library.profiles.iter();
    let profile = profiles.find(|profile| profile.name.as_ref() == Some(&symbol.name))?;
    Some(policies_text(&profile.qos))
}

/// The full names of the nodes that an `instance` declaration makes.
fn instance_names(symbol: &Symbol, loaded: &Loaded) -> Vec<String> {
    nodes_of_type(loaded, &symbol.type_name)
        .filter(|node| is_made_by(node, &symbol.name))
        .filter_map(|node| node.full_name().map(String::from))
        .take(MAX_LISTED_INSTANCES)
        .collect()
}

/// Whether the last part of a node's path is the instance's name, perhaps with a number as in `camera_2`.
fn is_made_by(node: &Node, instance: &str) -> bool {
    let last_part = node.path.rsplit('.').next().unwrap_or_default();

    last_part.strip_prefix(instance).is_some_and(|suffix| {
        let number = suffix.trim_start_matches('_');
        number.bytes().all(|byte| byte.is_ascii_digit())
    })
}

/// If the symbol is an endpoint: its full name in each instance, and then its type and QoS.
fn endpoint_details(index: &Index, symbol: &Symbol, loaded: &Loaded) -> Option<Vec<String>> {
    let type_name = &index[symbol.parent?].name;
    let mut node_types = loaded.model.library.node_types.iter();
    let ports = &node_types
        .find(|node_type| node_type.name == *type_name)?
        .ports;
    let position = ports
        .iter()
        .position(|port| port.id == symbol.name && port.role.keyword() == symbol.keyword)?;

    let name_in = |node: &Node| {
        let name = node.endpoints.get(position)?.name_or_unknown();
        Some(format!("{name} in {}", node.full_name()?))
    };
    let mut lines: Vec<String> = nodes_of_type(loaded, type_name)
        .filter_map(name_in)
        .take(MAX_LISTED_INSTANCES)
        .collect();

    let port = &ports[position];
    lines.push(port.type_or_unknown().to_string());
    lines.push(policies_text(&port.profile.qos));
    Some(lines)
}

fn nodes_of_type<'a>(loaded: &'a Loaded, type_name: &str) -> impl Iterator<Item = &'a Node> {
    let nodes = loaded.model.systems.iter().flat_map(|system| &system.nodes);
    nodes.filter(move |node| node.definition.name == type_name)
}

/// Describes a word that no model file declares: a built-in QoS profile, or a type from a package.
fn describe_external(word: &str, loaded: Option<&Loaded>) -> Option<String> {
    let text = match Qos::built_in(word) {
        Some(qos) => policies_text(&qos),
        None => definition_text(&find_definition(word, loaded)?),
    };
    Some(code_block(text.trim_end()))
}

/// The name and the fields, with `---` between the parts of a service or an action.
fn definition_text(definition: &Definition) -> String {
    let mut text = format!("{}\n", definition.name);

    for (position, fields) in definition.parts.iter().enumerate() {
        if position > 0 {
            text += "---\n";
        }
        for field in fields {
            text += &format!("{}: {}\n", field.name, field.field_type);
        }
    }
    text
}

fn policies_text(qos: &Qos) -> String {
    let settings: Vec<String> = qos
        .settings()
        .map(|(policy, setting)| format!("{}: {setting}", policy.name()))
        .collect();
    settings.join(", ")
}

/// A Markdown code block, with a fence too long for any backticks in the text to close it.
fn code_block(text: &str) -> String {
    let fence = "`".repeat(3 + text.matches('`').count());
    format!("{fence}roswright\n{text}\n{fence}")
}
