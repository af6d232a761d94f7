//! Reads property values, and converts them to the notation of `.rw`.
//!
//! A reader returns `None` if the property is absent. It also does if the value is invalid, and
//! then reports that.

use super::text::{Fragment, ModelText, is_identifier, list};
use crate::LEFT_OUT;
use crate::ast::{PropertyAssociation, Value, ValueKind};
use crate::instance::{AppliedProperty, ElementId, InstanceModel};
use crate::predeclared::{PROPERTIES, PropertyType, ROS_PROPERTIES, TOPIC_PROPERTIES};
use roswright_lang::rules::{INVALID_VALUE, UNRESOLVED};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::source::Span;
use roswright_model::units::Dimension;
use roswright_model::words::{one_of, quoted};
use std::borrow::Cow;
use std::cell::RefCell;

/// The names of units in lower case, each with its size in the base unit.
type Units = &'static [(&'static str, f64)];

const NO_UNIT: Units = &[("", 1.0)];
const NANOSECONDS: Units = &[
    ("ps", 1e-3),
    ("ns", 1.0),
    ("us", 1e3),
    ("ms", 1e6),
    ("sec", 1e9),
    ("min", 6e10),
    ("hr", 3.6e12),
];
const BYTES: Units = &[
    ("bits", 0.125),
    ("bytes", 1.0),
    ("kbyte", 1e3),
    ("mbyte", 1e6),
    ("gbyte", 1e9),
];
const HERTZ: Units = &[("hz", 1.0), ("khz", 1e3)];
const BITS_PER_SECOND: Units = &[
    ("bitsps", 1.0),
    ("kbitsps", 1e3),
    ("mbitsps", 1e6),
    ("gbitsps", 1e9),
    ("bytesps", 8.0),
    ("kbytesps", 8e3),
    ("mbytesps", 8e6),
    ("gbytesps", 8e9),
];

/// Keeps a quantity, in its base unit, within 64 bits.
const MAX_QUANTITY: f64 = 1e19;

/// Collects diagnostics through a shared reference.
#[derive(Default)]
pub struct Diagnostics(RefCell<Vec<Diagnostic>>);

impl Diagnostics {
    pub fn push(&self, diagnostic: Diagnostic) {
        self.0.borrow_mut().push(diagnostic);
    }

    pub fn invalid(&self, span: Span, message: impl Into<String>) {
        self.push(INVALID_VALUE.at(span, message));
    }

    pub fn left_out(&self, span: Span, message: impl Into<String>) {
        self.push(LEFT_OUT.at(span, message));
    }

    pub fn into_vec(self) -> Vec<Diagnostic> {
        self.0.into_inner()
    }
}

#[derive(Clone, Copy)]
pub enum PropertyName<'n> {
    /// A standard property, such as `Period`, or a field of a record. It may be qualified by any
    /// property set but `ros_properties`.
    Standard(&'n str),
    /// `ros_properties::Name`.
    Ros(&'n str),
    /// `topic_properties::Name`.
    Topic(&'n str),
}

impl PropertyName<'_> {
    fn matches(self, association: &PropertyAssociation) -> bool {
        let path = &association.name;
        let set = path.package.as_deref().unwrap_or_default();
        let (name, is_in_set) = match self {
            Self::Standard(name) => (name, !set.eq_ignore_ascii_case(ROS_PROPERTIES)),
            Self::Ros(name) => (name, set.eq_ignore_ascii_case(ROS_PROPERTIES)),
            Self::Topic(name) => (name, set.eq_ignore_ascii_case(TOPIC_PROPERTIES)),
        };
        is_in_set && path.segments[0].name.eq_ignore_ascii_case(name)
    }
}

/// An item of a list property.
pub struct ListItem<'a> {
    pub value: &'a Value,
    /// The element from which a reference in it starts.
    scope: Option<ElementId>,
}

pub struct Record<'a> {
    pub fields: Properties<'a>,
    pub span: Span,
}

pub struct TimeRange {
    pub min: String,
    pub max: String,
    pub span: Span,
}

/// Reads the properties of an element or a package, or the fields of a record.
pub struct Properties<'a> {
    /// In order of precedence.
    pub applied: Cow<'a, [AppliedProperty<'a>]>,
    model: &'a InstanceModel<'a>,
    diagnostics: &'a Diagnostics,
}

