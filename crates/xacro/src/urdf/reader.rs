//! Collects findings, and reads attributes and numbers as urdfdom does.

use crate::rules::{INVALID, suggest_in_place};
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::distro::Distro;
use roswright_model::origin::Incomplete;
use roswright_model::robot::{JointOrigin, MacroCall, Tag, TagAttribute, TagPart};

/// A description with more faults than this has one cause for most of them.
const MAX_FINDINGS: usize = 100;

/// A diagnostic shows no more of the calls that lead to its tag.
const MAX_SHOWN_CALLS: usize = 3;

pub const UNLESS_LEFT_OUT: &str = "it may be in a part of the robot that is not known";

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Version {
    V1_0,
    /// Adds quaternions and capsules.
    V1_1,
    /// Makes effort and velocity optional, and checks ranges.
    V1_2,
}

pub struct Reader {
    pub distro: Option<Distro>,
    pub version: Version,
    pub findings: Vec<Diagnostic>,
    pub incomplete: Option<Incomplete>,
    /// Set while a fault is no more than a warning, to the note that says what it does.
    pub mild_effect: Option<&'static str>,
    /// Counts on past `MAX_FINDINGS`, and with repeats.
    pub fault_count: usize,
    has_error: bool,
}

/// The macro calls that lead to a tag, from the inside out.
pub fn calls_of(tag: &Tag) -> impl Iterator<Item = &MacroCall> {
    std::iter::successors(tag.call.as_deref(), |call| call.outer.as_deref())
}

/// Why an attribute is not known.
pub fn attribute_gap<'t>(tag: &'t Tag, name: &str) -> Option<&'t Incomplete> {
    tag.gap_in(&TagPart::Attribute(name.into()))
}

/// As C++ reads a `double` from a stream that must then be at its end.
fn parse_number(text: &str) -> Option<f64> {
    let number: f64 = text.trim_start().parse().ok()?;
    number.is_finite().then_some(number)
}

impl Reader {
    pub fn new(distro: Option<Distro>) -> Self {
        Reader {
            distro,
            version: Version::V1_0,
            findings: Vec::new(),
            incomplete: None,
            mild_effect: None,
            fault_count: 0,
            has_error: false,
        }
    }

    pub fn is_refused(&self) -> bool {
        self.has_error
    }

    pub fn is_full(&self) -> bool {
        self.findings.len() >= MAX_FINDINGS && (self.has_error || self.mild_effect.is_some())
    }

    /// Reports a fault of `tag`, with the calls that lead there.
    pub fn refuse(&mut self, tag: &Tag, mut diagnostic: Diagnostic) {
        for call in calls_of(tag).take(MAX_SHOWN_CALLS) {
            if !call.span.contains(diagnostic.span()) {
                diagnostic =
                    diagnostic.label(call.span, format!("in this call of `{}`", call.name));
            }
        }
        self.report(diagnostic);
    }

    pub fn report(&mut self, mut diagnostic: Diagnostic) {
        self.fault_count += 1;
        if let Some(effect) = self.mild_effect {
            diagnostic.severity = Severity::Warning;
            diagnostic = diagnostic.note(effect);
        }

        // A fault in a macro comes up in each of its calls.
        let is_first_error = diagnostic.severity == Severity::Error && !self.has_error;
        let is_repeat = |known: &Diagnostic| {
            known.span() == diagnostic.span()
                && (known.message == diagnostic.message || known.labels.len() > 1)
        };
        let has_room = self.findings.len() < MAX_FINDINGS;
        if is_first_error || (has_room && !self.findings.iter().any(is_repeat)) {
            self.has_error |= is_first_error;
            self.findings.push(diagnostic);
        }
    }

    /// Runs `check` with its faults as warnings, whose note is `effect`.
    pub fn mildly(&mut self, effect: &'static str, check: impl FnOnce(&mut Self)) {
        let outer = self.mild_effect.replace(effect);
        check(self);
        self.mild_effect = outer;
    }

