//! Fills in fields that the protocol requires, but that the server can do without.
//!
//! Editors always send them. Scripts often do not, and the typed parameters would then refuse the
//! whole message.

use serde_json::{Value, json};

/// Returns `params` with a default for each such field that it lacks.
pub fn with_defaults(method: &str, mut params: Value) -> Value {
    let defaults = match method {
        "textDocument/didOpen" => json!({"textDocument": {"languageId": "", "version": 0}}),
        "textDocument/didChange" => json!({"textDocument": {"version": 0}}),
        "textDocument/references" => json!({"context": {"includeDeclaration": true}}),
        "textDocument/formatting" => json!({"options": {"tabSize": 2, "insertSpaces": true}}),
        "textDocument/codeAction" => json!({"context": {"diagnostics": []}}),
        "workspace/symbol" => json!({"query": ""}),
        _ => return params,
    };

    fill(&mut params, defaults);
    params
}

fn fill(given: &mut Value, default: Value) {
    match (given, default) {
        (given @ Value::Null, default) => *given = default,
        (Value::Object(given), Value::Object(defaults)) => {
            for (key, default) in defaults {
                fill(given.entry(key).or_insert(Value::Null), default);
            }
        }
        _ => {}
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use gen_lsp_types as lsp;
    use serde::de::DeserializeOwned;

    #[track_caller]
    fn parse<T: DeserializeOwned>(method: &str, params: Value) -> T {
        serde_json::from_value(with_defaults(method, params)).unwrap()
    }

    #[test]
    fn only_the_fields_that_the_server_uses_are_needed() {
        let position = json!({"line": 0, "character": 0});
        let minimal = json!({
            "textDocument": {"uri": "file:///a.rw", "text": ""},
            "contentChanges": [{"text": ""}],
            "position": position,
            "range": {"start": position, "end": position},
        });

        parse::<lsp::DidOpenTextDocumentParams>("textDocument/didOpen", minimal.clone());
        parse::<lsp::DidChangeTextDocumentParams>("textDocument/didChange", minimal.clone());
        parse::<lsp::DocumentFormattingParams>("textDocument/formatting", minimal.clone());
        parse::<lsp::CodeActionParams>("textDocument/codeAction", minimal.clone());

        let references: lsp::ReferenceParams = parse("textDocument/references", minimal);
        assert!(references.context.include_declaration);

        let symbols: lsp::WorkspaceSymbolParams = parse("workspace/symbol", Value::Null);
        assert_eq!(symbols.query, "");
    }

    #[test]
    fn a_given_value_is_kept() {
        let params = json!({"context": {"includeDeclaration": false}});
        assert_eq!(
            with_defaults("textDocument/references", params.clone()),
            params
        );
    }
}
