//! `domain`, `robot`, `world`, `goal`, `task` and `scene`.

mod effects;
mod nodes;
mod scenes;
mod terms;

pub use nodes::derive;

use crate::declarations::{Decl, Members, Named, name_of, name_span};
use crate::report::Report;
use roswright_model::source::Span;
use roswright_model::task::{
    Action, Actor, Class, Domain, Goal, MOST_PARAMETERS, Operator, Parameter, Property, Task, Term,
    Type,
};
use roswright_syntax::ast::{Expr, ExprKind, Member};
use rustc_hash::FxHashMap;
use terms::Scope;

const PLAIN_TYPES: [(&str, Type); 3] = [
    ("bool", Type::Bool),
    ("int", Type::Int),
    ("float", Type::Float),
];
const DEEPEST_CLASS: usize = 32;
/// They are joined into one term, whose depth this bounds.
const MOST_CONDITIONS: usize = 256;

struct Lowering<'a, 'r> {
    domain: Domain,
    classes: Named<'a>,
    actors: Named<'a>,
    /// By the name of the actor or the class, and its own.
    properties: FxHashMap<(&'a str, &'a str), usize>,
    constants: FxHashMap<&'a str, (usize, Span)>,
    report: &'r mut Report,
}

fn of_kinds<'a>(
    members: &'a [Member<'a>],
    keywords: &'static [&str],
) -> impl Iterator<Item = Decl<'a>> {
    members
        .declarations()
        .filter(|own| keywords.contains(&own.keyword) && own.name.is_some())
}

pub fn lower<'a>(members: &'a [Member<'a>], report: &mut Report) -> Domain {
    let declared = || {
        members
            .all("domain")
            .flat_map(|domain| of_kinds(&domain.members, &["class", "enum"]))
    };
    let (classes, actors) = (
        Named::new(declared(), report),
        Named::new(of_kinds(members, &["robot", "world"]), report),
    );
    // A name before a dot can be either.
    Named::new(
        declared().chain(of_kinds(members, &["robot", "world"])),
        report,
    );
    let (domain, properties, constants) = Default::default();
    let mut lowering = Lowering {
        domain,
        classes,
        actors,
        properties,
        constants,
        report,
    };
    lowering.classes();
    lowering.properties();
    lowering.actions();
    lowering.goals_and_tasks(members);
    let scenes = Named::new(of_kinds(members, &["scene"]), lowering.report);
    for &scene in &scenes.ordered {
        let scene = lowering.scene(scene, &scenes);
        lowering.domain.scenes.push(scene);
    }
    lowering.domain
}

