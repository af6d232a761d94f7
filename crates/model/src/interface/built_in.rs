//! The field names and types of ROS 2 Jazzy's common interfaces.

use super::{Definition, Origin, parse_definition};
use std::collections::BTreeMap;
use std::sync::OnceLock;

/// One type to a line: its name, then its fields, with `---` between the parts.
const TABLE: &str = include_str!("built_in.txt");

/// Parsed on first use.
pub fn all() -> &'static BTreeMap<&'static str, Definition> {
    static DEFINITIONS: OnceLock<BTreeMap<&str, Definition>> = OnceLock::new();
    DEFINITIONS.get_or_init(|| TABLE.lines().filter_map(parse_line).collect())
}

fn parse_line(line: &str) -> Option<(&str, Definition)> {
    let (name, fields) = line.split_once(':')?;
    let definition = parse_definition(name, &fields.replace(',', "\n"), Origin::BuiltIn).ok()?;
    Some((name, definition))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_line_parses_and_every_nested_type_is_there() {
        assert_eq!(all().len(), TABLE.lines().count());
        for nested in all().values().flat_map(Definition::nested_types) {
            assert!(all().contains_key(nested), "{nested}");
        }
    }
}
