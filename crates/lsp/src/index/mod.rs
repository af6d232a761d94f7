//! Every name that the texts of a model declare, and every use of one.

mod uses;

use crate::workspace::Texts;
use roswright_model::source::{FileId, Sources, Span};
use roswright_syntax::ast::{Declaration, Expr, ExprKind, Member};
use rustc_hash::FxHashMap;
use std::path::Path;

/// Where a name is looked up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scope {
    /// Of the top level, by the kind of name: `type`, `interface`, `qos`, and so on.
    Global(&'static str),
    /// The members of a symbol.
    In(usize),
}

pub struct Symbol {
    pub name: String,
    pub keyword: String,
    pub scope: Scope,
    pub span: Span,
    pub head: Span,
    pub whole: Span,
    pub doc: String,
    /// The declaration around it.
    pub parent: Option<usize>,
    /// What follows its colon, without any brackets.
    pub type_name: String,
}

#[derive(Default)]
pub struct Index {
    pub sources: Sources,
    pub files: Vec<FileId>,
    pub symbols: Vec<Symbol>,
    /// Those of one name and scope can differ in kind, as a publisher and a timer do.
    names: FxHashMap<(Scope, String), Vec<usize>>,
    by_head: FxHashMap<Span, usize>,
    /// Each with its symbol. The declarations are among them.
    pub uses: Vec<(Span, usize)>,
}

fn global_scope(keyword: &str, parent: Option<&str>) -> Option<&'static str> {
    Some(match (parent, keyword) {
        (None, "node" | "system" | "robot" | "world") => "type",
        (None, "message" | "service" | "action") => "interface",
        (None, "goal" | "task") => "goal",
        (None, _) => ["qos", "requirement", "scene", "domain", "bench"]
            .into_iter()
            .find(|own| *own == keyword)?,
        (Some("domain"), _) => "class",
        _ => return None,
    })
}

fn bare<'a>(expr: &'a Expr<'a>) -> &'a Expr<'a> {
    if let ExprKind::Index(inner, _) = &expr.kind {
        bare(inner)
    } else {
        expr
    }
}

impl Index {
    pub fn new(texts: &Texts) -> Index {
        let (mut index, mut members) = (Index::default(), Vec::new());
        for (path, text) in texts {
            let file = index.sources.add_text(path, text.clone());
            index.files.push(file);
            members.append(&mut roswright_syntax::parse(text).members(text, file));
        }
        index.declare(&members, None);
        index.resolve_members(&members, None);
        index
    }

    fn add(&mut self, symbol: Symbol) -> usize {
        let id = self.symbols.len();
        self.names
            .entry((symbol.scope, symbol.name.clone()))
            .or_default()
            .push(id);
        self.by_head.insert(symbol.head, id);
        self.uses.push((symbol.span, id));
        self.symbols.push(symbol);
        id
    }

    /// A name with no declaration of its own, such as a field.
    fn add_plain(
        &mut self,
        (name, span): (&str, Span),
        keyword: &str,
        (scope, parent): (Scope, usize),
        type_name: &str,
        whole: Span,
    ) -> usize {
        self.add(Symbol {
            name: name.into(),
            keyword: keyword.into(),
            scope,
            span,
            head: whole,
            whole,
            doc: String::new(),
            parent: Some(parent),
            type_name: type_name.into(),
        })
    }

    fn declare(&mut self, members: &[Member], parent: Option<usize>) {
        let around = parent.map(|own| self.symbols[own].keyword.clone());
        for member in members {
            match (member, parent.zip(around.as_deref())) {
                (Member::Declaration(own), _) => self.declare_one(own, parent, around.as_deref()),
                (Member::Setting(own), Some((parent, "class" | "message"))) => {
                    _ = self.add_plain(
                        (&own.key.text, own.key.span),
                        "field",
                        (Scope::In(parent), parent),
                        bare(&own.value).text,
                        own.span,
                    )
                }
                (Member::Statement(own), Some((parent, "enum"))) => {
                    _ = self.add_plain(
                        (own.text, own.span),
                        "value",
                        (Scope::Global("value"), parent),
                        "",
                        own.span,
                    )
                }
                _ => {}
            }
        }
    }

