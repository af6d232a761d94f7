//! The second pass: finds the symbol that each name in an expression refers to, and records that use.

use super::{ANY, Index, Keywords, Lookup, Namespace, Scope, Symbol, SymbolId, setting_keys};
use roswright_model::source::Span;
use roswright_syntax::ast::{Declaration, Expr, ExprKind, Member, Quantifier, Setting};
use std::iter;

/// A half-typed model can have a circle of base classes.
const MAX_INHERITANCE_DEPTH: usize = 64;

/// What a name means depends on where its expression stands.
#[derive(Clone, Copy)]
struct Context {
    /// The innermost symbol around the expression.
    enclosing: Option<SymbolId>,
    lookup: Lookup,
    /// If a node has several endpoints of one name, `instance.name` means one with these keywords.
    preferred_endpoints: Keywords,
}

impl Context {
    fn new(enclosing: Option<SymbolId>, lookup: Lookup) -> Context {
        Context {
            enclosing,
            lookup,
            preferred_endpoints: ANY,
        }
    }

    fn preferring(self, preferred_endpoints: Keywords) -> Context {
        Context {
            preferred_endpoints,
            ..self
        }
    }
}

impl Index {
    pub(super) fn resolve_members(&mut self, members: &[Member], enclosing: Option<SymbolId>) {
        for member in members {
            match member {
                Member::Declaration(declaration) => {
                    self.resolve_declaration(declaration, enclosing)
                }
                Member::Setting(setting) => {
                    if let Some(owner) = enclosing {
                        self.resolve_setting(setting, owner);
                    }
                }
                Member::Statement(statement) => {
                    if self.is_within(enclosing, &["goal", "task", "scene", "action"]) {
                        self.resolve(statement, Context::new(enclosing, Lookup::TASK_TERM));
                    }
                }
            }
        }
    }

    fn resolve_declaration(&mut self, declaration: &Declaration, enclosing: Option<SymbolId>) {
        // A declaration that made no symbol leaves its members in the scope around it.
        let inner = self
            .by_head_span
            .get(&declaration.head)
            .copied()
            .or(enclosing);

        if let Some(name) = declaration.name.as_ref().filter(|name| !name.quoted) {
            let referent = self.referent_of_name(declaration.keyword, &name.text, enclosing);
            self.record(name.span, referent);
        }

        for parameter in declaration.parameters.iter().flatten() {
            self.resolve(&parameter.value, Context::new(inner, Lookup::CLASS));
        }

        // In `connect a.out -> b.in`, data flows from the annotation to the targets.
        if let Some(lookup) = Lookup::of_annotation(declaration.keyword) {
            let context = Context::new(enclosing, lookup);
            self.resolve_all(
                &declaration.annotation,
                context.preferring(&["publish", "call"]),
            );
            self.resolve_all(
                &declaration.targets,
                context.preferring(&["subscribe", "serve"]),
            );
        }

        if let Some(value) = &declaration.value {
            let lookup = match declaration.keyword {
                "export" => Lookup::INSTANCE,
                "when" | "let" | "param" => Lookup::NODE_VALUE,
                _ => Lookup::BENCH_VARIABLE,
            };
            self.resolve(value, Context::new(enclosing, lookup));
        }

        if declaration.keyword == "row" {
            for key in setting_keys(&declaration.members) {
                let variable = self.look_up(&key.text, Lookup::BENCH_VARIABLE, enclosing);
                self.record(key.span, variable);
            }
        }
        self.resolve_members(&declaration.members, inner);
    }

    /// The symbol that a declaration's own name refers to, as in `objects Room` or `fail move`.
    fn referent_of_name(
        &self,
        keyword: &str,
        name: &str,
        enclosing: Option<SymbolId>,
    ) -> Option<SymbolId> {
        match keyword {
            "objects" => self.find_global(Namespace::Class, name, ANY),
            "include" => self.look_up(name, Lookup::PART, enclosing),
            "fail" => self.find_member_anywhere("action", name),
            "vary" => self.look_up(name, Lookup::BENCH_VARIABLE, enclosing),
            _ => None,
        }
    }

