//! Property values, as the model language writes them.

use super::Translator;
use super::text::Text;
use crate::LEFT_OUT;
use crate::ast::{Association, Value, ValueKind};
use crate::vocabulary::{Form, PROPERTIES, SET};
use roswright_lang::rules::{INVALID_VALUE, UNRESOLVED};
use roswright_model::source::Span;
use roswright_model::units::Dimension;
use roswright_model::words::{one_of, quoted};

/// Each with the element that its references start from.
pub type Properties<'p, 'l> = &'p [(&'l Association, usize)];
pub type Written = Option<(String, Span)>;

const TIME: &[(&str, f64)] = &[
    ("ps", 1e-3),
    ("ns", 1.0),
    ("us", 1e3),
    ("ms", 1e6),
    ("sec", 1e9),
    ("min", 6e10),
    ("hr", 3.6e12),
];
const SIZE: &[(&str, f64)] = &[
    ("bits", 0.125),
    ("bytes", 1.0),
    ("kbyte", 1e3),
    ("mbyte", 1e6),
    ("gbyte", 1e9),
];
const FREQUENCY: &[(&str, f64)] = &[("hz", 1.0), ("khz", 1e3)];
const DATA_RATE: &[(&str, f64)] = &[
    ("bitsps", 1.0),
    ("kbitsps", 1e3),
    ("mbitsps", 1e6),
    ("gbitsps", 1e9),
    ("bytesps", 8.0),
    ("kbytesps", 8e3),
    ("mbytesps", 8e6),
    ("gbytesps", 8e9),
];

/// `Period` is standard, and may be written with any set. `::Name` is of Roswright's set.
fn is_named(association: &Association, wanted: &str) -> bool {
    let (set, name) = (
        association.name.package.as_deref(),
        &association.name.steps[0].name,
    );
    let (wanted_set, wanted) = wanted
        .split_once("::")
        .map_or((None, wanted), |(set, name)| {
            (Some(if set.is_empty() { SET } else { set }), name)
        });
    let is_own = set.is_some_and(|set| set.eq_ignore_ascii_case(SET));
    name.eq_ignore_ascii_case(wanted)
        && wanted_set.map_or(!is_own, |wanted| {
            set.is_some_and(|set| set.eq_ignore_ascii_case(wanted))
        })
}

