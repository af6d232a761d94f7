//! The open documents, and the model that each is part of.

use crate::Check;
use crate::places::{path_of, range, uri_of};
use roswright_import::{Loaded, Options};
use roswright_model::diagnostic::{Diagnostic, Label};
use roswright_model::source::{Sources, Span};
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub type Texts = BTreeMap<PathBuf, Arc<str>>;

#[derive(Default)]
pub struct Project {
    /// Of the texts as they are now.
    pub current: Option<(Loaded, Vec<Diagnostic>)>,
    /// The last one before that which had no syntax error, while `current` has one.
    earlier: Option<Loaded>,
    published: BTreeSet<PathBuf>,
}

pub struct Workspace {
    options: Options,
    check: Check,
    is_each_file_alone: bool,
    /// Each with the URI that the client knows it by.
    open: BTreeMap<PathBuf, (String, Arc<str>)>,
    projects: BTreeMap<PathBuf, Project>,
    changed: BTreeSet<PathBuf>,
    unpublished: BTreeMap<PathBuf, Option<String>>,
}

fn parses(loaded: &Loaded) -> bool {
    loaded
        .model
        .diagnostics
        .iter()
        .all(|found| found.rule.name != "syntax")
}

fn has_models(folder: &Path) -> bool {
    folder
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .any(|entry| entry.path().extension().is_some_and(|own| own == "rw"))
}

impl Project {
    pub fn meaning(&self) -> Option<&Loaded> {
        self.earlier
            .as_ref()
            .or(self.current.as_ref().map(|own| &own.0))
    }
}

impl Workspace {
    pub fn new(options: Options, check: Check, is_each_file_alone: bool) -> Workspace {
        let (open, projects, changed, unpublished) = Default::default();
        Workspace {
            options,
            check,
            is_each_file_alone,
            open,
            projects,
            changed,
            unpublished,
        }
    }

    /// The highest folder that is reached through folders with models in them.
    fn root_of(&self, path: &Path) -> PathBuf {
        let folders = path.ancestors().skip(1).take_while(|folder| {
            !self.is_each_file_alone && folder.is_absolute() && has_models(folder)
        });
        folders.last().unwrap_or(path).into()
    }

    pub fn take(&mut self, method: &str, params: Value) {
        let uri = params["textDocument"]["uri"].as_str().unwrap_or_default();
        let text = params["textDocument"]["text"]
            .as_str()
            .or(params["contentChanges"]
                .as_array()
                .and_then(|all| all.last()?["text"].as_str()));
        match (method, text) {
            ("textDocument/didOpen" | "textDocument/didChange", Some(text)) => {
                drop(self.open.insert(path_of(uri), (uri.into(), text.into())))
            }
            ("textDocument/didClose", _) => drop(self.open.remove(&path_of(uri))),
            ("textDocument/didSave", _) => {}
            ("workspace/didChangeWatchedFiles", _) => {
                return self.changed.extend(self.projects.keys().cloned());
            }
            _ => return,
        }
        self.changed.insert(self.root_of(&path_of(uri)));
    }

    pub fn uri(&self, path: &Path) -> String {
        self.open
            .get(path)
            .map_or_else(|| uri_of(path), |own| own.0.clone())
    }

    pub fn location(&self, sources: &Sources, span: Span) -> Value {
        json!({"uri": self.uri(sources.path(span.file)), "range": range(sources, span)})
    }

    fn open_in(&self, root: &Path) -> Texts {
        self.open
            .iter()
            .filter(|(path, _)| self.root_of(path) == root)
            .map(|(path, own)| (path.clone(), own.1.clone()))
            .collect()
    }

    /// Of all files of the model that has this one.
    pub fn texts(&self, path: &Path) -> Texts {
        let root = self.root_of(path);
        let mut texts = self.open_in(&root);
        let closed = roswright_import::models_under(&root)
            .unwrap_or_default()
            .into_iter()
            .filter(|own| {
                own.extension().is_some_and(|own| own == "rw") && !self.open.contains_key(own)
            });
        texts.extend(
            closed.filter_map(|own| {
                Some((own.clone(), roswright_files::read_text(&own).ok()?.into()))
            }),
        );
        texts
    }

