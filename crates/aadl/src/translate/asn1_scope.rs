//! Resolves the names in the ASN.1 files of one process, and evaluates their values.

use super::properties::Diagnostics;
use crate::asn1::ast::{Constraints, Module, Range, Scalar, Type, TypeKind, Value, ValueKind};
use roswright_lang::rules::{TOO_LARGE, UNRESOLVED};
use roswright_model::parameter::Value as Literal;
use roswright_model::source::Span;
use std::cell::Cell;
use std::rc::Rc;

/// References can be cyclic, or make a small file stand for a huge value. These bound the work.
const MAX_STEPS: usize = 200_000;
const MAX_DEPTH: usize = 64;

/// A type with its references resolved.
pub struct ResolvedType {
    pub outer: Type,
    /// The type of its items if it is a list, and otherwise the same as `outer`.
    pub item: Type,
}

impl ResolvedType {
    pub fn is_list(&self) -> bool {
        matches!(self.outer.kind, TypeKind::SequenceOf(_))
    }

    pub fn scalar(&self) -> Option<Scalar> {
        match self.item.kind {
            TypeKind::Scalar(scalar) => Some(scalar),
            _ => None,
        }
    }
}

/// What `MIN` and `MAX` stand for in a range.
pub struct Limits {
    pub min: Literal,
    pub max: Literal,
}

pub struct Asn1Scope<'a> {
    /// In order of precedence.
    pub modules: Vec<Rc<Module>>,
    pub diagnostics: &'a Diagnostics,
    steps: Cell<usize>,
    is_exhausted: Cell<bool>,
}

impl<'a> Asn1Scope<'a> {
    pub fn new(modules: Vec<Rc<Module>>, diagnostics: &'a Diagnostics) -> Self {
        Asn1Scope {
            modules,
            diagnostics,
            steps: Cell::new(0),
            is_exhausted: Cell::new(false),
        }
    }

    /// Counts one step of work. Once a limit is passed, this reports it and always returns `None`.
    pub fn count_step(&self, span: Span, depth: usize) -> Option<()> {
        if self.is_exhausted.get() {
            return None;
        }

        self.steps.set(self.steps.get() + 1);
        if self.steps.get() < MAX_STEPS && depth < MAX_DEPTH {
            return Some(());
        }

        self.is_exhausted.set(true);
        let message = format!("this refers to itself, or stands for more than {MAX_STEPS} values");
        self.diagnostics.push(TOO_LARGE.at(span, message));
        None
    }

    pub fn type_named(&self, name: &str) -> Option<&Type> {
        let mut assignments = self.modules.iter().flat_map(|module| &module.types);
        let assignment = assignments.find(|assignment| assignment.name == name)?;
        Some(&assignment.definition)
    }

    fn value_named(&self, name: &str) -> Option<&Value> {
        let mut assignments = self.modules.iter().flat_map(|module| &module.values);
        let assignment = assignments.find(|assignment| assignment.name == name)?;
        Some(&assignment.value)
    }

    /// Follows references to the type that they end at, and collects the constraints on the way.
    ///
    /// An unknown `Module.Name` stays a reference: it stands for a message of that ROS package.
    pub fn follow_references(&self, written: &Type) -> Option<Type> {
        let mut current = written.clone();

        for depth in 0.. {
            self.count_step(current.span, depth)?;
            let TypeKind::Reference { module, name } = &current.kind else {
                break;
            };
            let Some(referenced) = self.type_named(name) else {
                if module.is_some() {
                    break;
                }
                let message =
                    format!("there is no type `{name}`; name its file in `Source_Text` too");
                self.diagnostics.push(UNRESOLVED.at(current.span, message));
                return None;
            };

            current.kind = referenced.kind.clone();
            inherit(&mut current.constraints, &referenced.constraints);
        }
        Some(current)
    }

    pub fn resolve(&self, written: &Type) -> Option<ResolvedType> {
        let outer = self.follow_references(written)?;
        let item = match &outer.kind {
            TypeKind::SequenceOf(item) => self.follow_references(item)?,
            _ => outer.clone(),
        };
        Some(ResolvedType { outer, item })
    }

    /// The ROS value of `value`, whose type, or that of its items, is `scalar` where known.
    pub fn evaluate(&self, value: &Value, scalar: Option<Scalar>) -> Option<Literal> {
        self.evaluate_at(value, scalar, 0)
    }

    fn evaluate_at(&self, value: &Value, scalar: Option<Scalar>, depth: usize) -> Option<Literal> {
        self.count_step(value.span, depth)?;

        match &value.kind {
            // ASN.1 takes a whole number for a `REAL`, and ROS does not.
            ValueKind::Literal(Literal::Integer(whole)) if scalar == Some(Scalar::Real) => {
                Some(Literal::Double(*whole as f64))
            }
            ValueKind::Literal(literal) => Some(literal.clone()),
            ValueKind::List(items) => {
                let items = items
                    .iter()
                    .map(|item| self.evaluate_at(item, scalar, depth + 1));
                Some(Literal::List(items.collect::<Option<_>>()?))
            }
            ValueKind::Name(name) => match self.value_named(name) {
                Some(named) if !matches!(named.kind, ValueKind::Sequence(_)) => {
                    self.evaluate_at(named, scalar, depth + 1)
                }
                // An item of an enumeration.
                _ => Some(Literal::Text(name.clone())),
            },
            ValueKind::Sequence(_) | ValueKind::ExclusiveBound(_) => {
                let message = "a parameter cannot hold this value";
                self.diagnostics.invalid(value.span, message);
                None
            }
        }
    }

    /// `lower .. upper`. ROS ranges are inclusive, so an exclusive bound becomes the next value.
    pub fn inclusive_range(
        &self,
        range: &Range,
        scalar: Option<Scalar>,
        limits: Limits,
    ) -> Option<String> {
        let evaluate_bound = |bound: &Value, limit: Literal, is_lower: bool| match &bound.kind {
            ValueKind::Name(name) if name == "MIN" || name == "MAX" => Some(limit),
            ValueKind::ExclusiveBound(bound) => {
                Some(self.evaluate(bound, scalar)?.next_number(is_lower))
            }
            _ => self.evaluate(bound, scalar),
        };

        let lower = evaluate_bound(&range.lower, limits.min, true)?;
        let upper = evaluate_bound(&range.upper, limits.max, false)?;
        Some(format!("{lower} .. {upper}"))
    }
}

/// Fills in the constraints that a reference does not give from those of the referenced type.
fn inherit(constraints: &mut Constraints, referenced: &Constraints) {
    if constraints.range.is_none() {
        constraints.range = referenced.range.clone();
    }
    if constraints.size.is_none() {
        constraints.size = referenced.size.clone();
    }
    if constraints.choices.is_empty() {
        constraints.choices = referenced.choices.clone();
    }
}