impl<'l> Translator<'l, '_> {
    pub fn invalid<T>(&self, span: Span, message: impl Into<String>) -> Option<T> {
        self.diagnostics
            .borrow_mut()
            .push(INVALID_VALUE.at(span, message));
        None
    }

    pub fn check_names(&self, properties: Properties) {
        for (association, _) in properties.iter().filter(|(own, _)| {
            own.name
                .package
                .as_ref()
                .is_some_and(|set| set.eq_ignore_ascii_case(SET))
        }) {
            let name = &association.name.steps[0].name;
            if !self
                .property_names
                .iter()
                .any(|known| known.eq_ignore_ascii_case(name))
            {
                let unknown = UNRESOLVED.at(
                    association.name.span,
                    format!("`{SET}` has no property `{name}`"),
                );
                self.diagnostics
                    .borrow_mut()
                    .push(unknown.suggest(name, self.property_names.iter().map(String::as_str)));
            }
        }
    }

    pub fn all<'p>(
        &self,
        properties: Properties<'p, 'l>,
        name: &str,
    ) -> Vec<(&'l Association, usize)> {
        properties
            .iter()
            .copied()
            .filter(|(association, _)| is_named(association, name))
            .collect()
    }

    pub fn value(&self, properties: Properties<'_, 'l>, name: &str) -> Option<&'l Value> {
        let (association, _) = properties
            .iter()
            .find(|(association, _)| is_named(association, name))?;
        if association.varies {
            self.diagnostics.borrow_mut().push(LEFT_OUT.at(
                association.value.span,
                "this differs between modes or bindings, and this value is taken for all",
            ));
        }
        Some(self.model.library.resolved(&association.value))
    }

    /// The items of a list, with those that `+=>` adds to.
    pub fn items(&self, properties: Properties<'_, 'l>, name: &str) -> Vec<(&'l Value, usize)> {
        let all = self.all(properties, name);
        let counted = all
            .iter()
            .position(|(association, _)| !association.appends)
            .map_or(all.len(), |last| last + 1);
        let items = |&(association, base): &(&'l Association, usize)| {
            let value = self.model.library.resolved(&association.value);
            let items = if let ValueKind::List(items) = &value.kind {
                &items[..]
            } else {
                std::slice::from_ref(value)
            };
            items
                .iter()
                .map(move |item| (self.model.library.resolved(item), base))
        };
        all[..counted].iter().rev().flat_map(items).collect()
    }

    pub fn text_of(&self, value: &Value) -> Written {
        match &value.kind {
            ValueKind::Text(text) => Some((text.clone(), value.span)),
            _ => self.invalid(value.span, "expected a string"),
        }
    }

    pub fn text(&self, properties: Properties<'_, 'l>, name: &str) -> Written {
        self.text_of(self.value(properties, name)?)
    }

    pub fn flag(&self, properties: Properties<'_, 'l>, name: &str) -> bool {
        self.written(properties, name, Form::Flag)
            .is_some_and(|(text, _)| text == "true")
    }

    pub fn references(&self, properties: Properties<'_, 'l>, name: &str) -> Vec<usize> {
        let targets = |(value, base): (&Value, usize)| match &value.kind {
            ValueKind::Reference(path) => {
                // What a subcomponent says of itself may name its own members.
                let found = self
                    .model
                    .ancestors(base)
                    .take(2)
                    .map(|base| self.model.resolve(base, &path.steps))
                    .find(|found| !found.is_empty());
                found.or_else(|| {
                    let rule = if self.element(base).is_open() {
                        &LEFT_OUT
                    } else {
                        &UNRESOLVED
                    };
                    self.diagnostics
                        .borrow_mut()
                        .push(rule.at(path.span, format!("there is no `{}` here", path.dotted())));
                    None
                })
            }
            _ => self.invalid(value.span, "expected `reference (…)`"),
        };
        self.items(properties, name)
            .into_iter()
            .filter_map(targets)
            .flatten()
            .collect()
    }

    /// The fields of each record, which are read as properties are.
    pub fn records(
        &self,
        properties: Properties<'_, 'l>,
        name: &str,
    ) -> Vec<(Vec<(&'l Association, usize)>, Span)> {
        let fields = |(value, base): (&'l Value, usize)| match &value.kind {
            ValueKind::Record(fields) => Some((
                fields.iter().map(|field| (field, base)).collect(),
                value.span,
            )),
            _ => self.invalid(value.span, "expected a record, `[Name => …;]`"),
        };
        self.items(properties, name)
            .into_iter()
            .filter_map(fields)
            .collect()
    }

    fn quantity(&self, value: &Value, units: &[(&str, f64)]) -> Option<f64> {
        let scaled = match &self.model.library.resolved(value).kind {
            ValueKind::Number(number, unit) => units
                .iter()
                .find(|(name, _)| name == unit)
                .map(|(_, factor)| number * factor),
            ValueKind::Name(path) if path.package.is_some() => {
                self.diagnostics.borrow_mut().push(LEFT_OUT.at(
                    value.span,
                    format!(
                        "`{}` is not among the sources, so this value is not known",
                        path.qualified()
                    ),
                ));
                return None;
            }
            _ => None,
        };
        let names = units
            .iter()
            .map(|(name, _)| name)
            .filter(|name| !name.is_empty());
        let expected = || {
            if names.clone().count() == 0 {
                "expected a number".into()
            } else {
                format!("expected a number of {}", one_of(names.clone()))
            }
        };
        scaled
            .filter(|number| (0.0..1e19).contains(number))
            .or_else(|| self.invalid(value.span, expected()))
    }

    pub fn convert(&self, value: &Value, form: Form) -> Written {
        let text = match (form, &value.kind) {
            (Form::Text | Form::Texts, _) => quoted(&self.text_of(value)?.0),
            (Form::Word(_), ValueKind::Name(path)) if path.package.is_none() => {
                path.steps[0].name.to_lowercase()
            }
            (Form::Word(words), _) => {
                return self.invalid(value.span, format!("expected one of {words}"));
            }
            (Form::Flag, ValueKind::Bool(truth)) => truth.to_string(),
            (Form::Flag | Form::Other(_), _) => {
                return self.invalid(value.span, "expected `true` or `false`");
            }
            (Form::Count, _) => self.quantity(value, &[("", 1.0)])?.to_string(),
            (Form::Ratio, _) => Dimension::Ratio.exact(self.quantity(value, &[("", 1.0)])?),
            (Form::Time, _) => format!("{} ns", self.quantity(value, TIME)?.round()),
            (Form::Size, _) => Dimension::Size.exact(self.quantity(value, SIZE)?),
            (Form::Frequency, _) => Dimension::Frequency.exact(self.quantity(value, FREQUENCY)?),
            (Form::DataRate, _) => Dimension::DataRate.exact(self.quantity(value, DATA_RATE)?),
        };
        Some((text, value.span))
    }

    pub fn written(&self, properties: Properties<'_, 'l>, name: &str, form: Form) -> Written {
        let value = self.value(properties, name)?;
        if form != Form::Texts {
            return self.convert(value, form);
        }
        let items: Vec<String> = self
            .items(properties, name)
            .into_iter()
            .filter_map(|(item, _)| Some(self.convert(item, form)?.0))
            .collect();
        Some((format!("[{}]", items.join(", ")), value.span))
    }

    /// The two ends of a range of time. One value is both.
    pub fn time_range(
        &self,
        properties: Properties<'_, 'l>,
        name: &str,
    ) -> Option<([String; 2], Span)> {
        let value = self.value(properties, name)?;
        let [low, high] = if let ValueKind::Range(ends) = &value.kind {
            [&ends[0], &ends[1]]
        } else {
            [value, value]
        };
        Some((
            [
                self.convert(low, Form::Time)?.0,
                self.convert(high, Form::Time)?.0,
            ],
            value.span,
        ))
    }

    /// Roswright's properties whose names are those of settings.
    pub fn copy(&self, properties: Properties<'_, 'l>, keys: &str, text: &mut Text) {
        for key in keys.split(' ') {
            let form = PROPERTIES
                .iter()
                .find(|property| property.name.eq_ignore_ascii_case(key))
                .map_or(Form::Text, |property| property.form);
            text.setting(key, self.written(properties, &format!("::{key}"), form));
        }
    }

    /// Text that goes into the model as it is, and so must be one value or condition and nothing more.
    pub fn snippet(&self, (text, span): (String, Span), what: &str) -> Written {
        if roswright_lang::is_one_expression(&text) {
            Some((text, span))
        } else {
            self.invalid(span, format!("this is no {what}"))
        }
    }
}
