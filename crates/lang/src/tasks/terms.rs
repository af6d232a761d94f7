//! Resolves and types the expressions of actions, goals and scenes.

use super::{Lowering, MOST_CONDITIONS};
use crate::declarations::Members;
use crate::rules::TYPE_ERROR;
use roswright_model::task::{Operator, Parameter, Term, Type};
use roswright_model::words::count;
use roswright_syntax::ast::{Expr, ExprKind};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Scope {
    actor: Option<usize>,
    variables: Vec<Parameter>,
    /// Of a scene: the place and the class of each.
    pub objects: FxHashMap<String, (usize, usize)>,
    pub may_be_old: bool,
    is_old: bool,
}

impl Scope {
    pub fn new(actor: Option<usize>, parameters: &[Parameter]) -> Scope {
        Scope {
            actor,
            variables: parameters.into(),
            ..Scope::default()
        }
    }
}

pub fn is_free_name(word: &str) -> bool {
    !["true", "false", "none"].contains(&word) && !word.contains(['/', '.'])
}

impl Lowering<'_, '_> {
    pub(super) fn mistyped<T>(&mut self, expr: &Expr, wanted: &str, found: Type) -> Option<T> {
        self.report.fail(TYPE_ERROR.at(
            expr.span,
            format!(
                "expected {wanted}, and this is `{}`",
                self.domain.type_name(found)
            ),
        ))
    }

    pub(super) fn typed(&mut self, expr: &Expr, wanted: Type, scope: &mut Scope) -> Option<Term> {
        let (term, found) = self.term(expr, scope)?;
        if self.domain.fits(found, wanted) {
            Some(term)
        } else {
            self.mistyped(expr, &format!("`{}`", self.domain.type_name(wanted)), found)
        }
    }

    pub(super) fn arguments(
        &mut self,
        call: &Expr,
        given: &[Expr],
        wanted: &[Parameter],
        scope: &mut Scope,
    ) -> Option<Vec<Term>> {
        if given.len() != wanted.len() {
            return self.report.fail(TYPE_ERROR.at(
                call.span,
                format!(
                    "this takes {}, and has {}",
                    count(wanted.len(), "argument"),
                    given.len()
                ),
            ));
        }
        given
            .iter()
            .zip(wanted)
            .map(|(expr, parameter)| self.typed(expr, parameter.kind, scope))
            .collect::<Vec<_>>()
            .into_iter()
            .collect()
    }

    fn name(&mut self, word: &str, expr: &Expr, scope: &Scope) -> Option<(Term, Type)> {
        if let Some(place) = scope.variables.iter().rposition(|own| own.name == word) {
            return Some((Term::Variable(place), scope.variables[place].kind));
        }
        let constant = self
            .constants
            .get(word)
            .map(|&(place, _)| (place, self.domain.constants[place].1));
        match (word, constant.or(scope.objects.get(word).copied())) {
            ("true" | "false", _) => Some((Term::Bool(word == "true"), Type::Bool)),
            ("none", _) => Some((Term::None, Type::Nothing)),
            (_, Some((place, class))) => Some((Term::Object(place), Type::Object(class))),
            _ if word.contains('/') => self
                .report
                .invalid(expr.span, "a division has spaces around its `/`"),
            _ if self.properties.keys().any(|key| key.1 == word) => self.report.invalid(
                expr.span,
                format!("a property is read as `{word}()`, and an attribute as `object.{word}`"),
            ),
            _ => {
                let known = scope
                    .variables
                    .iter()
                    .map(|own| &*own.name)
                    .chain(self.constants.keys().copied())
                    .chain(scope.objects.keys().map(String::as_str));
                self.report
                    .unresolved(expr.span, "parameter or value", word, known)
            }
        }
    }

    fn read(&self, property: usize, arguments: Vec<Term>, scope: &Scope) -> Option<(Term, Type)> {
        Some((
            Term::Property {
                property,
                arguments,
                is_old: scope.is_old,
            },
            self.domain.properties[property].result,
        ))
    }

