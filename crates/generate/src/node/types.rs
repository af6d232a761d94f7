//! The message, service and action types that one node's code uses, and their imports.

use crate::identifiers;
use heck::ToUpperCamelCase;
use roswright_model::names;
use roswright_model::node_type::Language::{self, Cpp, Python};
use rustc_hash::FxHashSet;
use std::collections::{BTreeMap, BTreeSet};

/// Names that every generated Python module uses already.
const RESERVED_NAMES: [&str; 4] = ["Any", "Exception", "Parameters", "State"];

/// The generated structs for parameter groups and device channels end in these.
const RESERVED_SUFFIXES: [&str; 2] = ["Group", "Channels"];

/// Gives each interface type a name in code that nothing else has.
pub struct TypeNames {
    language: Language,
    /// Each type's name in code, by its module and its name in ROS.
    modules: BTreeMap<Module, BTreeMap<String, String>>,
    /// The names in the Python module's scope.
    taken: FxHashSet<String>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Module {
    package: String,
    /// `msg`, `srv` or `action`.
    folder: &'static str,
}

impl TypeNames {
    /// `class` is the name of the node's class.
    pub fn new(language: Language, class: &str) -> Self {
        let mut taken: FxHashSet<String> = RESERVED_NAMES.into_iter().map(String::from).collect();
        taken.insert(class.into());
        taken.insert(format!("{class}Base"));

        TypeNames {
            language,
            modules: BTreeMap::new(),
            taken,
        }
    }

    /// Registers the type `package/folder/name`, and returns its name in code.
    pub fn import(&mut self, package: &str, folder: &'static str, name: &str) -> String {
        let module = Module {
            package: package.into(),
            folder,
        };
        let types = self.modules.entry(module).or_default();

        let name_in_code = types
            .entry(name.into())
            .or_insert_with(|| match self.language {
                Python => python_name(package, name, &mut self.taken),
                Cpp => format!("{package}::{folder}::{name}"),
            });
        name_in_code.clone()
    }

    /// The sorted import or `#include` lines for the types whose name in code `is_used`.
    pub fn imports(&self, is_used: impl Fn(&str) -> bool) -> Vec<String> {
        let mut lines = Vec::new();

        for (Module { package, folder }, types) in &self.modules {
            let used = types
                .iter()
                .filter(|(_, name_in_code)| is_used(name_in_code));
            match self.language {
                Python => lines.extend(python_imports(&format!("{package}.{folder}"), used)),
                Cpp => lines.extend(used.map(|(name, _)| {
                    let header = identifiers::header_name(name);
                    format!("#include \"{package}/{folder}/{header}.hpp\"")
                })),
            }
        }
        lines
    }

    /// The ROS packages that define the types.
    pub fn packages(&self) -> BTreeSet<String> {
        self.modules
            .keys()
            .map(|module| module.package.clone())
            .collect()
    }
}

/// A type keeps its name if that is free. Otherwise its package is prefixed, as in `LifecycleMsgsState`.
fn python_name(package: &str, name: &str, taken: &mut FxHashSet<String>) -> String {
    let may_clash = RESERVED_SUFFIXES
        .iter()
        .any(|suffix| name.ends_with(suffix));
    if !may_clash && taken.insert(name.into()) {
        return name.into();
    }

    let prefixed = format!("{}{name}", package.to_upper_camel_case());
    names::claim_unique(&prefixed, taken)
}

/// One line for all the types that keep their names, and then one line for each alias.
fn python_imports<'a>(
    module: &str,
    types: impl Iterator<Item = (&'a String, &'a String)>,
) -> Vec<String> {
    let mut plain_names = Vec::new();
    let mut lines = Vec::new();
    for (name, name_in_code) in types {
        if name == name_in_code {
            plain_names.push(name.as_str());
        } else {
            lines.push(format!("from {module} import {name} as {name_in_code}"));
        }
    }

    if !plain_names.is_empty() {
        lines.insert(
            0,
            format!("from {module} import {}", plain_names.join(", ")),
        );
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn python_aliases_a_type_whose_name_is_taken() {
        let mut types = TypeNames::new(Python, "Image");
        assert_eq!(
            types.import("sensor_msgs", "msg", "Image"),
            "SensorMsgsImage"
        );
        assert_eq!(types.import("sensor_msgs", "msg", "Joy"), "Joy");
        assert_eq!(types.import("sensor_msgs", "msg", "Imu"), "Imu");
        assert_eq!(types.import("pads", "msg", "Joy"), "PadsJoy");
        assert_eq!(types.import("sensor_msgs", "msg", "Joy"), "Joy");

        assert_eq!(
            types.imports(|_| true),
            [
                "from pads.msg import Joy as PadsJoy",
                "from sensor_msgs.msg import Imu, Joy",
                "from sensor_msgs.msg import Image as SensorMsgsImage",
            ]
        );
    }

    #[test]
    fn cpp_includes_only_the_headers_of_used_types() {
        let mut types = TypeNames::new(Cpp, "Node");
        let used = types.import("std_srvs", "srv", "SetBool");
        types.import("std_msgs", "msg", "String");

        assert_eq!(used, "std_srvs::srv::SetBool");
        assert_eq!(
            types.imports(|name| name == used),
            ["#include \"std_srvs/srv/set_bool.hpp\""]
        );
    }
}
