//! Writes AADL text: values, property associations and classifiers.

use crate::predeclared::ROS_PROPERTIES;
use roswright_model::node_type::Role;
use std::fmt::Display;
use std::time::Duration;

/// The direction and the kind of the feature for an endpoint.
pub fn feature_kind(role: Role) -> &'static str {
    match role {
        Role::Publisher => "out event data port",
        Role::Subscription => "in event data port",
        Role::Server => "provides subprogram access",
        Role::Client => "requires subprogram access",
    }
}

/// A connection between the features for endpoints of `role`, without its name.
pub fn connection(role: Role, source: &str, destination: &str) -> String {
    let kind = if role.is_topic() {
        "port"
    } else {
        "subprogram access"
    };
    format!("{kind} {source} -> {destination}")
}

pub fn string(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

/// A time in AADL is a whole number, so this takes the largest unit that gives one.
pub fn time(duration: Duration) -> String {
    let nanoseconds = duration.as_nanos();
    for (unit, size) in [("sec", 1_000_000_000), ("ms", 1_000_000), ("us", 1_000)] {
        if nanoseconds.is_multiple_of(size) {
            return format!("{} {unit}", nanoseconds / size);
        }
    }
    format!("{nanoseconds} ns")
}

/// AADL needs a point in every real number.
pub fn real(number: f64) -> String {
    if number.fract() == 0.0 {
        format!("{number}.0")
    } else {
        number.to_string()
    }
}

pub fn bytes(count: impl Display) -> String {
    format!("{count} Bytes")
}

pub fn list(items: impl IntoIterator<Item = String>) -> String {
    let items: Vec<String> = items.into_iter().collect();
    format!("({})", items.join(", "))
}

pub fn non_empty_list(items: impl IntoIterator<Item = String>) -> Option<String> {
    let mut items = items.into_iter().peekable();
    items.peek()?;
    Some(list(items))
}

pub fn reference(path: impl Display) -> String {
    format!("reference ({path})")
}

/// A record of the fields that have a value.
pub fn record(fields: &[(&str, Option<String>)]) -> String {
    let fields: Vec<String> = fields
        .iter()
        .filter_map(|(name, value)| Some(format!("{name} => {};", value.as_ref()?)))
        .collect();
    format!("[{}]", fields.join(" "))
}

/// `item`, with `doc` as a comment above it.
pub fn documented(doc: &str, item: &str) -> String {
    prefixed_lines("-- ", doc.lines()) + item
}

/// All the lines of `items`, indented by one level.
pub fn indented(items: &[String]) -> String {
    prefixed_lines("  ", items.iter().flat_map(|item| item.lines()))
}

fn prefixed_lines<'l>(prefix: &str, lines: impl Iterator<Item = &'l str>) -> String {
    let mut text = String::new();
    for line in lines {
        text += format!("{prefix}{line}").trim_end();
        text.push('\n');
    }
    text
}

/// Collects property associations. One without a value is left out.
#[derive(Default)]
pub struct PropertyList {
    pub associations: Vec<String>,
}

impl PropertyList {
    /// Adds a standard property, or one whose `name` includes its property set.
    pub fn standard(&mut self, name: &str, value: Option<impl Display>) -> &mut Self {
        if let Some(value) = value {
            self.associations.push(format!("{name} => {value};"));
        }
        self
    }

    /// Adds a property of `ros_properties`, as the methods below do too.
    pub fn ros(&mut self, name: &str, value: Option<impl Display>) -> &mut Self {
        self.standard(&format!("{ROS_PROPERTIES}::{name}"), value)
    }

    pub fn string(&mut self, name: &str, value: Option<impl AsRef<str>>) -> &mut Self {
        self.ros(name, value.map(|text| string(text.as_ref())))
    }

    /// Adds a boolean property if it is true.
    pub fn flag(&mut self, name: &str, is_set: bool) -> &mut Self {
        self.ros(name, is_set.then_some(true))
    }

    /// Adds a list if it has any items.
    pub fn list(&mut self, name: &str, items: impl IntoIterator<Item = String>) -> &mut Self {
        self.ros(name, non_empty_list(items))
    }

    /// Adds the names of the rules whose findings are allowed.
    pub fn allow(&mut self, rules: Vec<&str>) -> &mut Self {
        self.list("Allow", rules.into_iter().map(string))
    }

    /// The declaration `member { … };`, with these properties in the braces.
    pub fn attached_to(&self, member: &str) -> String {
        match &self.associations[..] {
            [] => format!("{member};"),
            [only] => format!("{member} {{ {only} }};"),
            several => format!("{member} {{\n{}}};", indented(several)),
        }
    }
}

/// Builds the text of a component type or implementation.
pub struct ClassifierText {
    name: String,
    head: String,
    sections: String,
}

impl ClassifierText {
    /// `category` is such as `thread` or `process implementation`.
    pub fn new(category: &str, name: &str) -> Self {
        ClassifierText {
            name: name.into(),
            head: format!("{category} {name}"),
            sections: String::new(),
        }
    }

    pub fn extends(mut self, ancestor: &str) -> Self {
        self.head += &format!(" extends {ancestor}");
        self
    }

    /// Adds a section if it has any members.
    pub fn section(mut self, keyword: &str, members: &[String]) -> Self {
        if !members.is_empty() {
            self.sections += &format!("{keyword}\n{}", indented(members));
        }
        self
    }

    pub fn properties(self, properties: &PropertyList) -> Self {
        self.section("properties", &properties.associations)
    }

    pub fn finish(self) -> String {
        format!("{}\n{}end {};", self.head, self.sections, self.name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_has_the_largest_unit_that_keeps_it_whole() {
        assert_eq!(time(Duration::from_secs(2)), "2 sec");
        assert_eq!(time(Duration::from_millis(1500)), "1500 ms");
        assert_eq!(time(Duration::from_nanos(1001)), "1001 ns");
    }

    #[test]
    fn a_real_number_always_has_a_point() {
        assert_eq!(real(10.0), "10.0");
        assert_eq!(real(0.25), "0.25");
    }

    #[test]
    fn a_classifier_has_no_empty_sections() {
        let text = ClassifierText::new("thread", "t")
            .extends("ros::timer")
            .section("features", &["a: in event port;".into()])
            .properties(&PropertyList::default())
            .finish();
        assert_eq!(
            text,
            "thread t extends ros::timer\nfeatures\n  a: in event port;\nend t;"
        );
    }
}