impl<'a> Lowering<'a, '_> {
    fn classes(&mut self) {
        let class = |own: &Decl| Class {
            name: name_of(own).into(),
            parent: None,
            is_enumeration: own.keyword == "enum",
        };
        self.domain.classes = self.classes.ordered.iter().map(class).collect();
        for (index, class) in self.classes.ordered.clone().into_iter().enumerate() {
            if PLAIN_TYPES.iter().any(|own| own.0 == name_of(class)) {
                self.report.invalid::<()>(
                    class.head,
                    format!("`{}` is a built-in type", name_of(class)),
                );
            }
            let parent = class
                .annotation
                .first()
                .and_then(|expr| self.classes.resolve(expr, "class", self.report));
            self.domain.classes[index].parent = parent.and_then(|parent| match () {
                _ if self.domain.classes[parent].is_enumeration => self
                    .report
                    .invalid(class.head, "a class cannot inherit from an enumeration"),
                _ if self.domain.ancestors(parent).any(|own| own == index) => self
                    .report
                    .invalid(class.head, "this class inherits from itself"),
                _ if self.domain.ancestors(parent).count() >= DEEPEST_CLASS => self.report.invalid(
                    class.head,
                    format!("classes inherit at most {DEEPEST_CLASS} levels deep"),
                ),
                _ => Some(parent),
            });
            for value in class.statements() {
                match value
                    .word()
                    .filter(|word| terms::is_free_name(word))
                    .map(|word| (word, self.constants.get(word)))
                {
                    None => drop(
                        self.report
                            .invalid::<()>(value.span, "expected the name of a value"),
                    ),
                    Some((word, Some(&(_, first)))) => {
                        self.report.duplicate(word, value.span, first)
                    }
                    Some((word, None)) => {
                        self.constants
                            .insert(word, (self.domain.constants.len(), value.span));
                        self.domain.constants.push((word.into(), index));
                    }
                }
            }
        }
    }

    fn kind(&mut self, expr: &Expr) -> Option<Type> {
        let plain = PLAIN_TYPES
            .into_iter()
            .find(|own| own.0 == expr.text)
            .map(|own| own.1);
        let candidates = || self.classes.names().chain(PLAIN_TYPES.map(|own| own.0));
        match self.classes.find(expr.text) {
            Some(_) => self
                .classes
                .resolve(expr, "class", self.report)
                .map(Type::Object),
            None => plain.or_else(|| {
                self.report
                    .unresolved(expr.span, "type", expr.text, candidates())
            }),
        }
    }

    /// A planner chooses the arguments of actions, and states list those of properties, so both must be countable.
    fn parameters(&mut self, declaration: Decl, are_objects: bool) -> Option<Vec<Parameter>> {
        let written = declaration.parameters.as_deref().unwrap_or_default();
        if written.len() > MOST_PARAMETERS {
            return self.report.invalid(
                declaration.head,
                format!("there are at most {MOST_PARAMETERS} parameters"),
            );
        }
        let parameter = |(index, own): (usize, &roswright_syntax::ast::Setting)| {
            if let Some(first) = written[..index]
                .iter()
                .find(|first| first.key.text == own.key.text)
            {
                self.report
                    .duplicate(&own.key.text, own.key.span, first.key.span);
            }
            match self.kind(&own.value)? {
                _ if own.tail.is_some()
                    || own.key.quoted
                    || !terms::is_free_name(&own.key.text) =>
                {
                    self.report
                        .invalid(own.span, "a parameter is written `name: Type`")
                }
                kind if are_objects && kind.class().is_none() => self.report.invalid(
                    own.value.span,
                    format!(
                        "a parameter of this `{}` is of a class or an enumeration",
                        declaration.keyword
                    ),
                ),
                kind => Some(Parameter {
                    name: own.key.text.to_string(),
                    kind,
                }),
            }
        };
        written
            .iter()
            .enumerate()
            .map(parameter)
            .collect::<Vec<_>>()
            .into_iter()
            .collect()
    }

    fn add_property(&mut self, key: (&'a str, &'a str), property: Property) {
        match self.properties.get(&key) {
            Some(&first) => {
                self.report
                    .duplicate(key.1, property.span, self.domain.properties[first].span)
            }
            None => {
                self.properties.insert(key, self.domain.properties.len());
                self.domain.properties.push(property);
            }
        }
    }

    fn properties(&mut self) {
        for (index, class) in self.classes.ordered.clone().into_iter().enumerate() {
            for own in class.settings().filter(|own| own.key.text != "allow") {
                if own.tail.is_some() || own.key.quoted || !terms::is_free_name(&own.key.text) {
                    self.report.invalid::<()>(
                        own.span,
                        "an attribute is written `name: Type`, and scenes give its values",
                    );
                } else if let Some(result) = self.kind(&own.value) {
                    let parameters = vec![Parameter {
                        name: "object".into(),
                        kind: Type::Object(index),
                    }];
                    let attribute = Property {
                        name: own.key.text.to_string(),
                        doc: own.doc.clone(),
                        span: own.key.span,
                        actor: None,
                        parameters,
                        result,
                        is_changed: false,
                    };
                    self.add_property((name_of(class), &own.key.text), attribute);
                }
            }
        }
        for (index, actor) in self.actors.ordered.clone().into_iter().enumerate() {
            self.domain.actors.push(Actor {
                name: name_of(actor).into(),
                doc: actor.doc.clone(),
                span: actor.head,
                is_robot: actor.keyword == "robot",
            });
            for own in of_kinds(&actor.members, &["property"]) {
                let Some((parameters, result)) = self
                    .parameters(own, true)
                    .zip(own.annotation.first().and_then(|expr| self.kind(expr)))
                else {
                    continue;
                };
                let property = Property {
                    name: name_of(own).into(),
                    doc: own.doc.clone(),
                    span: name_span(own),
                    actor: Some(index),
                    parameters,
                    result,
                    is_changed: false,
                };
                self.add_property((name_of(actor), name_of(own)), property);
            }
        }
    }

    fn conditions<'e>(
        &mut self,
        exprs: impl Iterator<Item = &'e Expr<'e>>,
        scope: &mut Scope,
    ) -> Vec<Term> {
        exprs
            .filter_map(|expr| self.typed(expr, Type::Bool, scope))
            .flat_map(|term| term.split(Operator::And))
            .collect()
    }

    fn actions(&mut self) {
        let mut posts = Vec::new();
        for (actor, declared) in self.actors.ordered.clone().into_iter().enumerate() {
            for own in Named::new(of_kinds(&declared.members, &["action"]), self.report).ordered {
                let Some(parameters) = self.parameters(own, true) else {
                    continue;
                };
                let mut scope = Scope::new(Some(actor), &parameters);
                let preconditions = self.conditions(own.list("pre").iter(), &mut scope);
                scope.may_be_old = true;
                posts.push(
                    own.list("post")
                        .iter()
                        .filter_map(|expr| {
                            Some((self.typed(expr, Type::Bool, &mut scope)?, expr.span))
                        })
                        .collect(),
                );
                let timeout = self.report.period(own.get("timeout"));
                self.domain.actions.push(Action {
                    name: name_of(own).into(),
                    doc: own.doc.clone(),
                    span: own.head,
                    actor,
                    parameters,
                    preconditions,
                    effects: Vec::new(),
                    timeout,
                });
            }
        }
        for (action, post) in posts.into_iter().enumerate() {
            let effects = effects::of(post, &self.domain, self.report);
            effects
                .iter()
                .for_each(|effect| self.domain.properties[effect.property].is_changed = true);
            self.domain.actions[action].effects = effects;
        }
    }

    fn goals_and_tasks(&mut self, members: &'a [Member<'a>]) {
        // A goal can be given as a task, so they share a scope.
        Named::new(of_kinds(members, &["goal", "task"]), self.report);
        let (goals, mut broken) = (
            Named::new(of_kinds(members, &["goal"]), self.report),
            Vec::new(),
        );
        for &own in &goals.ordered {
            let (faults, parameters) = (self.report.diagnostics.len(), self.parameters(own, false));
            broken.push(parameters.is_none());
            let conditions = parameters
                .as_ref()
                .map(|known| self.conditions(own.statements(), &mut Scope::new(None, known)))
                .unwrap_or_default();
            if faults == self.report.diagnostics.len() {
                effects::check_goal(&conditions, own.head, &self.domain, self.report);
            }
            self.domain.goals.push(Goal {
                name: name_of(own).into(),
                parameters: parameters.unwrap_or_default(),
                conditions,
            });
        }
        for own in Named::new(of_kinds(members, &["task"]), self.report).ordered {
            let Some(parameters) = self.parameters(own, false) else {
                continue;
            };
            let step = |expr: &Expr| {
                let (name, arguments) = if let ExprKind::Call(name, arguments) = &expr.kind {
                    (&**name, &arguments[..])
                } else {
                    (expr, &[][..])
                };
                let goal = goals
                    .resolve(name, "goal", self.report)
                    .filter(|&goal| !broken[goal])?;
                let terms = self.arguments(
                    expr,
                    arguments,
                    &self.domain.goals[goal].parameters.clone(),
                    &mut Scope::new(None, &parameters),
                )?;
                match terms.iter().position(|term| {
                    !term.parts().is_empty() || matches!(term, Term::Property { .. })
                }) {
                    Some(index) => self.report.invalid(
                        arguments[index].span,
                        "a task passes on its own parameters and plain values",
                    ),
                    None => Some((goal, terms)),
                }
            };
            let goals = own.statements().filter_map(step).collect();
            self.domain.tasks.push(Task {
                name: name_of(own).into(),
                parameters,
                goals,
            });
        }
    }
}
