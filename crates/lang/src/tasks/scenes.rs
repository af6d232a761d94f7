//! `scene` declarations: the objects and facts to start from, and what happens during a run.

use super::scope::{Object, Scope};
use super::{DomainLowering, is_valid_name};
use crate::declarations::NameTable;
use crate::members::{Decl, Members, name_of};
use crate::rules::SCENE_INCOMPLETE;
use roswright_model::source::Span;
use roswright_model::task::{
    Action, Fact, Failure, Literal, Observation, Parameter, Scene, Term, Type,
};
use roswright_syntax::ast::{Expr, ExprKind, Member};
use rustc_hash::FxHashMap;

const MAX_BASE_SCENES: usize = 16;

/// The largest number of actions in `after N { facts }`.
const MAX_ACTIONS_BEFORE_CHANGE: u32 = 1_000_000;

/// What a fact gives a value to: a property of certain objects.
#[derive(PartialEq, Eq, Hash)]
struct FactTarget {
    property: usize,
    arguments: Vec<String>,
}

/// The objects that the facts of one scene can name.
struct SceneObjects {
    /// The name and class of each, by [`Object::index`].
    all: Vec<(String, usize)>,
    scope: Scope,
}

impl SceneObjects {
    /// The name of the object that `term` is.
    fn name_of(&self, term: &Term) -> Option<String> {
        let Term::Object(index) = term else {
            return None;
        };
        let (name, _) = &self.all[*index];
        Some(name.clone())
    }
}

