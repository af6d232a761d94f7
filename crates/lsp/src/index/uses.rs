//! Finds the declaration that each name in an expression means.

use super::{ANNOTATING, Index, REFERRING, Scope, row_for};
use roswright_model::source::Span;
use roswright_syntax::ast::{Declaration, Expr, ExprKind, Member, Setting};

/// A global scope or else the blocks around, and the kinds of declaration that count.
type Lookup = (Option<&'static str>, &'static str);

const IN_TASKS: Lookup = (None, "parameter object value");
const IN_BENCH: Lookup = (None, "vary");

fn last_word(expr: &Expr, word: &str) -> Span {
    Span {
        start: expr.span.end - word.len() as u32,
        ..expr.span
    }
}

impl Index {
    fn note(&mut self, span: Span, found: Option<usize>) -> Option<usize> {
        self.uses.extend(found.map(|id| (span, id)));
        found
    }

    /// A class has the members of its parent, and a scene those of its base.
    fn member(&self, owner: usize, name: &str, keywords: &str) -> Option<usize> {
        let bases = std::iter::successors(Some(owner), |&own| {
            self.type_of(own)
                .filter(|_| self.is_one_of(own, "class scene"))
        });
        bases
            .take(64)
            .find_map(|own| self.find(Scope::In(own), name, keywords))
    }

    fn look_up(
        &self,
        name: &str,
        (global, keywords): Lookup,
        around: Option<usize>,
    ) -> Option<usize> {
        match global {
            Some(kind) => self.find(Scope::Global(kind), name, keywords),
            None => self
                .outwards(around)
                .find_map(|owner| self.member(owner, name, keywords))
                .or_else(|| self.find(Scope::Global("value"), name, keywords)),
        }
    }

    fn is_within(&self, around: Option<usize>, keywords: &str) -> bool {
        self.outwards(around)
            .any(|own| self.is_one_of(own, keywords))
    }

    fn callee(&mut self, callee: &Expr, around: Option<usize>) -> Option<usize> {
        let found = match &callee.kind {
            ExprKind::Field(actor, name) => {
                let actor = self.note(
                    actor.span,
                    self.find(Scope::Global("type"), actor.text, "robot world"),
                )?;
                return self.note(
                    last_word(callee, name),
                    self.member(actor, name, "property"),
                );
            }
            _ if self.is_within(around, "task") => {
                self.find(Scope::Global("goal"), callee.text, "goal")
            }
            _ => self
                .look_up(callee.text, (None, "property"), around)
                .or_else(|| {
                    self.symbols
                        .iter()
                        .position(|own| own.keyword == "property" && own.name == callee.text)
                }),
        };
        self.note(callee.span, found)
    }

    /// `side` is the kinds of endpoint that a field of an instance should be, where there are several of one name.
    fn resolve(
        &mut self,
        expr: &Expr,
        lookup: Lookup,
        side: &str,
        around: Option<usize>,
    ) -> Option<usize> {
        match &expr.kind {
            ExprKind::Path => return self.note(expr.span, self.look_up(expr.text, lookup, around)),
            ExprKind::Field(owner, name) => {
                let (span, dotted) = (
                    last_word(expr, name),
                    expr.text.split_once('.').and_then(|(first, rest)| {
                        self.member(self.look_up(first, (None, "param"), around)?, rest, "param")
                    }),
                );
                if let Some(class) = self.find(Scope::Global("class"), owner.text, "enum") {
                    self.note(owner.span, Some(class));
                    return self.note(span, self.find(Scope::Global("value"), name, ""));
                }
                let owner = self
                    .resolve(
                        owner,
                        if lookup.1 == "host" {
                            (None, "instance")
                        } else {
                            lookup
                        },
                        "",
                        around,
                    )
                    .and_then(|own| self.type_of(own));
                return self.note(
                    span,
                    dotted.or_else(|| {
                        self.member(owner?, name, side)
                            .or_else(|| self.member(owner?, name, ""))
                    }),
                );
            }
            ExprKind::Index(inner, _) => return self.resolve(inner, lookup, side, around),
            ExprKind::Call(callee, arguments) => {
                let inner: Vec<_> = arguments
                    .iter()
                    .map(|own| self.resolve(own, lookup, "", around))
                    .collect();
                return if callee.text == "old" {
                    inner.first().copied().flatten()
                } else {
                    self.callee(callee, around).filter(|_| lookup == IN_TASKS)
                };
            }
            ExprKind::Quantifier(own) => {
                self.resolve(&own.class, (Some("class"), ""), "", around);
                let start = expr.span.start
                    + (own.word.len() + expr.text[own.word.len()..].find(own.variable)?) as u32;
                let name = (
                    own.variable,
                    Span {
                        start,
                        end: start + own.variable.len() as u32,
                        ..expr.span
                    },
                );
                // It is its own scope, so that it is seen only in its body.
                let variable = self.add_plain(
                    name,
                    "parameter",
                    (Scope::In(self.symbols.len()), around?),
                    own.class.text,
                    name.1,
                );
                self.resolve_members(&own.body, Some(variable));
            }
            ExprKind::List(items) => items
                .iter()
                .for_each(|own| _ = self.resolve(own, lookup, side, around)),
            ExprKind::Unary(_, inner) => _ = self.resolve(inner, lookup, side, around),
            ExprKind::Binary(one, _, other) | ExprKind::Repeat(one, other) => [one, other]
                .into_iter()
                .for_each(|own| _ = self.resolve(own, lookup, side, around)),
            ExprKind::Block(members) if lookup == IN_BENCH => self.resolve_members(members, around),
            _ => {}
        }
        None
    }

