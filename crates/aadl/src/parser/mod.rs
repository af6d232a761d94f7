//! The core syntax of AADL v2. Annexes are skipped.

mod members;
mod properties;

use crate::ast::{Classifier, Package, Path, Reference, Section, Step, Unit};
use crate::tokens::{Cursor, Dialect, Kind, Parsed, Token};
use roswright_lang::rules::SYNTAX;
use roswright_model::source::FileId;

const RESERVED: &str = "aadlboolean aadlinteger aadlreal aadlstring abstract access all and annex applies binding bus calls \
    classifier compute connections constant data delta device end enumeration event extends false feature features flow flows \
    group implementation in inherit initial inverse is list memory mode modes none not of or out package parameter path port \
    private process processor properties property prototypes provides public range record reference refined renames requires \
    self set sink source subcomponents subprogram system thread to true type units virtual with";

/// Each before those that it starts with.
const CATEGORIES: [&str; 15] = [
    "abstract",
    "bus",
    "data",
    "device",
    "feature group",
    "memory",
    "process",
    "processor",
    "subprogram group",
    "subprogram",
    "system",
    "thread group",
    "thread",
    "virtual bus",
    "virtual processor",
];

const SECTIONS: [(&str, Section); 10] = [
    ("prototypes", Section::Prototypes),
    ("features", Section::Features),
    ("internal features", Section::Features),
    ("processor features", Section::Features),
    ("subcomponents", Section::Subcomponents),
    ("calls", Section::Calls),
    ("connections", Section::Connections),
    ("flows", Section::Flows),
    ("modes", Section::Modes),
    ("requires modes", Section::Modes),
];

pub fn is_reserved(word: &str) -> bool {
    RESERVED
        .split(' ')
        .any(|reserved| reserved.eq_ignore_ascii_case(word))
}

pub fn parse(text: &str, file: FileId) -> Parsed<Unit> {
    let (mut cursor, mut unit) = (Cursor::new(text, file, Dialect::Aadl)?, Unit::default());
    while cursor.peek().kind != Kind::End || text.trim().is_empty() {
        match cursor.peek() {
            _ if cursor.eat("property set") => cursor.property_set(&mut unit.constants)?,
            first if cursor.eat("package") => unit.packages.push(cursor.package(first)?),
            _ => return cursor.expected("`package` or `property set`"),
        }
    }
    Ok(unit)
}

impl<'t> Cursor<'t> {
    fn at_name(&self) -> bool {
        self.peek().kind == Kind::Word && !is_reserved(self.peek().text)
    }