    /// Without its actor, a name is that of the own actor's property, or of the only one that there is.
    fn property(&mut self, callee: &Expr, scope: &Scope) -> Option<usize> {
        let (actor, name) = match &callee.kind {
            ExprKind::Field(actor, name) => (
                Some(self.actors.resolve(actor, "robot or world", self.report)?),
                *name,
            ),
            _ => (None, callee.text),
        };
        let of = |actor: usize| {
            self.properties
                .get(&(&*self.domain.actors[actor].name, name))
                .copied()
        };
        let all: Vec<usize> = (0..self.domain.actors.len())
            .filter(|&own| actor.is_none_or(|actor| actor == own))
            .filter_map(of)
            .collect();
        match (
            scope.actor.filter(|_| actor.is_none()).and_then(of),
            &all[..],
        ) {
            (Some(only), _) | (None, &[only]) => Some(only),
            (None, []) => {
                let known =
                    self.domain.properties.iter().filter(|own| {
                        own.actor.is_some() && (actor.is_none() || own.actor == actor)
                    });
                self.report
                    .unresolved(callee.span, "property", name, known.map(|own| &*own.name))
            }
            _ => self.report.invalid(
                callee.span,
                format!("several actors have `{name}`; write `Actor.{name}`"),
            ),
        }
    }

    fn field(
        &mut self,
        expr: &Expr,
        owner: &Expr,
        name: &str,
        scope: &mut Scope,
    ) -> Option<(Term, Type)> {
        let constant = self
            .constants
            .get(name)
            .map(|own| self.domain.constants[own.0].1)
            .filter(|&class| self.domain.classes[class].name == owner.text);
        if let Some(class) = constant {
            return Some((Term::Object(self.constants[name].0), Type::Object(class)));
        } else if self.actors.find(owner.text).is_some() {
            return self.report.invalid(
                expr.span,
                format!("a property is read as `{}()`", expr.text),
            );
        }
        let (object, kind) = self.term(owner, scope)?;
        let Some(class) = kind.class() else {
            return self.mistyped(owner, "an object", kind);
        };
        let attribute = self.domain.ancestors(class).find_map(|own| {
            self.properties
                .get(&(&*self.domain.classes[own].name, name))
                .copied()
        });
        let known =
            self.domain.properties.iter().filter(|own| {
                own.actor.is_none() && self.domain.fits(kind, own.parameters[0].kind)
            });
        let attribute = attribute.or_else(|| {
            self.report
                .unresolved(expr.span, "attribute", name, known.map(|own| &*own.name))
        })?;
        self.read(attribute, vec![object], scope)
    }

    fn number(&mut self, expr: &Expr, scope: &mut Scope) -> Option<(Term, Type)> {
        let (term, kind) = self.term(expr, scope)?;
        if self.domain.fits(kind, Type::Float) {
            Some((term, kind))
        } else {
            self.mistyped(expr, "a number", kind)
        }
    }

    fn binary(
        &mut self,
        [left, right]: [&Expr; 2],
        symbol: &str,
        scope: &mut Scope,
    ) -> Option<(Term, Type)> {
        let Some(&(operator, ..)) = Operator::ALL
            .iter()
            .find(|own| own.1 == symbol || (own.0, symbol) == (Operator::Equal, "!="))
        else {
            return self.report.invalid(
                left.span.to(right.span),
                format!("`{symbol}` cannot stand in a condition; a comparison is `==`"),
            );
        };
        let [one, other] = [left, right].map(|side| match operator {
            Operator::And | Operator::Or => self
                .typed(side, Type::Bool, scope)
                .map(|term| (term, Type::Bool)),
            Operator::Equal => self.term(side, scope),
            _ => self.number(side, scope),
        });
        let (one, other) = (one?, other?);
        let is_comparable = |a: Type, b: Type| {
            self.domain.fits(a, b) || (a == Type::Nothing && b.class().is_some())
        };
        if !is_comparable(one.1, other.1) && !is_comparable(other.1, one.1) {
            return self.mistyped(
                right,
                &format!("`{}`", self.domain.type_name(one.1)),
                other.1,
            );
        }
        let is_whole = (one.1, other.1) == (Type::Int, Type::Int) && operator != Operator::Divide;
        let (kind, term) = (
            if !operator.is_arithmetic() {
                Type::Bool
            } else if is_whole {
                Type::Int
            } else {
                Type::Float
            },
            Term::binary(operator, one.0, other.0),
        );
        Some((
            if symbol == "!=" {
                Term::Not(term.into())
            } else {
                term
            },
            kind,
        ))
    }