    fn resolve_setting(&mut self, setting: &Setting, owner: SymbolId) {
        let key = &*setting.key.text;
        let is_top_level = self[owner].parent.is_none();

        let lookup = match (self[owner].keyword.as_str(), &setting.value.kind) {
            ("class", _) => Some(Lookup::CLASS),
            ("message" | "service", _) => Some(Lookup::MESSAGE),
            // At the top level, an `action` is an interface of ROS. In a robot, it has conditions.
            ("action", _) if is_top_level => Some(Lookup::MESSAGE),
            ("action", _) => Some(Lookup::TASK_TERM),
            ("instance", ExprKind::Block(entries)) if key == "params" => {
                return self.resolve_parameter_names(entries, owner);
            }
            _ if self.is_within(Some(owner), &["bench"]) => Some(Lookup::BENCH_VARIABLE),
            _ => Lookup::of_setting(key),
        };

        if let Some(lookup) = lookup {
            self.resolve(&setting.value, Context::new(Some(owner), lookup));
        }
    }

    /// The keys in an instance's `params` are parameters of its node type.
    fn resolve_parameter_names(&mut self, entries: &[Member], instance: SymbolId) {
        let Some(node_type) = self.type_of(instance) else {
            return;
        };
        for key in setting_keys(entries).filter(|key| !key.quoted) {
            self.record(key.span, self.find_member(node_type, &key.text, &["param"]));
        }
    }

    fn resolve_all(&mut self, exprs: &[Expr], context: Context) {
        for expr in exprs {
            self.resolve(expr, context);
        }
    }

    /// Records the names in an expression. Returns the symbol that the whole of it refers to, if there is one.
    fn resolve(&mut self, expr: &Expr, context: Context) -> Option<SymbolId> {
        match &expr.kind {
            ExprKind::Path => {
                let symbol = self.look_up(expr.text, context.lookup, context.enclosing);
                return self.record(expr.span, symbol);
            }
            ExprKind::Field(owner, name) => return self.resolve_field(expr, owner, name, context),
            ExprKind::Index(indexed, _) => return self.resolve(indexed, context),
            ExprKind::Call(callee, arguments) => {
                return self.resolve_call(callee, arguments, context);
            }
            ExprKind::Quantifier(quantifier) => {
                self.resolve_quantifier(expr, quantifier, context.enclosing)
            }
            ExprKind::Text(_) if context.lookup == Lookup::NODE_VALUE => {
                self.resolve_placeholders(expr, context.enclosing);
            }
            ExprKind::List(items) => self.resolve_all(items, context),
            ExprKind::Unary(_, operand) => {
                self.resolve(operand, context);
            }
            ExprKind::Binary(left, _, right) | ExprKind::Repeat(left, right) => {
                self.resolve(left, context);
                self.resolve(right, context);
            }
            // A message literal can use the variables of its bench.
            ExprKind::Block(members) if context.lookup == Lookup::BENCH_VARIABLE => {
                self.resolve_members(members, context.enclosing);
            }
            _ => {}
        }
        None
    }

    /// Records each `{name}` in a string.
    fn resolve_placeholders(&mut self, string: &Expr, enclosing: Option<SymbolId>) {
        for (brace, _) in string.text.match_indices('{') {
            let Some((name, _)) = string.text[brace + 1..].split_once('}') else {
                break;
            };

            let start = string.span.start as usize + brace + 1;
            let span = Span::new(string.span.file, start..start + name.len());
            self.record(span, self.look_up(name, Lookup::NODE_VALUE, enclosing));
        }
    }

    /// Resolves `owner.name`, which is all of `expr`.
    fn resolve_field(
        &mut self,
        expr: &Expr,
        owner: &Expr,
        name: &str,
        context: Context,
    ) -> Option<SymbolId> {
        let name_span = trailing_span(expr, name);

        if let Some(enumeration) = self.find_global(Namespace::Class, owner.text, &["enum"]) {
            self.record(owner.span, Some(enumeration));
            return self.record(name_span, self.find_global(Namespace::EnumValue, name, ANY));
        }
        let nested_parameter = self.find_nested_parameter(expr.text, context.enclosing);

        // `robot.main` is a host of the subsystem that the instance `robot` has.
        let owner_lookup = if context.lookup == Lookup::HOST {
            Lookup::INSTANCE
        } else {
            context.lookup
        };
        let owner = self.resolve(owner, Context::new(context.enclosing, owner_lookup));

        let member = nested_parameter.or_else(|| {
            let owner_type = self.type_of(owner?)?;
            self.find_member(owner_type, name, context.preferred_endpoints)
                .or_else(|| self.find_member(owner_type, name, ANY))
        });
        self.record(name_span, member)
    }

    /// The parameter `limits.speed`, if it is declared inside the parameter `limits`.
    fn find_nested_parameter(
        &self,
        dotted_name: &str,
        enclosing: Option<SymbolId>,
    ) -> Option<SymbolId> {
        let (group, rest) = dotted_name.split_once('.')?;
        let group = self.look_up(group, Lookup::enclosing(&["param"]), enclosing)?;
        self.find_member(group, rest, &["param"])
    }

