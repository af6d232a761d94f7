//! `scene` declarations.

use super::Lowering;
use super::terms::{Scope, is_free_name};
use crate::declarations::{Decl, Members, Named, name_of};
use crate::rules::SCENE_INCOMPLETE;
use crate::values::parse_count;
use roswright_model::task::{Fact, Failure, Literal, Observation, Scene, Term, Type};
use roswright_syntax::ast::{Expr, ExprKind};
use rustc_hash::FxHashMap;

const DEEPEST_BASE: usize = 16;

impl Lowering<'_, '_> {
    /// The scene last, after those that it builds on.
    fn layers<'s>(&mut self, scene: Decl<'s>, scenes: &Named<'s>) -> Vec<Decl<'s>> {
        let mut layers = vec![scene];
        while let Some(base) = layers[0]
            .annotation
            .first()
            .and_then(|expr| scenes.resolve(expr, "scene", self.report))
        {
            if layers.len() > DEEPEST_BASE {
                return self
                    .report
                    .invalid(
                        scene.head,
                        format!(
                            "this scene builds on itself, or on more than {DEEPEST_BASE} others"
                        ),
                    )
                    .unwrap_or_default();
            }
            layers.insert(0, scenes.ordered[base]);
        }
        layers
    }

    pub(super) fn scene<'s>(&mut self, scene: Decl<'s>, scenes: &Named<'s>) -> Scene {
        let layers = self.layers(scene, scenes);
        let all = |keyword| layers.iter().flat_map(move |layer| layer.all(keyword));
        let (mut scope, mut objects, mut places) = (
            Scope::default(),
            self.domain.constants.clone(),
            FxHashMap::default(),
        );
        for list in all("objects") {
            let class = self
                .domain
                .classes
                .iter()
                .position(|own| own.name == name_of(list) && !own.is_enumeration);
            let Some(class) = class.or_else(|| {
                self.report
                    .unresolved(list.head, "class", name_of(list), self.classes.names())
            }) else {
                continue;
            };
            for item in list.annotation.iter().flat_map(Expr::items) {
                match places
                    .insert(item.text, item.span)
                    .or(self.constants.get(item.text).map(|own| own.1))
                {
                    _ if !item.word().is_some_and(is_free_name) => {
                        _ = self
                            .report
                            .invalid::<()>(item.span, "expected the name of an object")
                    }
                    Some(first) => self.report.duplicate(item.text, item.span, first),
                    None => {
                        scope
                            .objects
                            .insert(item.text.into(), (objects.len(), class));
                        objects.push((item.text.into(), class));
                    }
                }
            }
        }
        let faults = self.report.diagnostics.len();
        let facts: Vec<Fact> = layers
            .iter()
            .flat_map(|layer| self.facts(layer, &objects, &mut scope))
            .collect();
        let is_whole = faults == self.report.diagnostics.len();
        for (index, own) in self
            .domain
            .properties
            .iter()
            .enumerate()
            .filter(|(_, own)| is_whole && self.domain.fits(own.result, Type::Float))
        {
            let has_objects = own.parameters.iter().all(|parameter| {
                objects
                    .iter()
                    .any(|object| self.domain.fits(Type::Object(object.1), parameter.kind))
            });
            if has_objects && facts.iter().all(|fact| fact.property != index) {
                self.report.add(SCENE_INCOMPLETE.at(
                    scene.head,
                    format!("this scene gives `{}` no value, so it is 0", own.name),
                ));
            }
        }
        let change = |own: Decl| {
            let count = own.value.as_ref()?;
            let count = parse_count(count, 0..=1_000_000)
                .map_or_else(|cause| self.report.invalid(count.span, cause), Some)?;
            Some((count, self.facts(own, &objects, &mut scope)))
        };
        let changes = all("after").filter_map(change).collect();
        let failures = all("fail").flat_map(|own| self.failures(own)).collect();
        Scene {
            name: name_of(scene).into(),
            start: Observation {
                objects: objects.split_off(self.domain.constants.len()),
                facts,
            },
            changes,
            failures,
        }
    }

    fn failures(&mut self, failure: Decl) -> Vec<Failure> {
        let (times, hangs) = (
            self.report.count(failure.get("times"), 1..=u32::MAX),
            self.report.boolean(failure.get("hangs")) == Some(true),
        );
        let is_named = |own: &roswright_model::task::Action| {
            [
                own.name.clone(),
                format!("{}.{}", self.domain.actors[own.actor].name, own.name),
            ]
            .contains(&name_of(failure).into())
        };
        let found: Vec<Failure> = self
            .domain
            .actions
            .iter()
            .enumerate()
            .filter(|(_, own)| is_named(own))
            .map(|(action, _)| Failure {
                action,
                times,
                hangs,
            })
            .collect();
        if found.is_empty() {
            self.report.unresolved::<()>(
                failure.head,
                "action",
                name_of(failure),
                self.domain.actions.iter().map(|own| &*own.name),
            );
        }
        found
    }

    fn facts(&mut self, block: Decl, objects: &[(String, usize)], scope: &mut Scope) -> Vec<Fact> {
        let mut places = FxHashMap::default();
        let fact = |expr: &Expr| {
            let ExprKind::Binary(target, "=", value) = &expr.kind else {
                return self.report.invalid(
                    expr.span,
                    "a fact is written `Actor.property(objects) = value`",
                );
            };
            let name = |term: &Term| {
                if let Term::Object(place) = term {
                    Some(objects[*place].0.clone())
                } else {
                    None
                }
            };
            let (term, kind) = self.term(target, scope)?;
            let names = term
                .parts()
                .iter()
                .map(name)
                .collect::<Option<Vec<String>>>();
            let (Term::Property { property, .. }, Some(arguments)) = (term, names) else {
                return self
                    .report
                    .invalid(target.span, "expected a property of named objects");
            };
            if let Some(first) = places.insert((property, arguments.clone()), target.span) {
                self.report.duplicate(target.text, target.span, first);
            }
            let value = match if value.text == "none" && kind.class().is_some() {
                Term::None
            } else {
                self.typed(value, kind, scope)?
            } {
                Term::Bool(truth) => Literal::Bool(truth),
                Term::Number(number) => Literal::Number(number),
                Term::None => Literal::Name(String::new()),
                other => Literal::Name(
                    name(&other)
                        .or_else(|| self.report.invalid(value.span, "expected a plain value"))?,
                ),
            };
            Some(Fact {
                property,
                arguments,
                value,
            })
        };
        block.statements().filter_map(fact).collect()
    }
}