impl<'a> Properties<'a> {
    pub fn new(
        applied: Cow<'a, [AppliedProperty<'a>]>,
        model: &'a InstanceModel<'a>,
        diagnostics: &'a Diagnostics,
    ) -> Self {
        Properties {
            applied,
            model,
            diagnostics,
        }
    }

    /// Every association of a property, including the overridden ones.
    pub fn associations(&self, name: PropertyName) -> impl Iterator<Item = AppliedProperty<'a>> {
        let applied = self.applied.iter().copied();
        applied.filter(move |property| name.matches(property.association))
    }

    pub fn value(&self, name: PropertyName) -> Option<&'a Value> {
        let association = self.associations(name).next()?.association;
        if association.is_conditional {
            let message = "this differs between modes or bindings, and this value is taken for all";
            self.diagnostics.left_out(association.value.span, message);
        }
        Some(self.model.library.evaluate(&association.value))
    }

    pub fn has(&self, name: PropertyName) -> bool {
        self.value(name).is_some()
    }

    /// Whether a boolean property is given, and true.
    pub fn is_true(&self, name: PropertyName) -> bool {
        let value = self.value(name);
        value.and_then(|value| self.expect_bool(value)) == Some(true)
    }

    /// A string, without quotes.
    pub fn string(&self, name: PropertyName) -> Option<Fragment> {
        self.expect_string(self.value(name)?)
    }

    /// A string that must be an identifier, or several with dots between them.
    pub fn identifier(&self, name: PropertyName) -> Option<String> {
        let Fragment { text, span } = self.string(name)?;
        if !text.split('.').all(is_identifier) {
            return self.reject(span, "expected a name of letters, digits and `_`");
        }
        Some(text)
    }

    /// A string that holds `.rw` code. An error calls it `description`.
    pub fn expression(&self, name: PropertyName, description: &str) -> Option<Fragment> {
        self.expect_expression(self.value(name)?, description)
    }

    /// A range of time. A single time is both of its ends.
    pub fn time_range(&self, name: PropertyName) -> Option<TimeRange> {
        let value = self.value(name)?;
        let (min, max) = match &value.kind {
            ValueKind::Range { min, max } => (&**min, &**max),
            _ => (value, value),
        };
        Some(TimeRange {
            min: self.convert(min, PropertyType::Time)?,
            max: self.convert(max, PropertyType::Time)?,
            span: value.span,
        })
    }

    /// The items of a list, after the inherited ones that `+=>` appends to.
    pub fn items(&self, name: PropertyName) -> Vec<ListItem<'a>> {
        let mut lists = Vec::new();
        for property in self.associations(name) {
            lists.push(self.items_of(property));
            if !property.association.appends {
                break;
            }
        }
        lists.into_iter().rev().flatten().collect()
    }

    /// The items of one association. A single value is a list of one.
    pub fn items_of(&self, property: AppliedProperty<'a>) -> Vec<ListItem<'a>> {
        let library = self.model.library;
        let value = library.evaluate(&property.association.value);
        let values = match &value.kind {
            ValueKind::List(values) => values,
            _ => std::slice::from_ref(value),
        };

        let items = values.iter().map(|value| ListItem {
            value: library.evaluate(value),
            scope: property.scope,
        });
        items.collect()
    }

    /// The elements that a list of references names.
    pub fn references(&self, name: PropertyName) -> Vec<ElementId> {
        let items = self.items(name).into_iter();
        items
            .filter_map(|item| self.expect_reference(item))
            .flatten()
            .collect()
    }

    pub fn records(&self, name: PropertyName) -> Vec<Record<'a>> {
        let items = self.items(name).into_iter();
        items.filter_map(|item| self.expect_record(item)).collect()
    }

    /// A value in the notation of `.rw`.
    pub fn converted(&self, name: PropertyName, value_type: PropertyType) -> Option<Fragment> {
        let value = self.value(name)?;
        let text = if value_type == PropertyType::StringList {
            let items = self.items(name).into_iter();
            let strings: Vec<String> = items
                .filter_map(|item| self.convert(item.value, value_type))
                .collect();
            list(&strings)
        } else {
            self.convert(value, value_type)?
        };
        Some(Fragment::new(text, value.span))
    }

    /// The property of `ros_properties` that has the name of the setting `key`, converted.
    pub fn setting(&self, key: &str) -> Option<Fragment> {
        let definition = PROPERTIES
            .iter()
            .find(|definition| definition.name.eq_ignore_ascii_case(key))?;
        self.converted(PropertyName::Ros(key), definition.value_type)
    }

    /// Writes each of the settings `keys` that has a property.
    pub fn write_settings(&self, keys: &[&str], text: &mut ModelText) {
        for key in keys {
            text.optional_setting(key, self.setting(key));
        }
    }

    pub fn expect_string(&self, value: &Value) -> Option<Fragment> {
        match &value.kind {
            ValueKind::Text(text) => Some(Fragment::new(text, value.span)),
            _ => self.reject(value.span, "expected a string"),
        }
    }

    /// The text goes into the model as it is, so it must not be more than one expression.
    pub fn expect_expression(&self, value: &Value, description: &str) -> Option<Fragment> {
        let code = self.expect_string(value)?;
        if !roswright_lang::is_one_expression(&code.text) {
            return self.reject(code.span, format!("this is no {description}"));
        }
        Some(code)
    }

    fn expect_bool(&self, value: &Value) -> Option<bool> {
        match value.kind {
            ValueKind::Bool(truth) => Some(truth),
            _ => self.reject(value.span, "expected `true` or `false`"),
        }
    }

    fn expect_record(&self, ListItem { value, scope }: ListItem<'a>) -> Option<Record<'a>> {
        let ValueKind::Record(fields) = &value.kind else {
            return self.reject(value.span, "expected a record, `[Name => …;]`");
        };

        let fields = fields
            .iter()
            .map(|association| AppliedProperty { association, scope })
            .collect();
        Some(Record {
            fields: Properties::new(fields, self.model, self.diagnostics),
            span: value.span,
        })
    }

    fn expect_reference(&self, item: ListItem) -> Option<Vec<ElementId>> {
        let ValueKind::Reference(path) = &item.value.kind else {
            return self.reject(item.value.span, "expected `reference (…)`");
        };
        let scope = item.scope?;

        // A component's classifier may name the component's members, or else its siblings.
        for start in self.model.ancestors(scope).take(2) {
            let elements = self.model.resolve(start, path);
            if !elements.is_empty() {
                return Some(elements);
            }
        }

        let rule = if self.model[scope].is_incomplete() {
            &LEFT_OUT
        } else {
            &UNRESOLVED
        };
        let message = format!("there is no `{}` here", path.unqualified());
        self.diagnostics.push(rule.at(path.span, message));
        None
    }

    /// One value, or one item of a list, in the notation of `.rw`.
    fn convert(&self, value: &Value, value_type: PropertyType) -> Option<String> {
        let quantity = |units| self.expect_quantity(value, units);

        Some(match value_type {
            PropertyType::String | PropertyType::StringList => {
                quoted(&self.expect_string(value)?.text)
            }
            // The `.rw` front end checks that the literal is a valid one.
            PropertyType::Enumeration(literals) => match &value.kind {
                ValueKind::Name(path) if path.package.is_none() => {
                    path.segments[0].name.to_lowercase()
                }
                _ => return self.reject(value.span, format!("expected one of {literals}")),
            },
            PropertyType::Boolean => self.expect_bool(value)?.to_string(),
            PropertyType::Integer => quantity(NO_UNIT)?.to_string(),
            PropertyType::Ratio => Dimension::Ratio.format_exact(quantity(NO_UNIT)?),
            PropertyType::Time => format!("{} ns", quantity(NANOSECONDS)?.round()),
            PropertyType::Size => Dimension::Size.format_exact(quantity(BYTES)?),
            PropertyType::Frequency => Dimension::Frequency.format_exact(quantity(HERTZ)?),
            PropertyType::DataRate => Dimension::DataRate.format_exact(quantity(BITS_PER_SECOND)?),
            PropertyType::Custom(_) => return None,
        })
    }

    /// A number that is not negative, in the base unit of `units`.
    fn expect_quantity(&self, value: &Value, units: Units) -> Option<f64> {
        match &self.model.library.evaluate(value).kind {
            ValueKind::Number { number, unit } => {
                if let Some((_, factor)) = units.iter().find(|(name, _)| name == unit)
                    && (0.0..MAX_QUANTITY).contains(&(number * factor))
                {
                    return Some(number * factor);
                }
            }
            ValueKind::Name(path) if path.package.is_some() => {
                let name = path.qualified();
                let message =
                    format!("`{name}` is not among the sources, so this value is not known");
                self.diagnostics.left_out(value.span, message);
                return None;
            }
            _ => {}
        }

        if units == NO_UNIT {
            return self.reject(value.span, "expected a number");
        }
        let unit_names = one_of(units.iter().map(|(name, _)| name));
        self.reject(value.span, format!("expected a number of {unit_names}"))
    }

    /// Reports an invalid value, and returns `None`.
    fn reject<T>(&self, span: Span, message: impl Into<String>) -> Option<T> {
        self.diagnostics.invalid(span, message);
        None
    }
}
