//! The entries that a bridge gets from its parameters: `config_file`, and `bridge_names` with `bridges`.

use super::entry::{Entries, named, refusal};
use super::settings::{KeyValue, Settings, skipped};
use roswright_files::yaml::{self, Yaml, YamlKind};
use roswright_launch::Launched;
use roswright_model::graph::Node;
use roswright_model::parameter::{Assignment, Value};
use roswright_model::source::{FileId, Sources, Span};

pub const CONFIG_FILE: &str = "config_file";
pub const BRIDGE_NAMES: &str = "bridge_names";

/// The words that yaml-cpp takes for a bool, in lower case.
const BOOL_WORDS: [&str; 8] = ["y", "n", "yes", "no", "true", "false", "on", "off"];

/// The value of `config_file` or `bridge_names`, unless it is empty.
pub fn given<'n>(node: &'n Node, name: &str) -> Option<&'n Assignment> {
    let is_text = |item: &Value| item.text().is_some_and(|text| !text.is_empty());
    node.assignment(name)
        .filter(|given| given.value.items().iter().any(is_text))
}

pub fn read(node: &Node, launched: &Launched, sources: &mut Sources, entries: &mut Entries) {
    for name in [CONFIG_FILE, BRIDGE_NAMES] {
        if given(node, name).is_none() && node.unknown_values.may_set(name) {
            entries.miss(node.span, &format!("its `{name}` is not known"));
        }
    }

    if let Some(given) = given(node, CONFIG_FILE) {
        let path = given.value.text().unwrap_or_default();
        let files = &launched.files;
        let file = files.read_text(path, given.span, sources, &mut entries.findings);
        match file.found() {
            Some(file) => read_file(file, sources, entries),
            None => entries.miss(given.span, "this file cannot be read"),
        }
    }

    if let Some(names) = given(node, BRIDGE_NAMES) {
        read_parameters(node, names, entries);
    }
}

fn read_file(file: FileId, sources: &Sources, entries: &mut Entries) {
    let text = sources.text(file).map_or("", |text| text);
    let documents = match yaml::parse(text) {
        Ok(documents) => documents,
        Err(error) => {
            let span = Span::new(file, error.offset..error.offset);
            let message = format!("the bridge cannot read this file: {}", error.message);
            return entries.reject(refusal(span, message));
        }
    };

    // yaml-cpp loads only the first document.
    let Some(YamlKind::Sequence(items)) = documents.first().map(|root| &root.kind) else {
        let start = documents.first().map_or(0..0, |root| root.range.clone());
        let span = sources.first_line(Span::new(file, start));
        let fault = refusal(
            span,
            "the bridge reads nothing of this file, which is no list of entries",
        )
        .help("`config_file` is no parameter file; start each entry with `- `");
        return entries.reject(fault);
    };

    for item in items.iter() {
        let span = sources.first_line(Span::new(file, item.range.clone()));
        if let Some(settings) = settings_of(item, span, entries) {
            settings.add_to(entries);
        }
    }
}

fn settings_of(item: &Yaml, span: Span, entries: &mut Entries) -> Option<Settings> {
    let YamlKind::Mapping(pairs) = &item.kind else {
        entries.reject(*skipped(span, "it is no map of keys and values"));
        return None;
    };
    if item.get("<<").is_some() {
        entries.miss(
            span,
            "whether a merge key is read depends on yaml-cpp's version",
        );
        return None;
    }

    let scalar = |yaml: &Yaml| {
        Some(named(
            yaml.text()?,
            Span::new(span.file, yaml.range.clone()),
        ))
    };
    let key_value = |(key, value): &(Yaml, Yaml)| {
        Some(KeyValue {
            key: scalar(key)?,
            value: scalar(value)?,
        })
    };
    let pairs = pairs.iter().filter_map(key_value).collect();
    let settings = Settings { span, pairs };

    if let Some(lazy) = settings.get("lazy")
        && !BOOL_WORDS.contains(&lazy.name.to_lowercase().as_str())
    {
        let message = format!(
            "the bridge ends, because `{}` is no bool for `lazy`",
            lazy.name
        );
        entries.findings.push(refusal(lazy.span, message));
    }
    Some(settings)
}

fn read_parameters(node: &Node, names: &Assignment, entries: &mut Entries) {
    if entries.is_before_jazzy() {
        let message = format!("the bridge reads `{BRIDGE_NAMES}` only from Jazzy on");
        entries.warn(
            names.name_span,
            message,
            "move the entries into a `config_file`",
        );
        return entries.miss(names.span, "this is not read");
    }

    for name in names.value.items().iter().filter_map(Value::text) {
        let prefix = format!("bridges.{name}.");
        let unknown = &node.unknown_values;
        if unknown.any || unknown.names.iter().any(|key| key.starts_with(&prefix)) {
            entries.miss(names.span, &format!("a value of `{name}` is not known"));
            continue;
        }

        let settings = settings_under(node, &prefix, names.span);
        match missing_parameter(&settings) {
            Some(key) => entries.reject(*skipped(
                settings.span,
                &format!("`{prefix}{key}` is not set"),
            )),
            None if settings
                .get("direction")
                .is_some_and(|word| word.name == "NONE") => {}
            None => settings.add_to(entries),
        }
    }
}

fn settings_under(node: &Node, prefix: &str, list: Span) -> Settings {
    let key_value = |given: &Assignment| {
        let text = given.value.text().map(String::from);
        Some(KeyValue {
            key: named(given.name.strip_prefix(prefix)?, given.name_span),
            value: named(&text.unwrap_or(given.value.to_string()), given.span),
        })
    };

    // The last value of a parameter counts, and `Settings` finds the first.
    let pairs: Vec<KeyValue> = node
        .assignments
        .iter()
        .rev()
        .filter_map(key_value)
        .collect();
    Settings {
        span: pairs.last().map_or(list, |first| first.key.span),
        pairs,
    }
}

/// Unlike a file, parameters must name a topic on both sides.
fn missing_parameter(settings: &Settings) -> Option<&'static str> {
    let is_service = settings.get("service_name").is_some();
    ["ros_topic_name", "gz_topic_name"]
        .into_iter()
        .find(|key| !is_service && settings.get(key).is_none())
}