    fn resolve_call(
        &mut self,
        callee: &Expr,
        arguments: &[Expr],
        context: Context,
    ) -> Option<SymbolId> {
        let argument_context = context.preferring(ANY);

        // `old(x)` has the type of `x`.
        if callee.text == "old" {
            let (first, others) = arguments.split_first()?;
            let symbol = self.resolve(first, argument_context);
            self.resolve_all(others, argument_context);
            return symbol;
        }

        self.resolve_all(arguments, argument_context);
        let symbol = self.resolve_callee(callee, context.enclosing);
        symbol.filter(|_| context.lookup == Lookup::TASK_TERM)
    }

    /// What is called is `Actor.property`, a goal of a task, or a property of any actor, and first of the one around it.
    fn resolve_callee(&mut self, callee: &Expr, enclosing: Option<SymbolId>) -> Option<SymbolId> {
        if let ExprKind::Field(actor, name) = &callee.kind {
            let symbol = self.find_global(Namespace::Type, actor.text, &["robot", "world"]);
            let actor = self.record(actor.span, symbol)?;
            let property = self.find_member(actor, name, &["property"]);
            return self.record(trailing_span(callee, name), property);
        }

        let symbol = if self.is_within(enclosing, &["task"]) {
            self.find_global(Namespace::Goal, callee.text, &["goal"])
        } else {
            self.look_up(callee.text, Lookup::enclosing(&["property"]), enclosing)
                .or_else(|| self.find_member_anywhere("property", callee.text))
        };
        self.record(callee.span, symbol)
    }

    /// Declares the variable of `forall x: Class { … }`, which is all of `expr`, and resolves the body.
    fn resolve_quantifier(
        &mut self,
        expr: &Expr,
        quantifier: &Quantifier,
        enclosing: Option<SymbolId>,
    ) {
        self.resolve(&quantifier.class, Context::new(enclosing, Lookup::CLASS));

        let (Some(parent), Some(span)) = (enclosing, variable_span(expr, quantifier)) else {
            return;
        };
        // The variable is a member of itself, so that only its body sees it.
        let variable = self.add(Symbol {
            scope: Scope::Members(self.next_id()),
            type_name: quantifier.class.text.into(),
            ..Symbol::plain("parameter", quantifier.variable, span, parent)
        });
        self.resolve_members(&quantifier.body, Some(variable));
    }

    fn look_up(&self, name: &str, lookup: Lookup, enclosing: Option<SymbolId>) -> Option<SymbolId> {
        if let Some(namespace) = lookup.namespace {
            return self.find_global(namespace, name, lookup.keywords);
        }

        self.ancestors(enclosing)
            .find_map(|owner| self.find_member(owner, name, lookup.keywords))
            .or_else(|| self.find_global(Namespace::EnumValue, name, lookup.keywords))
    }

    /// A class or a scene also has the members of its base.
    fn find_member(&self, owner: SymbolId, name: &str, keywords: Keywords) -> Option<SymbolId> {
        let base_of = |&id: &SymbolId| {
            self.type_of(id)
                .filter(|_| self[id].is(&["class", "scene"]))
        };

        iter::successors(Some(owner), base_of)
            .take(MAX_INHERITANCE_DEPTH)
            .find_map(|id| self.find(Scope::Members(id), name, keywords))
    }

    /// The first member with this keyword and name, of whichever symbol.
    fn find_member_anywhere(&self, keyword: &str, name: &str) -> Option<SymbolId> {
        self.symbols()
            .find(|(_, symbol)| {
                symbol.keyword == keyword && symbol.name == name && symbol.parent.is_some()
            })
            .map(|(id, _)| id)
    }

    fn is_within(&self, enclosing: Option<SymbolId>, keywords: Keywords) -> bool {
        self.ancestors(enclosing).any(|id| self[id].is(keywords))
    }
}

/// The span of the word with which an expression ends.
fn trailing_span(expr: &Expr, word: &str) -> Span {
    Span {
        start: expr.span.end - word.len() as u32,
        ..expr.span
    }
}

/// The tree has no span for a quantifier's variable, so it is searched for after the keyword.
fn variable_span(expr: &Expr, quantifier: &Quantifier) -> Option<Span> {
    let keyword_length = quantifier.word.len();
    let gap = expr.text[keyword_length..].find(quantifier.variable)?;

    let start = expr.span.start as usize + keyword_length + gap;
    Some(Span::new(
        expr.span.file,
        start..start + quantifier.variable.len(),
    ))
}
