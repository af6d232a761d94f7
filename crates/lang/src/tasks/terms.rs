//! Resolves the names in the expressions of actions, goals and scenes, and checks their types.

use super::DomainLowering;
use super::scope::{Object, Scope, Time};
use crate::members::Members;
use crate::report::collect_all;
use crate::rules::TYPE_ERROR;
use crate::values::is_float_literal;
use roswright_model::source::Span;
use roswright_model::task::{Operator, Parameter, Term, Type};
use roswright_model::words::count;
use roswright_syntax::ast::{Expr, ExprKind, Quantifier};

/// The conditions of a quantifier are joined into one term, and this bounds its depth.
const MAX_QUANTIFIED_CONDITIONS: usize = 256;

/// Numbers are stored as `f64`, which holds every whole number below this exactly.
const MAX_NUMBER: f64 = 1e15;

pub struct TypedTerm {
    pub term: Term,
    pub kind: Type,
}

impl TypedTerm {
    fn new(term: Term, kind: Type) -> Self {
        TypedTerm { term, kind }
    }

    fn object(object: &Object) -> Self {
        TypedTerm::new(Term::Object(object.index), Type::Object(object.class))
    }
}

impl DomainLowering<'_, '_> {
    /// Lowers conditions that must all hold, and splits them at `&&`. One with an error is left
    /// out.
    pub(super) fn conditions<'e>(
        &mut self,
        exprs: impl IntoIterator<Item = &'e Expr<'e>>,
        scope: &mut Scope,
    ) -> Vec<Term> {
        exprs
            .into_iter()
            .filter_map(|expr| self.term_of_type(expr, Type::Bool, scope))
            .flat_map(|term| term.split(Operator::And))
            .collect()
    }

    /// Lowers the arguments of `call`, and checks them against `parameters`.
    pub(super) fn arguments(
        &mut self,
        call: &Expr,
        arguments: &[Expr],
        parameters: &[Parameter],
        scope: &mut Scope,
    ) -> Option<Vec<Term>> {
        if arguments.len() != parameters.len() {
            let expected = count(parameters.len(), "argument");
            let message = format!("this takes {expected}, and has {}", arguments.len());
            return self.report.fail(TYPE_ERROR.at(call.span, message));
        }

        let pairs = arguments.iter().zip(parameters);
        collect_all(
            pairs.map(|(argument, parameter)| self.term_of_type(argument, parameter.kind, scope)),
        )
    }

    pub(super) fn term_of_type(
        &mut self,
        expr: &Expr,
        expected: Type,
        scope: &mut Scope,
    ) -> Option<Term> {
        let found = self.term(expr, scope)?;
        if !self.domain.fits(found.kind, expected) {
            return self.type_mismatch(expr, expected, found.kind);
        }
        Some(found.term)
    }

    fn numeric_term(&mut self, expr: &Expr, scope: &mut Scope) -> Option<TypedTerm> {
        let found = self.term(expr, scope)?;
        if !self.domain.fits(found.kind, Type::Float) {
            return self.type_error(expr, "a number", found.kind);
        }
        Some(found)
    }

    pub(super) fn term(&mut self, expr: &Expr, scope: &mut Scope) -> Option<TypedTerm> {
        match &expr.kind {
            ExprKind::Path => self.name(expr.text, expr.span, scope),
            ExprKind::Number { digits, unit: "" } => self.number(digits, expr.span),
            ExprKind::Unary("!", operand) => {
                let operand = self.term_of_type(operand, Type::Bool, scope)?;
                Some(TypedTerm::new(Term::Not(Box::new(operand)), Type::Bool))
            }
            ExprKind::Unary(_, operand) => self.negation(operand, scope),
            ExprKind::Binary(left, symbol, right) => self.binary(left, symbol, right, scope),
            ExprKind::Field(owner, name) => self.field(expr, owner, name, scope),
            ExprKind::Call(callee, arguments) if callee.text == "old" => {
                self.old(expr, arguments, scope)
            }
            ExprKind::Call(callee, arguments) => {
                let property = self.resolve_property(callee, scope)?;
                let parameters = self.domain.properties[property].parameters.clone();
                let arguments = self.arguments(expr, arguments, &parameters, scope)?;
                Some(self.property_term(property, arguments, scope))
            }
            ExprKind::Quantifier(quantifier) => self.quantifier(quantifier, expr.span, scope),
            _ => {
                let message = "expected a condition, a plain number, a name or a property";
                self.report.invalid(expr.span, message)
            }
        }
    }

    fn name(&mut self, name: &str, span: Span, scope: &Scope) -> Option<TypedTerm> {
        // An inner variable shadows an outer one.
        if let Some(index) = scope
            .variables
            .iter()
            .rposition(|variable| variable.name == name)
        {
            return Some(TypedTerm::new(
                Term::Variable(index),
                scope.variables[index].kind,
            ));
        }

        match name {
            "true" => Some(TypedTerm::new(Term::Bool(true), Type::Bool)),
            "false" => Some(TypedTerm::new(Term::Bool(false), Type::Bool)),
            "none" => Some(TypedTerm::new(Term::None, Type::Nothing)),
            _ => match self.enum_values.get(name).or(scope.objects.get(name)) {
                Some(object) => Some(TypedTerm::object(object)),
                None => self.unknown_name(name, span, scope),
            },
        }
    }

    /// Reports a name that does not resolve, with a guess at what was meant.
    fn unknown_name<T>(&mut self, name: &str, span: Span, scope: &Scope) -> Option<T> {
        if name.contains('/') {
            return self
                .report
                .invalid(span, "a division has spaces around its `/`");
        }
        if self.properties.keys().any(|key| key.name == name) {
            let message =
                format!("a property is read as `{name}()`, and an attribute as `object.{name}`");
            return self.report.invalid(span, message);
        }

        let variables = scope
            .variables
            .iter()
            .map(|variable| variable.name.as_str());
        let candidates = variables
            .chain(self.enum_values.keys().copied())
            .chain(scope.objects.keys().map(String::as_str));
        self.report
            .unresolved(span, "parameter or value", name, candidates)
    }

    fn number(&mut self, digits: &str, span: Span) -> Option<TypedTerm> {
        let kind = if is_float_literal(digits) {
            Type::Float
        } else {
            Type::Int
        };
        match digits.replace('_', "").parse() {
            Ok(number) if number < MAX_NUMBER => Some(TypedTerm::new(Term::Number(number), kind)),
            _ => self.report.invalid(span, "a number here is below 1e15"),
        }
    }

    /// Terms have no unary minus, so `-x` becomes `0 - x`.
    fn negation(&mut self, operand: &Expr, scope: &mut Scope) -> Option<TypedTerm> {
        let operand = self.numeric_term(operand, scope)?;
        let term = match operand.term {
            Term::Number(number) => Term::Number(-number),
            other => Term::binary(Operator::Subtract, Term::Number(0.0), other),
        };
        Some(TypedTerm::new(term, operand.kind))
    }

    fn binary(
        &mut self,
        left_expr: &Expr,
        symbol: &str,
        right_expr: &Expr,
        scope: &mut Scope,
    ) -> Option<TypedTerm> {
        // Terms have no `!=`, so `a != b` becomes `!(a == b)`.
        if symbol == "!=" {
            let equality = self.binary(left_expr, "==", right_expr, scope)?;
            return Some(TypedTerm::new(
                Term::Not(Box::new(equality.term)),
                Type::Bool,
            ));
        }

        let mut operators = Operator::ALL.into_iter().map(|(operator, ..)| operator);
        let Some(operator) = operators.find(|operator| operator.symbol() == symbol) else {
            let message = format!("`{symbol}` cannot stand in a condition; a comparison is `==`");
            return self
                .report
                .invalid(left_expr.span.to(right_expr.span), message);
        };

        // Both sides are lowered before either may fail, to report the errors of both.
        let left = self.operand(left_expr, operator, scope);
        let right = self.operand(right_expr, operator, scope);
        let (left, right) = left.zip(right)?;
        if !self.are_comparable(left.kind, right.kind) {
            return self.type_mismatch(right_expr, left.kind, right.kind);
        }

        let kind = result_type(operator, left.kind, right.kind);
        Some(TypedTerm::new(
            Term::binary(operator, left.term, right.term),
            kind,
        ))
    }

    fn operand(&mut self, expr: &Expr, operator: Operator, scope: &mut Scope) -> Option<TypedTerm> {
        match operator {
            Operator::And | Operator::Or => {
                let term = self.term_of_type(expr, Type::Bool, scope)?;
                Some(TypedTerm::new(term, Type::Bool))
            }
            Operator::Equal => self.term(expr, scope),
            _ => self.numeric_term(expr, scope),
        }
    }

    fn are_comparable(&self, left: Type, right: Type) -> bool {
        match (left, right) {
            (Type::Nothing, Type::Object(_)) | (Type::Object(_), Type::Nothing) => true,
            _ => self.domain.fits(left, right) || self.domain.fits(right, left),
        }
    }

    /// `Enumeration.value` or `object.attribute`
    fn field(
        &mut self,
        expr: &Expr,
        owner: &Expr,
        name: &str,
        scope: &mut Scope,
    ) -> Option<TypedTerm> {
        if let Some(value) = self.enum_values.get(name)
            && self.domain.classes[value.class].name == owner.text
        {
            return Some(TypedTerm::object(value));
        }
        if self.actors.get(owner.text).is_some() {
            return self.report.invalid(
                expr.span,
                format!("a property is read as `{}()`", expr.text),
            );
        }

        let object = self.term(owner, scope)?;
        let Some(class) = object.kind.class() else {
            return self.type_error(owner, "an object", object.kind);
        };
        let attribute = self.resolve_attribute(class, name, expr.span)?;
        Some(self.property_term(attribute, vec![object.term], scope))
    }

    /// Looks for an attribute in `class`, and then in its ancestors.
    fn resolve_attribute(&mut self, class: usize, name: &str, span: Span) -> Option<usize> {
        let domain = &self.domain;
        let attribute = domain
            .ancestors(class)
            .find_map(|ancestor| self.find_property(&domain.classes[ancestor].name, name));

        attribute.or_else(|| {
            let candidates = domain
                .properties
                .iter()
                .filter(|property| property.actor.is_none())
                .filter(|attribute| domain.fits(Type::Object(class), attribute.parameters[0].kind))
                .map(|attribute| attribute.name.as_str());
            self.report.unresolved(span, "attribute", name, candidates)
        })
    }

    /// Resolves `Actor.property`. A bare name is that of the current actor's property, or else of
    /// the only one with that name.
    fn resolve_property(&mut self, callee: &Expr, scope: &Scope) -> Option<usize> {
        let (searched_actors, name) = match &callee.kind {
            ExprKind::Field(actor, name) => {
                let actor = self.actors.resolve(actor, "robot or world", self.report)?;
                (actor..actor + 1, *name)
            }
            _ => {
                let in_current_actor = scope
                    .actor
                    .and_then(|actor| self.find_actor_property(actor, callee.text));
                if in_current_actor.is_some() {
                    return in_current_actor;
                }
                (0..self.domain.actors.len(), callee.text)
            }
        };

        let matches: Vec<usize> = searched_actors
            .clone()
            .filter_map(|actor| self.find_actor_property(actor, name))
            .collect();
        match matches[..] {
            [property] => Some(property),
            [] => {
                let is_searched = |actor| searched_actors.contains(&actor);
                let properties = self.domain.properties.iter();
                let candidates = properties
                    .filter(|property| property.actor.is_some_and(is_searched))
                    .map(|property| property.name.as_str());
                self.report
                    .unresolved(callee.span, "property", name, candidates)
            }
            _ => {
                let message = format!("several actors have `{name}`; write `Actor.{name}`");
                self.report.invalid(callee.span, message)
            }
        }
    }

    fn find_actor_property(&self, actor: usize, name: &str) -> Option<usize> {
        self.find_property(&self.domain.actors[actor].name, name)
    }

    fn property_term(&self, property: usize, arguments: Vec<Term>, scope: &Scope) -> TypedTerm {
        let term = Term::Property {
            property,
            arguments,
            is_old: scope.time == Time::BeforeAction,
        };
        TypedTerm::new(term, self.domain.properties[property].result)
    }

    /// `old(value)`: the value before the action.
    fn old(&mut self, call: &Expr, arguments: &[Expr], scope: &mut Scope) -> Option<TypedTerm> {
        if scope.time == Time::Present || arguments.len() != 1 {
            let message = "`old` stands in a postcondition, and takes one value";
            return self.report.invalid(call.span, message);
        }

        let outer_time = std::mem::replace(&mut scope.time, Time::BeforeAction);
        let term = self.term(&arguments[0], scope);
        scope.time = outer_time;
        term
    }

    fn quantifier(
        &mut self,
        quantifier: &Quantifier,
        span: Span,
        scope: &mut Scope,
    ) -> Option<TypedTerm> {
        let class = self
            .classes
            .resolve(&quantifier.class, "class", self.report)?;

        let variable = scope.variables.len();
        scope.variables.push(Parameter {
            name: quantifier.variable.into(),
            kind: Type::Object(class),
        });
        let conditions: Vec<Option<Term>> = quantifier
            .body
            .as_slice()
            .statements()
            .map(|statement| self.term_of_type(statement, Type::Bool, scope))
            .collect();
        scope.variables.pop();

        let has_other_members = conditions.len() != quantifier.body.len();
        if has_other_members || !(1..=MAX_QUANTIFIED_CONDITIONS).contains(&conditions.len()) {
            let message = format!(
                "`{}` holds from 1 to {MAX_QUANTIFIED_CONDITIONS} conditions, and nothing else",
                quantifier.word
            );
            return self.report.invalid(span, message);
        }

        let conditions: Vec<Term> = conditions.into_iter().collect::<Option<_>>()?;
        let body = conditions
            .into_iter()
            .reduce(|all, next| Term::binary(Operator::And, all, next))?;
        let term = Term::Quantifier {
            is_universal: quantifier.word == "forall",
            name: quantifier.variable.into(),
            variable,
            class,
            body: Box::new(body),
        };
        Some(TypedTerm::new(term, Type::Bool))
    }

    fn type_mismatch<T>(&mut self, expr: &Expr, expected: Type, found: Type) -> Option<T> {
        let expected = format!("`{}`", self.domain.type_name(expected));
        self.type_error(expr, &expected, found)
    }

    fn type_error<T>(&mut self, expr: &Expr, expected: &str, found: Type) -> Option<T> {
        let found = self.domain.type_name(found);
        let message = format!("expected {expected}, and this is `{found}`");
        self.report.fail(TYPE_ERROR.at(expr.span, message))
    }
}

fn result_type(operator: Operator, left: Type, right: Type) -> Type {
    if !operator.is_arithmetic() {
        Type::Bool
    } else if left == Type::Int && right == Type::Int && operator != Operator::Divide {
        Type::Int
    } else {
        Type::Float
    }
}
