//! JSON, SARIF 2.1.0 and GitHub's workflow commands.

use roswright_model::diagnostic::{Diagnostic, Label, Rule, Severity};
use roswright_model::source::{Position, Sources, Span};
use serde_json::{Value, json};

/// `None` for a place that is a whole file.
fn ends(span: Span, sources: &Sources) -> Option<(Position, Position)> {
    sources
        .position(span.file, span.start)
        .zip(sources.position(span.file, span.end))
}

fn place(span: Span, sources: &Sources, into: &mut Value) {
    let ends = ends(span, sources);
    into["file"] = sources.path(span.file).to_string_lossy().into();
    into["line"] = ends.map(|(start, _)| start.line).into();
    into["column"] = ends.map(|(start, _)| start.column).into();
    into["end_line"] = ends.map(|(_, end)| end.line).into();
    into["end_column"] = ends.map(|(_, end)| end.column).into();
}

pub fn json(diagnostic: &Diagnostic, sources: &Sources) -> Value {
    let mut value = json!({"rule": diagnostic.rule.name, "severity": diagnostic.severity.word(), "message": diagnostic.message});
    place(diagnostic.span(), sources, &mut value);
    let label = |label: &Label| {
        let mut value = json!({"message": label.text});
        place(label.span, sources, &mut value);
        value
    };
    value["labels"] = diagnostic.labels.iter().map(label).collect();
    value["notes"] = diagnostic.notes.clone().into();
    value["help"] = diagnostic.help.clone().into();
    value
}

pub fn sarif(diagnostics: &[Diagnostic], sources: &Sources, rules: &[&Rule]) -> Value {
    let location = |(id, label): (usize, &Label)| {
        let path = sources.path(label.span.file);
        let escape = |&byte: &u8| match byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            true => char::from(byte).to_string(),
            false => format!("%{byte:02X}"),
        };
        let uri: String = path
            .as_os_str()
            .as_encoded_bytes()
            .iter()
            .map(escape)
            .collect();
        let mut physical = json!({"artifactLocation": {"uri": if path.is_absolute() { format!("file://{uri}") } else { uri }}});
        if let Some((start, end)) = ends(label.span, sources) {
            physical["region"] = json!({"startLine": start.line, "startColumn": start.column, "endLine": end.line, "endColumn": end.column});
        }
        let mut location = json!({"id": id, "physicalLocation": physical});
        if !label.text.is_empty() {
            location["message"] = json!({"text": label.text});
        }
        location
    };
    let result = |diagnostic: &Diagnostic| {
        let locations: Vec<Value> = diagnostic.labels.iter().enumerate().map(location).collect();
        json!({
            "ruleId": diagnostic.rule.name,
            "level": diagnostic.severity.word(),
            "message": {"text": diagnostic.whole_message()},
            "locations": locations[..1],
            "relatedLocations": locations[1..],
        })
    };
    let rule = |rule: &&Rule| {
        json!({
            "id": rule.name,
            "shortDescription": {"text": rule.summary},
            "help": {"text": rule.explanation, "markdown": rule.explanation},
            "defaultConfiguration": {"level": rule.severity.word()},
        })
    };
    let driver = json!({"name": "roswright", "version": env!("CARGO_PKG_VERSION"), "rules": rules.iter().map(rule).collect::<Value>()});
    json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{"tool": {"driver": driver}, "columnKind": "unicodeCodePoints", "results": diagnostics.iter().map(result).collect::<Value>()}],
    })
}

pub fn github(diagnostic: &Diagnostic, sources: &Sources) -> String {
    let escape = |text: &str| {
        text.replace('%', "%25")
            .replace('\r', "%0D")
            .replace('\n', "%0A")
    };
    let span = diagnostic.span();
    let file = escape(&sources.path(span.file).to_string_lossy())
        .replace(':', "%3A")
        .replace(',', "%2C");
    let lines = ends(span, sources).map(|(start, end)| {
        format!(
            ",line={},col={},endLine={}",
            start.line, start.column, end.line
        )
    });
    let command = if diagnostic.severity == Severity::Note {
        "notice"
    } else {
        diagnostic.severity.word()
    };
    format!(
        "::{command} file={file}{},title={}::{}",
        lines.unwrap_or_default(),
        diagnostic.rule.name,
        escape(&diagnostic.whole_message())
    )
}
