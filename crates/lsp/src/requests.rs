//! The answer to each request.

use crate::index::Index;
use crate::places::{offset, path_of, range};
use crate::workspace::Workspace;
use crate::{complete, hover};
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::source::Span;
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::path::Path;

/// `None` for a method that is not known.
pub fn answer(
    workspace: &mut Workspace,
    method: &str,
    params: &Value,
) -> Option<Result<Value, String>> {
    if method == "workspace/symbol" {
        return Some(Ok(search(
            workspace,
            &params["query"].as_str().unwrap_or_default().to_lowercase(),
        )));
    }
    let (method, path) = (
        method.strip_prefix("textDocument/")?,
        path_of(params["textDocument"]["uri"].as_str()?),
    );
    workspace.project(&path);
    let (workspace, index) = (&*workspace, &Index::new(&workspace.texts(&path)));
    let Some((file, text)) = index
        .file(&path)
        .and_then(|file| Some((file, index.sources.text(file)?)))
    else {
        return Some(Ok(Value::Null));
    };
    let (at, loaded) = (
        offset(text, &params["position"]),
        workspace
            .project_as_it_is(&path)
            .and_then(|own| own.meaning()),
    );
    let word = text[..at].trim_end_matches(complete::is_in_word).len()
        ..text.len() - text[at..].trim_start_matches(complete::is_in_word).len();
    let (found, location) = (index.at(Span::new(file, at..at)), |span| {
        workspace.location(&index.sources, span)
    });
    Some(Ok(match method {
        "completion" => {
            let (items, replaced) = (
                complete::at(
                    index,
                    Span::new(file, word.start..word.start),
                    &text[word.start..at],
                    loaded,
                ),
                range(&index.sources, Span::new(file, word.start..at)),
            );
            let items = BTreeSet::from_iter(items).into_iter().map(|(label, kind)| json!({"label": label, "kind": kind, "textEdit": {"range": replaced, "newText": label}}));
            json!({"isIncomplete": true, "items": items.collect::<Value>()})
        }
        "hover" => {
            let said = found
                .map(|(_, id)| hover::of_symbol(index, id, loaded))
                .or_else(|| hover::of_word(&text[word], loaded));
            said.map(|said| json!({"contents": {"kind": "markdown", "value": said}}))
                .into()
        }
        "definition" => found.map(|(_, id)| location(index.symbols[id].span)).into(),
        "references" => {
            let is_wanted = |span: &Span| {
                params["context"]["includeDeclaration"] != false
                    || found.is_some_and(|own| index.symbols[own.1].span != *span)
            };
            found
                .iter()
                .flat_map(|own| index.uses_of(own.1))
                .filter(is_wanted)
                .map(location)
                .collect()
        }
        "prepareRename" => found.map(|own| range(&index.sources, own.0)).into(),
        "rename" => {
            return Some(
                found
                    .ok_or("there is no name of the model here".into())
                    .and_then(|own| {
                        rename(
                            workspace,
                            index,
                            &path,
                            own.1,
                            params["newName"].as_str().unwrap_or_default(),
                        )
                    }),
            );
        }
        "documentSymbol" => outline(
            index,
            &(0..index.symbols.len())
                .filter(|&id| index.symbols[id].span.file == file)
                .collect::<Vec<_>>(),
        ),
        "formatting" => {
            let formatted = roswright_syntax::format(text).ok().map(|own| {
                if text.contains("\r\n") {
                    own.replace('\n', "\r\n")
                } else {
                    own
                }
            });
            formatted.filter(|own| *own != **text).iter().map(|own| json!({"range": range(&index.sources, Span::new(file, 0..text.len())), "newText": own})).collect()
        }
        "codeAction" => quick_fixes(
            workspace,
            &path,
            [
                offset(text, &params["range"]["start"]),
                offset(text, &params["range"]["end"]),
            ],
        ),
        _ => return None,
    }))
}

/// The protocol's number for it.
fn kind(index: &Index, id: usize) -> u8 {
    let kinds = [
        ("system domain bench scene", 2),
        ("node robot world class", 5),
        ("message service qos requirement", 23),
        ("action goal task timer phase", 12),
        ("instance object", 19),
    ];
    kinds
        .into_iter()
        .find(|own| index.is_one_of(id, own.0))
        .map_or(8, |own| own.1)
}