    fn declare_one(&mut self, own: &Declaration, parent: Option<usize>, around: Option<&str>) {
        let scope = global_scope(own.keyword, around)
            .map(Scope::Global)
            .or(parent.map(Scope::In));
        match (
            own.keyword,
            own.name.as_ref().filter(|name| !name.quoted).zip(scope),
            parent,
        ) {
            ("objects", Some((class, scope)), Some(parent)) => own
                .annotation
                .iter()
                .flat_map(Expr::items)
                .for_each(|item| {
                    _ = self.add_plain(
                        (item.text, item.span),
                        "object",
                        (scope, parent),
                        &class.text,
                        item.span,
                    )
                }),
            ("row", _, Some(parent)) => {
                for cell in own.members.iter().filter_map(|member| {
                    if let Member::Setting(cell) = member {
                        Some(&cell.key)
                    } else {
                        None
                    }
                }) {
                    if self.find(Scope::In(parent), &cell.text, "vary").is_none()
                        && around == Some("bench")
                    {
                        self.add_plain(
                            (&cell.text, cell.span),
                            "vary",
                            (Scope::In(parent), parent),
                            "",
                            cell.span,
                        );
                    }
                }
            }
            (keyword, Some((name, scope)), _)
                if keyword != "fail" && (keyword, around) != ("vary", Some("set")) =>
            {
                let type_name = own
                    .annotation
                    .first()
                    .map_or("", |expr| bare(expr).text)
                    .into();
                let id = self.add(Symbol {
                    name: name.text.to_string(),
                    keyword: keyword.into(),
                    scope,
                    span: name.span,
                    head: own.head,
                    whole: own.span,
                    doc: own.doc.clone(),
                    parent,
                    type_name,
                });
                own.parameters.iter().flatten().for_each(|own| {
                    _ = self.add_plain(
                        (&own.key.text, own.key.span),
                        "parameter",
                        (Scope::In(id), id),
                        own.value.text,
                        own.span,
                    )
                });
                self.declare(&own.members, Some(id));
            }
            // A block without a name, such as `modes`, lends its members to the one around it.
            _ if own.name.is_none() && parent.is_some() => self.declare(&own.members, parent),
            _ => {}
        }
    }

    /// `keywords` are those that it may have, with spaces between them. Empty for any.
    pub fn find(&self, scope: Scope, name: &str, keywords: &str) -> Option<usize> {
        self.names
            .get(&(scope, name.into()))?
            .iter()
            .copied()
            .find(|&id| self.is_one_of(id, keywords))
    }

    pub fn is_one_of(&self, id: usize, keywords: &str) -> bool {
        keywords.is_empty()
            || keywords
                .split(' ')
                .any(|own| own == self.symbols[id].keyword)
    }

    /// The declaration that its colon names.
    pub fn type_of(&self, id: usize) -> Option<usize> {
        let own = &self.symbols[id];
        let kind = match &*own.keyword {
            "instance" => "type",
            "scene" => "scene",
            _ => "class",
        };
        self.find(Scope::Global(kind), &own.type_name, "")
    }

    pub fn file(&self, path: &Path) -> Option<FileId> {
        self.files
            .iter()
            .copied()
            .find(|&file| self.sources.path(file) == path)
    }

    pub fn at(&self, place: Span) -> Option<(Span, usize)> {
        self.uses.iter().copied().find(|own| own.0.contains(place))
    }

    pub fn uses_of(&self, id: usize) -> std::collections::BTreeSet<Span> {
        self.uses
            .iter()
            .filter(|own| own.1 == id)
            .map(|own| own.0)
            .collect()
    }

    /// It and those around it, from the inside.
    pub fn outwards(&self, id: Option<usize>) -> impl Iterator<Item = usize> + '_ {
        std::iter::successors(id, |&own| self.symbols[own].parent)
    }
}

/// The settings whose values are names: where those are declared, and as what. `None` is the blocks around the setting.
pub const REFERRING: [(&str, Option<&str>, &str); 14] = [
    ("qos", Some("qos"), ""),
    ("require", Some("requirement"), ""),
    ("publishes", None, "publish broadcast"),
    ("calls blocks_on", None, "call"),
    ("reads inputs", None, "subscribe"),
    ("waits_for", None, "subscribe call lookup"),
    ("group", None, "group"),
    ("name", None, "param"),
    ("on", None, "host"),
    ("between", None, "host"),
    ("bus", None, "bus"),
    ("initial", None, "mode"),
    ("through on_failure driver", None, "instance"),
    ("from to", None, "instance"),
];

/// The same, for what follows the colon of a declaration.
pub const ANNOTATING: [(&str, Option<&str>, &str); 8] = [
    (
        "publish subscribe state param to_device from_device send await const",
        Some("interface"),
        "message",
    ),
    ("serve call", Some("interface"), "service action"),
    ("instance start fixture", Some("type"), ""),
    ("qos", Some("qos"), ""),
    ("class property", Some("class"), ""),
    ("scene", Some("scene"), ""),
    ("connect export", None, "instance"),
    ("transition", None, "mode"),
];

pub fn row_for(
    table: &[(&str, Option<&'static str>, &'static str)],
    word: &str,
) -> Option<(Option<&'static str>, &'static str)> {
    table
        .iter()
        .find(|row| row.0.split(' ').any(|own| own == word))
        .map(|row| (row.1, row.2))
}