    fn name(&mut self) -> Parsed<&'t str> {
        if self.peek().kind == Kind::Word && !self.at_name() {
            return self.expected("a name that is no reserved word");
        }
        Ok(self.take(Kind::Word, "a name")?.text)
    }

    fn one_of(&mut self, phrases: &[&'static str]) -> Option<&'static str> {
        phrases.iter().copied().find(|phrase| self.eat(phrase))
    }

    /// `a::b::c.d[1].e`. A reserved word may stand in it, as in `processor.port` or `p::all`.
    fn path(&mut self, with_indices: bool) -> Parsed<Path> {
        let first = self.peek().span;
        if !self.at_name() && !matches!(self.ahead(1).text, "." | "::") {
            self.name()?;
        }
        let mut qualifiers =
            self.separated("::", |this| Ok(this.take(Kind::Word, "a name")?.text))?;
        let mut steps = Vec::from_iter(qualifiers.pop().map(|name| Step {
            name: name.into(),
            range: None,
        }));
        loop {
            while with_indices && self.eat("[") {
                let bounds = self.separated("..", |this| {
                    Ok(this
                        .take(Kind::Number, "an index")?
                        .text
                        .parse()
                        .unwrap_or(0))
                })?;
                steps
                    .last_mut()
                    .into_iter()
                    .for_each(|step| step.range = Some((bounds[0], bounds[bounds.len() - 1])));
                self.expect("]")?;
            }
            if !self.eat(".") {
                return Ok(Path {
                    package: (!qualifiers.is_empty()).then(|| qualifiers.join("::")),
                    steps,
                    span: self.since(first),
                });
            }
            steps.push(Step {
                name: self.take(Kind::Word, "a name")?.text.into(),
                range: None,
            });
        }
    }

    fn reference(&mut self) -> Parsed<Reference> {
        Ok(Reference {
            path: self.path(false)?,
            bindings: self.bindings()?,
        })
    }

    /// `(name => data p::T, …)`.
    fn bindings(&mut self) -> Parsed<Vec<(String, Reference)>> {
        if !(self.is("(") && self.ahead(2).text == "=>") {
            return Ok(Vec::new());
        }
        self.advance();
        let binding = |this: &mut Self| {
            let name = this.name()?;
            this.expect("=>")?;
            while this.peek().kind == Kind::Word && !this.at_name() {
                this.advance();
            }
            let actual = this
                .at_name()
                .then(|| this.nested(Self::reference))
                .transpose()?;
            this.skip_to(&[")", ","])?;
            Ok(actual.map(|actual| (name.into(), actual)))
        };
        let bindings = self.separated(",", binding)?;
        self.expect(")")?;
        Ok(bindings.into_iter().flatten().collect())
    }

    fn end_of(&mut self, name: &str) -> Parsed<()> {
        self.expect("end")?;
        let closing = self.path(false)?;
        if !closing.qualified().eq_ignore_ascii_case(name) {
            return Err(SYNTAX
                .at(closing.span, format!("expected `end {name};`"))
                .into());
        }
        self.expect(";")
    }

    fn annex(&mut self) -> Parsed<()> {
        self.take(Kind::Word, "the name of an annex")?;
        if !self.eat("none") {
            self.take(Kind::Annex, "`{**`")?;
        }
        self.in_modes()?;
        self.expect(";")
    }

    fn package(&mut self, first: Token) -> Parsed<Package> {
        let name = self.path(false)?.qualified();
        let (withs, renames, classifiers, properties) = Default::default();
        let mut package = Package {
            name,
            span: self.since(first.span),
            doc: first.doc(),
            withs,
            renames,
            classifiers,
            properties,
        };
        if !self.is("public") && !self.is("private") {
            return self.expected("`public` or `private`");
        }
        while !self.is("end") {
            let first = self.peek();
            if self.eat("with") {
                package
                    .withs
                    .extend(self.separated(",", |this| Ok(this.path(false)?.qualified()))?);
                self.expect(";")?;
            } else if self.is("renames") || self.ahead(1).text.eq_ignore_ascii_case("renames") {
                package.renames.push(self.renaming()?);
            } else if self.eat("properties") {
                package.properties.extend(self.property_section()?);
            } else if self.eat("annex") {
                self.annex()?;
            } else if let Some(category) = self.one_of(&CATEGORIES) {
                package.classifiers.push(self.classifier(category, first)?);
            } else if !self.eat("public") && !self.eat("private") {
                return self.expected(&format!("a component, or `end {};`", package.name));
            }
        }
        self.end_of(&package.name)?;
        Ok(package)
    }

    fn renaming(&mut self) -> Parsed<(String, Path)> {
        let alias = self.at_name().then(|| self.advance().text);
        self.expect("renames")?;
        let names_one = self.eat("package") || self.one_of(&CATEGORIES).is_some();
        let path = self.path(false)?;
        self.expect(";")?;
        Ok((
            alias.map_or_else(
                || {
                    if names_one {
                        path.dotted()
                    } else {
                        String::new()
                    }
                },
                String::from,
            ),
            path,
        ))
    }

    fn classifier(&mut self, category: &'static str, first: Token) -> Parsed<Classifier> {
        let is_implementation = self.eat("implementation");
        let mut name = self.name()?.to_string();
        if is_implementation {
            self.expect(".")?;
            name = format!("{name}.{}", self.take(Kind::Word, "a name")?.text);
        }
        let span = self.since(first.span);
        self.bindings()?;
        let extends = self.eat("extends").then(|| self.reference()).transpose()?;
        let mut classifier = Classifier {
            category,
            name,
            span,
            doc: first.doc(),
            extends,
            inverse_of: None,
            members: Vec::new(),
            properties: Vec::new(),
        };
        while !self.is("end") {
            if let Some(&(_, section)) = SECTIONS.iter().find(|(words, _)| self.eat(words)) {
                while !self.eat("none ;") && self.at_member(section) {
                    classifier.members.push(self.member(section)?);
                }
            } else if self.eat("properties") {
                classifier.properties.extend(self.property_section()?);
            } else if self.eat("inverse of") {
                classifier.inverse_of = Some(self.reference()?.path);
            } else if self.eat("annex") {
                self.annex()?;
            } else {
                return self.expected(&format!(
                    "a section such as `features`, or `end {};`",
                    classifier.name
                ));
            }
        }
        self.end_of(&classifier.name)?;
        Ok(classifier)
    }
}