    /// An attribute that must be there. `None` also where it is not known.
    pub fn required<'t>(&mut self, tag: &'t Tag, name: &str) -> Option<&'t TagAttribute> {
        let found = tag.attribute(name);
        if found.is_none() && attribute_gap(tag, name).is_none() {
            let written = tag
                .attributes
                .iter()
                .map(|attribute| attribute.name.as_str());
            let diagnostic = INVALID.at(
                tag.span,
                format!("`<{}>` needs the attribute `{name}`", tag.name),
            );
            self.refuse(tag, suggest_in_place(diagnostic, name, written));
        }
        found
    }

    /// An element that must be there. `None` also where it is not known.
    pub fn required_child<'t>(&mut self, tag: &'t Tag, name: &str) -> Option<&'t Tag> {
        let found = tag.child(name);
        if found.is_none() && tag.gap_in(&TagPart::Content).is_none() {
            let written = tag.children.iter().map(|child| child.name.as_str());
            let diagnostic = INVALID.at(
                tag.span,
                format!("this `<{}>` needs a `<{name}>`", tag.name),
            );
            self.refuse(tag, suggest_in_place(diagnostic, name, written));
        }
        found
    }

    /// An attribute that must be a number if it is there.
    pub fn number(&mut self, tag: &Tag, name: &str) -> Option<f64> {
        let attribute = tag.attribute(name)?;
        self.component(tag, attribute, &attribute.value)
    }

    pub fn required_number(&mut self, tag: &Tag, name: &str) -> Option<f64> {
        self.required(tag, name)?;
        self.number(tag, name)
    }

    /// An attribute that must be `N` numbers if it is there. Only a space separates them.
    pub fn numbers<const N: usize>(&mut self, tag: &Tag, name: &str) -> Option<[f64; N]> {
        let attribute = tag.attribute(name)?;
        let mut numbers = Vec::new();
        for piece in attribute.value.split(' ').filter(|piece| !piece.is_empty()) {
            numbers.push(self.component(tag, attribute, piece)?);
        }

        let count = numbers.len();
        let all = numbers.try_into().ok();
        if all.is_none() {
            let message = format!(
                "`{name}` takes {N} numbers, and `{}` has {count}",
                attribute.value
            );
            self.refuse(tag, INVALID.at(attribute.span, message));
        }
        all
    }

    fn component(&mut self, tag: &Tag, attribute: &TagAttribute, text: &str) -> Option<f64> {
        let number = parse_number(text);
        if number.is_some() {
            return number;
        }

        let shown = text.escape_debug();
        let diagnostic = INVALID.at(
            attribute.span,
            format!("`{shown}` in `{}` is no number", attribute.name),
        );
        let diagnostic = if text.contains("${") || text.contains("$(") {
            diagnostic.help("the file must go through `xacro` first")
        } else if parse_number(text.trim_end()).is_some() {
            diagnostic.help("urdfdom allows no white space after it")
        } else {
            diagnostic
        };
        self.refuse(tag, diagnostic);
        None
    }

    /// The `<origin>` in a tag. `None` where it is faulty, is not known, or has a quaternion.
    pub fn origin(&mut self, owner: &Tag) -> Option<JointOrigin> {
        let Some(origin) = owner.child("origin") else {
            return owner
                .gap_in(&TagPart::Content)
                .is_none()
                .then(JointOrigin::default);
        };

        let mut read = |name| match origin.attribute(name) {
            Some(_) => self.numbers(origin, name),
            None => attribute_gap(origin, name).is_none().then_some([0.0; 3]),
        };
        let xyz = read("xyz");
        let rpy = read("rpy");

        if self.version >= Version::V1_1 && origin.attribute("quat_xyzw").is_some() {
            self.numbers::<4>(origin, "quat_xyzw");
            if origin.attribute("rpy").is_some() {
                self.refuse(
                    origin,
                    INVALID.at(
                        origin.span,
                        "an origin takes `rpy` or `quat_xyzw`, and not both",
                    ),
                );
            }
            return None;
        }
        Some(JointOrigin {
            xyz: xyz?,
            rpy: rpy?,
        })
    }
}
