//! Pieces of AADL text.

use crate::parser::is_reserved;
use crate::vocabulary::SET;
use rustc_hash::FxHashSet;
use std::fmt::Display;
use std::time::Duration;

/// The names of one AADL namespace, in which case does not count.
#[derive(Default)]
pub struct Names(FxHashSet<String>);

pub fn is_name(text: &str) -> bool {
    let is_word =
        |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_alphanumeric());
    text.starts_with(|letter: char| letter.is_ascii_alphabetic())
        && text.split('_').all(is_word)
        && !is_reserved(text)
}

fn plain(name: &str) -> String {
    let name = name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
    if name.starts_with(|letter: char| !letter.is_ascii_digit()) {
        name
    } else {
        format!("_{name}")
    }
}

impl Names {
    pub fn fresh(&mut self, wanted: &str) -> String {
        let base = wanted
            .split(|letter: char| !letter.is_ascii_alphanumeric())
            .filter(|part| !part.is_empty())
            .collect::<Vec<_>>()
            .join("_");
        let base = if is_name(&base) {
            base
        } else {
            format!("the_{base}").trim_end_matches('_').into()
        };
        let mut candidates =
            std::iter::once(base.clone()).chain((2..).map(|number| format!("{base}_{number}")));
        candidates
            .find(|name| self.0.insert(name.to_lowercase()))
            .unwrap_or_default()
    }

    /// With an `Identifier`, where AADL cannot write the name itself.
    pub fn identified(&mut self, wanted: &str) -> (String, Properties) {
        let wanted = &wanted.split('.').map(plain).collect::<Vec<_>>().join(".");
        let (name, mut properties) = (self.fresh(wanted), Properties::default());
        properties.text("Identifier", (*wanted != name).then_some(wanted));
        (name, properties)
    }

    /// A classifier that starts in lower case is read with a capital, unless it says otherwise.
    pub fn for_classifier(&mut self, wanted: &str) -> (String, Properties) {
        let (name, mut properties) = (self.fresh(wanted), Properties::default());
        let id = plain(wanted);
        properties.text(
            "Identifier",
            (id != name || !id.starts_with(char::is_uppercase)).then_some(id),
        );
        (name, properties)
    }
}

pub fn string(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

pub fn time(duration: Duration) -> String {
    let nanoseconds = duration.as_nanos();
    let units = [("sec", 1_000_000_000), ("ms", 1_000_000), ("us", 1_000)];
    let (unit, size) = units
        .into_iter()
        .find(|(_, size)| nanoseconds.is_multiple_of(*size))
        .unwrap_or(("ns", 1));
    format!("{} {unit}", nanoseconds / size)
}

/// AADL wants a point in every real number.
pub fn real(number: f64, unit: &str) -> String {
    format!(
        "{number}{} {unit}",
        if number.fract() == 0.0 { ".0" } else { "" }
    )
    .trim_end()
    .into()
}

pub fn list(items: impl IntoIterator<Item = String>) -> String {
    format!("({})", items.into_iter().collect::<Vec<_>>().join(", "))
}

pub fn references(paths: impl IntoIterator<Item = String>) -> String {
    list(paths.into_iter().map(|path| format!("reference ({path})")))
}

pub fn record(fields: &[(&str, Option<String>)]) -> String {
    let given = fields
        .iter()
        .filter_map(|(name, value)| Some(format!("{name} => {};", value.as_ref()?)));
    format!("[{}]", given.collect::<Vec<_>>().join(" "))
}

pub fn documented(doc: &str, item: impl Display) -> String {
    doc.lines()
        .map(|line| format!("-- {line}").trim_end().to_string() + "\n")
        .collect::<String>()
        + &item.to_string()
}

pub fn indented(items: &[String]) -> String {
    items
        .iter()
        .flat_map(|item| item.lines())
        .map(|line| format!("  {line}").trim_end().to_string() + "\n")
        .collect()
}

#[derive(Default, Clone)]
pub struct Properties(pub Vec<String>);

impl Properties {
    pub fn standard(&mut self, name: &str, value: Option<impl Display>) -> &mut Self {
        self.0
            .extend(value.map(|value| format!("{name} => {value};")));
        self
    }

    pub fn own(&mut self, name: &str, value: Option<impl Display>) -> &mut Self {
        self.standard(&format!("{SET}::{name}"), value)
    }

    pub fn text(&mut self, name: &str, value: Option<impl AsRef<str>>) -> &mut Self {
        self.own(name, value.map(|text| string(text.as_ref())))
    }

    pub fn flag(&mut self, name: &str, is_set: bool) -> &mut Self {
        self.own(name, is_set.then_some(true))
    }

    pub fn list(&mut self, name: &str, items: Vec<String>) -> &mut Self {
        self.own(name, (!items.is_empty()).then(|| list(items)))
    }

    pub fn allow(&mut self, rules: Vec<&str>) -> &mut Self {
        self.list("Allow", rules.into_iter().map(string).collect())
    }

    pub fn on(&self, member: impl Display) -> String {
        match &self.0[..] {
            [] => format!("{member};"),
            [only] => format!("{member} {{ {only} }};"),
            several => format!("{member} {{\n{}}};", indented(several)),
        }
    }
}

pub fn classifier(head: &str, name: &str, sections: &[(&str, &[String])]) -> String {
    let sections = sections
        .iter()
        .filter(|(_, items)| !items.is_empty())
        .map(|(title, items)| format!("{title}\n{}", indented(items)));
    format!(
        "{}\n{}end {name};",
        head.replace('%', name),
        sections.collect::<String>()
    )
}