    fn resolve_setting(&mut self, own: &Setting, around: Option<usize>) -> Option<usize> {
        let (key, owner) = (&*own.key.text, around?);
        let lookup = match (&*self.symbols[owner].keyword, &own.value.kind) {
            ("class", _) => (Some("class"), ""),
            ("message" | "service", _) => (Some("interface"), "message"),
            ("action", _) if self.symbols[owner].parent.is_none() => (Some("interface"), "message"),
            ("action", _) => IN_TASKS,
            ("instance", ExprKind::Block(entries)) if key == "params" => {
                let node = self.type_of(owner)?;
                let names = entries.iter().filter_map(|entry| {
                    if let Member::Setting(entry) = entry {
                        Some(&entry.key)
                    } else {
                        None
                    }
                });
                names.filter(|name| !name.quoted).for_each(|name| {
                    _ = self.note(name.span, self.member(node, &name.text, "param"))
                });
                return None;
            }
            _ if self.is_within(around, "bench") => IN_BENCH,
            _ => row_for(&REFERRING, key)?,
        };
        self.resolve(&own.value, lookup, "", around)
    }

    fn resolve_declaration(&mut self, own: &Declaration, around: Option<usize>) {
        let (inner, name) = (
            self.by_head.get(&own.head).copied().or(around),
            own.name.as_ref().filter(|name| !name.quoted),
        );
        let named = name.and_then(|name| match own.keyword {
            "objects" => self.find(Scope::Global("class"), &name.text, ""),
            "fail" => self.symbols.iter().position(|other| {
                other.keyword == "action" && other.parent.is_some() && other.name == name.text
            }),
            "vary" => self.look_up(&name.text, IN_BENCH, around),
            _ => None,
        });
        name.into_iter()
            .for_each(|name| _ = self.note(name.span, named));
        own.parameters
            .iter()
            .flatten()
            .for_each(|own| _ = self.resolve(&own.value, (Some("class"), ""), "", inner));
        if let Some(lookup) = row_for(&ANNOTATING, own.keyword) {
            own.annotation
                .iter()
                .for_each(|expr| _ = self.resolve(expr, lookup, "publish call", around));
            own.targets
                .iter()
                .for_each(|expr| _ = self.resolve(expr, lookup, "subscribe serve", around));
        }
        own.value.iter().for_each(|expr| {
            _ = self.resolve(
                expr,
                if own.keyword == "export" {
                    (None, "instance")
                } else {
                    IN_BENCH
                },
                "",
                around,
            )
        });
        for cell in own.members.iter().filter_map(|member| {
            if let (Member::Setting(cell), "row") = (member, own.keyword) {
                Some(&cell.key)
            } else {
                None
            }
        }) {
            self.note(cell.span, self.look_up(&cell.text, IN_BENCH, around));
        }
        self.resolve_members(&own.members, inner);
    }

    pub(super) fn resolve_members(&mut self, members: &[Member], around: Option<usize>) {
        for member in members {
            match member {
                Member::Declaration(own) => self.resolve_declaration(own, around),
                Member::Setting(own) => _ = self.resolve_setting(own, around),
                Member::Statement(own) if self.is_within(around, "goal task scene action") => {
                    _ = self.resolve(own, IN_TASKS, "", around)
                }
                Member::Statement(_) => {}
            }
        }
    }
}