fn outline(index: &Index, ids: &[usize]) -> Value {
    let mut children: rustc_hash::FxHashMap<Option<usize>, Vec<Value>> = Default::default();
    for (id, own) in ids
        .iter()
        .rev()
        .map(|&id| (id, &index.symbols[id]))
        .filter(|own| own.1.keyword != "parameter")
    {
        let inner: Value = children
            .remove(&Some(id))
            .unwrap_or_default()
            .into_iter()
            .rev()
            .collect();
        let [whole, name] = [own.whole, own.span].map(|span| range(&index.sources, span));
        children.entry(own.parent).or_default().push(json!({"name": own.name, "detail": own.keyword, "kind": kind(index, id), "range": whole, "selectionRange": name, "children": inner}));
    }
    children
        .remove(&None)
        .unwrap_or_default()
        .into_iter()
        .rev()
        .collect()
}

fn search(workspace: &Workspace, query: &str) -> Value {
    let index = &Index::new(
        &workspace
            .open_paths()
            .flat_map(|path| workspace.texts(path))
            .collect(),
    );
    let found = index
        .symbols
        .iter()
        .enumerate()
        .filter(|(_, own)| own.keyword != "parameter" && own.name.to_lowercase().contains(query))
        .take(1000);
    found.map(|(id, own)| json!({"name": own.name, "kind": kind(index, id), "location": workspace.location(&index.sources, own.span)})).collect()
}

fn quick_fixes(workspace: &Workspace, path: &Path, [start, end]: [usize; 2]) -> Value {
    let Some((loaded, all)) = workspace
        .project_as_it_is(path)
        .and_then(|own| own.current.as_ref())
    else {
        return json!([]);
    };
    let sources = &loaded.sources;
    let action = |found: &Diagnostic| {
        let (span, fix) = found.edit(sources).filter(|_| {
            sources.path(found.span().file) == path
                && found.span().start as usize <= end
                && start <= found.span().end as usize
        })?;
        let edit = json!({"changes": {workspace.uri(path): [{"range": range(sources, span), "newText": fix.new}]}});
        Some(
            json!({"title": format!("Change to `{}`", fix.new), "kind": "quickfix", "isPreferred": fix.is_safe, "diagnostics": [workspace.diagnostic(found, sources)], "edit": edit}),
        )
    };
    all.iter().filter_map(action).collect()
}

/// A name can also reach ROS, and from there remaps and parameter files, so the result is checked before it is given.
fn rename(
    workspace: &Workspace,
    index: &Index,
    path: &Path,
    id: usize,
    name: &str,
) -> Result<Value, String> {
    if !name.starts_with(|own: char| own.is_ascii_alphabetic() || own == '_')
        || !name
            .chars()
            .all(|own| own.is_ascii_alphanumeric() || own == '_')
    {
        return Err(format!("`{name}` is no name; use letters, digits and `_`"));
    }
    let (mut texts, mut changes) = (workspace.texts(path), json!({}));
    for spans in Vec::from_iter(index.uses_of(id)).chunk_by(|one, other| one.file == other.file) {
        let (file, mut text) = (
            index.sources.path(spans[0].file),
            index
                .sources
                .text(spans[0].file)
                .map(|own| own.to_string())
                .unwrap_or_default(),
        );
        spans
            .iter()
            .rev()
            .for_each(|span| text.replace_range(span.range(), name));
        texts.insert(file.into(), text.into());
        changes[workspace.uri(file)] = spans
            .iter()
            .map(|&span| json!({"range": range(&index.sources, span), "newText": name}))
            .collect();
    }
    let before = workspace
        .project_as_it_is(path)
        .and_then(|own| own.current.as_ref())
        .map_or(&[][..], |own| &own.1);
    let (after, count) = (
        workspace.load(path, texts)?.1,
        |all: &[Diagnostic], rule: &str| all.iter().filter(|own| own.rule.name == rule).count(),
    );
    let rules: BTreeSet<&str> = after
        .iter()
        .filter(|own| own.severity != Severity::Note)
        .map(|own| own.rule.name)
        .collect();
    match rules
        .into_iter()
        .find(|rule| count(&after, rule) > count(before, rule))
        .and_then(|rule| after.iter().find(|own| own.rule.name == rule))
    {
        Some(fault) => Err(format!("that would cause a fault: {}", fault.message)),
        None => Ok(json!({"changes": changes})),
    }
}