impl<'a> DomainLowering<'a, '_> {
    pub(super) fn lower_scenes(&mut self, members: &'a [Member<'a>]) {
        let scenes = NameTable::new(members.all_named(&["scene"]), self.report);
        for declaration in scenes.iter() {
            let layers = self.with_bases(declaration, &scenes);
            let scene = self.scene(declaration, &layers);
            self.domain.scenes.push(scene);
        }
    }

    /// The scenes that `scene` builds on, from the first, and then `scene`. Empty for a cycle.
    fn with_bases(&mut self, scene: Decl<'a>, scenes: &NameTable<'a>) -> Vec<Decl<'a>> {
        let mut layers = vec![scene];
        while let Some(name) = layers[0].annotation.first()
            && let Some(base) = scenes.resolve(name, "scene", self.report)
        {
            if layers.len() > MAX_BASE_SCENES {
                let message = format!(
                    "this scene builds on itself, or on more than {MAX_BASE_SCENES} others"
                );
                self.report.add_invalid(scene.head, message);
                return Vec::new();
            }
            layers.insert(0, scenes[base]);
        }
        layers
    }

    /// Lowers a scene from the members of all its `layers`.
    fn scene(&mut self, declaration: Decl, layers: &[Decl<'a>]) -> Scene {
        let all = |keyword| layers.iter().flat_map(move |layer| layer.all(keyword));
        let mut objects = self.objects(all("objects"));

        let errors_before = self.report.len();
        let facts: Vec<Fact> = layers
            .iter()
            .flat_map(|layer| self.facts(layer, &mut objects))
            .collect();
        if self.report.len() == errors_before {
            self.check_numbers_are_given(&facts, &objects, declaration.head);
        }

        let changes = all("after")
            .filter_map(|after| self.change(after, &mut objects))
            .collect();
        let failures = all("fail").flat_map(|fail| self.failures(fail)).collect();

        // The values of enumerations are part of the domain, not of the scene.
        let objects = objects.all.split_off(self.domain.constants.len());
        Scene {
            name: name_of(declaration).into(),
            start: Observation { objects, facts },
            changes,
            failures,
        }
    }

    /// Lowers `objects Class: [names]` declarations.
    fn objects(&mut self, lists: impl Iterator<Item = Decl<'a>>) -> SceneObjects {
        let mut all = self.domain.constants.clone();
        let mut scope = Scope::default();
        let mut seen: FxHashMap<&str, Span> = FxHashMap::default();

        for list in lists {
            let Some(class) = self.resolve_object_class(list) else {
                continue;
            };
            for item in list.annotation.iter().flat_map(Expr::items) {
                let name = item.text;
                let earlier_object = seen.insert(name, item.span);
                let enum_value = self.enum_values.get(name).map(|value| value.span);

                if !item.word().is_some_and(is_valid_name) {
                    self.report
                        .add_invalid(item.span, "expected the name of an object");
                } else if let Some(first) = earlier_object.or(enum_value) {
                    self.report.add_duplicate(name, item.span, first);
                } else {
                    let object = Object {
                        index: all.len(),
                        class,
                        span: item.span,
                    };
                    scope.objects.insert(name.into(), object);
                    all.push((name.into(), class));
                }
            }
        }
        SceneObjects { all, scope }
    }

    /// The class of an `objects` declaration. A scene cannot add values to an enumeration.
    fn resolve_object_class(&mut self, list: Decl) -> Option<usize> {
        let name = name_of(list);
        match self.classes.index_of(name) {
            Some(class) if !self.domain.classes[class].is_enumeration => Some(class),
            _ => self
                .report
                .unresolved(list.head, "class", name, self.classes.names()),
        }
    }

    /// Warns of each numeric property that has no value at all, although there are objects for it.
    fn check_numbers_are_given(&mut self, facts: &[Fact], objects: &SceneObjects, span: Span) {
        let domain = &self.domain;
        let has_objects = |parameter: &Parameter| {
            let mut classes = objects.all.iter().map(|&(_, class)| class);
            classes.any(|class| domain.fits(Type::Object(class), parameter.kind))
        };

        for (index, property) in domain.properties.iter().enumerate() {
            let is_numeric = domain.fits(property.result, Type::Float);
            if is_numeric
                && property.parameters.iter().all(has_objects)
                && !facts.iter().any(|fact| fact.property == index)
            {
                let message = format!("this scene gives `{}` no value, so it is 0", property.name);
                self.report.add(SCENE_INCOMPLETE.at(span, message));
            }
        }
    }

    /// Lowers `after N { facts }` to the number of actions, and the facts that hold from then on.
    fn change(&mut self, after: Decl, objects: &mut SceneObjects) -> Option<(u32, Vec<Fact>)> {
        let action_count = self
            .report
            .read_count(after.value.as_ref(), 0..=MAX_ACTIONS_BEFORE_CHANGE)?;
        Some((action_count, self.facts(after, objects)))
    }

    /// Lowers `fail Actor.action`, or `fail action` for every actor that has it.
    fn failures(&mut self, fail: Decl) -> Vec<Failure> {
        let times = self.report.read_count(fail.get("times"), 1..=u32::MAX);
        let hangs = self.report.read_flag(fail.get("hangs"));

        let name = name_of(fail);
        let is_named = |action: &Action| {
            let actor = &self.domain.actors[action.actor].name;
            name == action.name || name == format!("{actor}.{}", action.name)
        };
        let actions = self.domain.actions.iter().enumerate();
        let failures: Vec<Failure> = actions
            .filter(|(_, action)| is_named(action))
            .map(|(action, _)| Failure {
                action,
                times,
                hangs,
            })
            .collect();

        if failures.is_empty() {
            let candidates = self
                .domain
                .actions
                .iter()
                .map(|action| action.name.as_str());
            self.report
                .add_unresolved(fail.head, "action", name, candidates);
        }
        failures
    }

    /// Lowers the statements of a scene or of an `after`. One with an error is left out.
    fn facts(&mut self, block: Decl, objects: &mut SceneObjects) -> Vec<Fact> {
        let mut seen = FxHashMap::default();
        block
            .statements()
            .filter_map(|statement| self.fact(statement, objects, &mut seen))
            .collect()
    }

    /// `seen` has the location of each earlier fact of the block.
    fn fact(
        &mut self,
        statement: &Expr,
        objects: &mut SceneObjects,
        seen: &mut FxHashMap<FactTarget, Span>,
    ) -> Option<Fact> {
        let ExprKind::Binary(target_expr, "=", value) = &statement.kind else {
            let message = "a fact is written `Actor.property(objects) = value`";
            return self.report.invalid(statement.span, message);
        };

        let target = self.term(target_expr, &mut objects.scope)?;
        let arguments: Option<Vec<String>> = target
            .term
            .parts()
            .iter()
            .map(|part| objects.name_of(part))
            .collect();
        let (Term::Property { property, .. }, Some(arguments)) = (target.term, arguments) else {
            return self
                .report
                .invalid(target_expr.span, "expected a property of named objects");
        };

        let key = FactTarget {
            property,
            arguments: arguments.clone(),
        };
        if let Some(first) = seen.insert(key, target_expr.span) {
            self.report
                .add_duplicate(target_expr.text, target_expr.span, first);
        }

        let value = self.literal(value, target.kind, objects)?;
        Some(Fact {
            property,
            arguments,
            value,
        })
    }

    fn literal(
        &mut self,
        expr: &Expr,
        expected: Type,
        objects: &mut SceneObjects,
    ) -> Option<Literal> {
        // `none` is stored as the empty name.
        if expr.text == "none" && expected.class().is_some() {
            return Some(Literal::Name(String::new()));
        }

        match self.term_of_type(expr, expected, &mut objects.scope)? {
            Term::Bool(value) => Some(Literal::Bool(value)),
            Term::Number(number) => Some(Literal::Number(number)),
            term => match objects.name_of(&term) {
                Some(name) => Some(Literal::Name(name)),
                None => self.report.invalid(expr.span, "expected a plain value"),
            },
        }
    }
}