    pub(super) fn term(&mut self, expr: &Expr, scope: &mut Scope) -> Option<(Term, Type)> {
        match &expr.kind {
            ExprKind::Path => self.name(expr.text, expr, scope),
            ExprKind::Number { digits, unit: "" } => match digits.replace('_', "").parse::<f64>() {
                Ok(number) if number < 1e15 => Some((
                    Term::Number(number),
                    if digits.contains(['.', 'e', 'E']) {
                        Type::Float
                    } else {
                        Type::Int
                    },
                )),
                _ => self
                    .report
                    .invalid(expr.span, "a number here is below 1e15"),
            },
            ExprKind::Unary("!", inner) => Some((
                Term::Not(self.typed(inner, Type::Bool, scope)?.into()),
                Type::Bool,
            )),
            ExprKind::Unary(_, inner) => self.number(inner, scope).map(|(term, kind)| match term {
                Term::Number(number) => (Term::Number(-number), kind),
                other => (
                    Term::binary(Operator::Subtract, Term::Number(0.0), other),
                    kind,
                ),
            }),
            ExprKind::Binary(left, symbol, right) => self.binary([left, right], symbol, scope),
            ExprKind::Field(owner, name) => self.field(expr, owner, name, scope),
            ExprKind::Call(callee, arguments) if callee.text == "old" => match &arguments[..] {
                [inner] if scope.may_be_old => {
                    let was_old = std::mem::replace(&mut scope.is_old, true);
                    let found = self.term(inner, scope);
                    scope.is_old = was_old;
                    found
                }
                _ => self.report.invalid(
                    expr.span,
                    "`old` stands in a postcondition, and takes one value",
                ),
            },
            ExprKind::Call(callee, arguments) => {
                let property = self.property(callee, scope)?;
                let arguments = self.arguments(
                    expr,
                    arguments,
                    &self.domain.properties[property].parameters.clone(),
                    scope,
                )?;
                self.read(property, arguments, scope)
            }
            ExprKind::Quantifier(quantifier) => {
                let roswright_syntax::ast::Quantifier {
                    word,
                    variable,
                    class,
                    body,
                } = &**quantifier;
                let class = self.classes.resolve(class, "class", self.report)?;
                scope.variables.push(Parameter {
                    name: variable.to_string(),
                    kind: Type::Object(class),
                });
                let parts: Vec<Option<Term>> = body[..]
                    .statements()
                    .map(|own| self.typed(own, Type::Bool, scope))
                    .collect();
                scope.variables.pop();
                if parts.len() != body.len() || !(1..=MOST_CONDITIONS).contains(&parts.len()) {
                    return self.report.invalid(
                        expr.span,
                        format!("`{word}` holds from 1 to {MOST_CONDITIONS} conditions, and nothing else"),
                    );
                }
                let body = parts
                    .into_iter()
                    .reduce(|all, part| Some(Term::binary(Operator::And, all?, part?)))??
                    .into();
                Some((
                    Term::Quantifier {
                        is_universal: *word == "forall",
                        name: variable.to_string(),
                        variable: scope.variables.len(),
                        class,
                        body,
                    },
                    Type::Bool,
                ))
            }
            _ => self.report.invalid(
                expr.span,
                "expected a condition, a plain number, a name or a property",
            ),
        }
    }
}