    pub fn open_paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.open.keys()
    }

    /// With these texts in place of the files.
    pub fn load(&self, path: &Path, texts: Texts) -> Result<(Loaded, Vec<Diagnostic>), String> {
        let root = if path.is_dir() {
            path.into()
        } else {
            self.root_of(path)
        };
        let loaded = roswright_import::load(
            &Vec::from_iter(root.is_dir().then_some(root)),
            &Options {
                texts,
                ..self.options.clone()
            },
        )
        .map_err(|cause| cause.to_string())?;
        let found = (self.check)(&loaded);
        Ok((loaded, found))
    }

    /// Gives what it replaces, which takes a while to free.
    fn refresh(&mut self, root: &Path) -> [Option<Loaded>; 2] {
        let texts = self.open_in(root);
        let outcome = (!texts.is_empty()).then(|| self.load(root, texts));
        self.unpublished.insert(
            root.into(),
            outcome.as_ref().and_then(|own| own.as_ref().err().cloned()),
        );
        let project = self.projects.entry(root.into()).or_default();
        let mut old =
            std::mem::replace(&mut project.current, outcome.and_then(Result::ok)).map(|own| own.0);
        let is_broken = project.current.as_ref().is_some_and(|own| !parses(&own.0));
        let older = project.earlier.take_if(|_| !is_broken);
        project.earlier = old
            .take_if(|own| is_broken && parses(own))
            .or(project.earlier.take());
        [old, older]
    }

    pub fn project(&mut self, path: &Path) -> Option<&Project> {
        let root = self.root_of(path);
        if self.changed.remove(&root) {
            self.refresh(&root);
        }
        self.projects.get(&root)
    }

    pub fn project_as_it_is(&self, path: &Path) -> Option<&Project> {
        self.projects.get(&self.root_of(path))
    }

    pub fn diagnostic(&self, found: &Diagnostic, sources: &Sources) -> Value {
        let related =
            found.labels.iter().skip(1).map(
                |Label { span, text }| json!({"location": self.location(sources, *span), "message": text}),
            );
        json!({
            "range": range(sources, found.span()), "severity": found.severity as u8 + 1, "code": found.rule.name, "source": "roswright",
            "message": found.whole_message(), "relatedInformation": related.collect::<Value>(),
        })
    }

    pub fn publish(&mut self, send: &mut dyn FnMut(Value)) {
        let _replaced: Vec<_> = std::mem::take(&mut self.changed)
            .iter()
            .map(|root| self.refresh(root))
            .collect();
        for (root, failure) in std::mem::take(&mut self.unpublished) {
            let Some(project) = self.projects.get(&root) else {
                continue;
            };
            let start = json!({"line": 0, "character": 0});
            let failure = Vec::from_iter(failure.map(|cause| json!({"range": {"start": start, "end": start}, "severity": 1, "source": "roswright", "message": cause})));
            let mut by_file: BTreeMap<PathBuf, Vec<Value>> = project
                .published
                .iter()
                .map(|path| (path.clone(), Vec::new()))
                .collect();
            by_file.extend(
                self.open_in(&root)
                    .into_keys()
                    .map(|path| (path, failure.clone())),
            );
            for (sources, found) in project
                .current
                .iter()
                .flat_map(|(loaded, all)| all.iter().map(|found| (&loaded.sources, found)))
            {
                by_file
                    .entry(sources.path(found.span().file).into())
                    .or_default()
                    .push(self.diagnostic(found, sources));
            }
            let published = by_file
                .iter()
                .filter(|own| !own.1.is_empty())
                .map(|own| own.0.clone())
                .collect();
            by_file
                .into_iter()
                .for_each(|(path, all)| send(json!({"uri": self.uri(&path), "diagnostics": all})));
            self.projects.entry(root).or_default().published = published;
        }
    }
}
