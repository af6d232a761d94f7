//! The items of a classifier's sections.

use super::CATEGORIES;
use crate::ast::{Member, Section};
use crate::tokens::{Cursor, Kind, Parsed};

const DIRECTIONS: [&str; 5] = ["in out", "in", "out", "provides", "requires"];
const ACCESSES: [&str; 5] = [
    "data access",
    "bus access",
    "virtual bus access",
    "subprogram access",
    "subprogram group access",
];
const FEATURES: [&str; 10] = [
    "event data port",
    "data port",
    "event port",
    "feature group",
    "feature",
    "parameter",
    "event data",
    "event",
    "port proxy",
    "subprogram proxy",
];
const CONNECTIONS: [&str; 5] = ["port", "access", "feature group", "feature", "parameter"];
const FLOWS: [&str; 5] = [
    "flow source",
    "flow sink",
    "flow path",
    "end to end flow",
    "flow",
];

impl Cursor<'_> {
    pub(super) fn at_member(&self, section: Section) -> bool {
        let is_unnamed = section == Section::Connections
            && ACCESSES
                .iter()
                .chain(&CONNECTIONS)
                .any(|kind| self.is(kind));
        is_unnamed
            || (self.peek().kind == Kind::Word && self.ahead(1).text == ":")
            || (self.at_name() && !self.is("internal features"))
    }

    pub(super) fn in_modes(&mut self) -> Parsed<bool> {
        let found = self.eat("in modes");
        if found {
            self.expect("(")?;
            self.skip_to(&[")"])?;
            self.advance();
        }
        Ok(found)
    }

    pub(super) fn member(&mut self, section: Section) -> Parsed<Member> {
        let first = self.peek();
        let is_named =
            self.ahead(1).text == ":" || !matches!(section, Section::Connections | Section::Modes);
        let name = if is_named {
            self.name()
                .and_then(|name| self.expect(":").map(|()| name))?
        } else {
            ""
        };
        let mut member = Member {
            section,
            name: name.into(),
            span: first.span,
            doc: first.doc(),
            refined: self.eat("refined to"),
            direction: "",
            kind: "",
            classifier: None,
            inverse: false,
            dimensions: Vec::new(),
            ends: Vec::new(),
            properties: Vec::new(),
            in_modes: false,
        };
        match section {
            Section::Prototypes | Section::Features | Section::Subcomponents => {
                self.declaration(&mut member)?
            }
            Section::Calls => self.call_sequence()?,
            Section::Connections | Section::Flows => self.chain(&mut member)?,
            Section::Modes => self.mode(&mut member)?,
        }
        member.span = self.since(first.span);
        member.properties = self.property_block()?;
        member.in_modes = self.in_modes()?;
        self.expect(";")?;
        Ok(member)
    }

    fn declaration(&mut self, member: &mut Member) -> Parsed<()> {
        let is_component = member.section == Section::Subcomponents;
        member.direction = if is_component {
            ""
        } else {
            self.one_of(&DIRECTIONS).unwrap_or_default()
        };
        let as_feature = if is_component {
            None
        } else {
            self.one_of(&ACCESSES).or_else(|| self.one_of(&FEATURES))
        };
        member.kind = match as_feature.or_else(|| {
            self.one_of(if member.section == Section::Features {
                &[]
            } else {
                &CATEGORIES
            })
        }) {
            Some(kind) => kind,
            None if is_component => return self.expected("a category such as `process`"),
            None => return self.expected("a kind of feature, such as `in event data port`"),
        };
        member.inverse = self.eat("inverse of");
        member.classifier = self.at_name().then(|| self.reference()).transpose()?;
        while self.eat("[") {
            member
                .dimensions
                .push((!self.is("]")).then(|| self.value()).transpose()?);
            self.expect("]")?;
        }
        // One implementation for each item of an array.
        if self.eat("(") {
            self.separated(",", Self::reference)?;
            self.expect(")")?;
        }
        Ok(())
    }

    fn call_sequence(&mut self) -> Parsed<()> {
        self.expect("{")?;
        while !self.eat("}") {
            self.name()?;
            self.expect(":")?;
            self.expect("subprogram")?;
            self.path(false)?;
            self.property_block()?;
            self.expect(";")?;
        }
        Ok(())
    }

    fn chain(&mut self, member: &mut Member) -> Parsed<()> {
        member.kind = match member.section {
            Section::Flows => self
                .one_of(&FLOWS)
                .map_or_else(|| self.expected("`flow` or `end to end flow`"), Ok)?,
            _ => self
                .one_of(&ACCESSES)
                .or_else(|| self.one_of(&CONNECTIONS))
                .unwrap_or("feature"),
        };
        if member.refined && (self.is("{") || self.is(";") || self.is("in modes")) {
            return Ok(());
        }
        member.ends.push(self.path(true)?);
        while let Some(arrow) = self.one_of(&["->", "<->"]) {
            member.direction = if arrow == "<->" { "in out" } else { "" };
            member.ends.push(self.path(true)?);
        }
        if member.section == Section::Connections && member.ends.len() != 2 {
            self.expected("`->` between two ends")
        } else {
            Ok(())
        }
    }

    fn mode(&mut self, member: &mut Member) -> Parsed<()> {
        member.kind = self
            .one_of(&["initial mode", "mode"])
            .unwrap_or("transition");
        if member.kind == "transition" {
            member.ends.push(self.path(false)?);
            self.expect("-[")?;
            member
                .ends
                .extend(self.separated(",", |this| this.path(true))?);
            self.expect("]->")?;
            member.ends.push(self.path(false)?);
        }
        Ok(())
    }
}
