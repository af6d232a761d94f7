//! The table of the Python and C++ files in `support/`, which generated nodes share.
//!
//! A package gets a copy of only those that it needs.

use roswright_model::node_type::Language::{self, Cpp, Python};

pub struct SupportFile {
    /// The file's name without its extension.
    pub name: &'static str,
    /// The support files that it needs. Those that they need in turn may be left out.
    pub imports: &'static [&'static str],
    /// The ROS packages that it uses.
    pub dependencies: &'static [&'static str],
    /// In C++, `PACKAGE` stands for the name of the package that gets the copy.
    pub text: &'static str,
}

static PYTHON_FILES: &[SupportFile] = &[
    SupportFile {
        name: "__init__",
        imports: &[],
        dependencies: &[],
        text: include_str!("../../support/python/__init__.py"),
    },
    SupportFile {
        name: "actions",
        imports: &["base_node"],
        dependencies: &["action_msgs"],
        text: include_str!("../../support/python/actions.py"),
    },
    SupportFile {
        name: "base_node",
        imports: &["clocks", "guard"],
        dependencies: &[],
        text: include_str!("../../support/python/base_node.py"),
    },
    SupportFile {
        name: "bring_up",
        imports: &["__init__"],
        dependencies: &["lifecycle_msgs", "rclpy"],
        text: include_str!("../../support/python/bring_up.py"),
    },
    SupportFile {
        name: "clocks",
        imports: &[],
        dependencies: &[],
        text: include_str!("../../support/python/clocks.py"),
    },
    SupportFile {
        name: "drivers",
        imports: &["base_node"],
        dependencies: &[],
        text: include_str!("../../support/python/drivers.py"),
    },
    SupportFile {
        name: "guard",
        imports: &["__init__"],
        dependencies: &["rclpy"],
        text: include_str!("../../support/python/guard.py"),
    },
    SupportFile {
        name: "managed_node",
        imports: &["base_node"],
        dependencies: &[],
        text: include_str!("../../support/python/managed_node.py"),
    },
    SupportFile {
        name: "overseer",
        imports: &["overseer_link", "process"],
        dependencies: &[],
        text: include_str!("../../support/python/overseer.py"),
    },
    SupportFile {
        name: "overseer_link",
        imports: &["segment"],
        dependencies: &["diagnostic_msgs", "std_msgs", "std_srvs"],
        text: include_str!("../../support/python/overseer_link.py"),
    },
    SupportFile {
        name: "parameters",
        imports: &[],
        dependencies: &["rcl_interfaces"],
        text: include_str!("../../support/python/parameters.py"),
    },
    SupportFile {
        name: "process",
        imports: &["base_node", "parameters"],
        dependencies: &[],
        text: include_str!("../../support/python/process.py"),
    },
    SupportFile {
        name: "qos_monitor",
        imports: &["process", "topic_statistics"],
        dependencies: &["diagnostic_msgs"],
        text: include_str!("../../support/python/qos_monitor.py"),
    },
    SupportFile {
        name: "segment",
        imports: &[],
        dependencies: &[],
        text: include_str!("../../support/python/segment.py"),
    },
    SupportFile {
        name: "services",
        imports: &["guard"],
        dependencies: &[],
        text: include_str!("../../support/python/services.py"),
    },
    SupportFile {
        name: "topic_statistics",
        imports: &[],
        dependencies: &["statistics_msgs"],
        text: include_str!("../../support/python/topic_statistics.py"),
    },
];

static CPP_FILES: &[SupportFile] = &[
    SupportFile {
        name: "actions",
        imports: &["base_node"],
        dependencies: &["rclcpp_action"],
        text: include_str!("../../support/cpp/actions.hpp"),
    },
    SupportFile {
        name: "base_node",
        imports: &["guard"],
        dependencies: &["rclcpp"],
        text: include_str!("../../support/cpp/base_node.hpp"),
    },
    SupportFile {
        name: "drivers",
        imports: &["base_node"],
        dependencies: &[],
        text: include_str!("../../support/cpp/drivers.hpp"),
    },
    SupportFile {
        name: "guard",
        imports: &[],
        dependencies: &[],
        text: include_str!("../../support/cpp/guard.hpp"),
    },
    SupportFile {
        name: "managed_node",
        imports: &["base_node"],
        dependencies: &["lifecycle_msgs", "rclcpp_lifecycle"],
        text: include_str!("../../support/cpp/managed_node.hpp"),
    },
    SupportFile {
        name: "overseer_link",
        imports: &["base_node", "segment"],
        dependencies: &["diagnostic_msgs", "std_msgs", "std_srvs"],
        text: include_str!("../../support/cpp/overseer_link.hpp"),
    },
    SupportFile {
        name: "parameters",
        imports: &[],
        dependencies: &[],
        text: include_str!("../../support/cpp/parameters.hpp"),
    },
    SupportFile {
        name: "qos_monitor",
        imports: &["base_node"],
        dependencies: &["diagnostic_msgs", "statistics_msgs"],
        text: include_str!("../../support/cpp/qos_monitor.hpp"),
    },
    SupportFile {
        name: "segment",
        imports: &[],
        dependencies: &[],
        text: include_str!("../../support/cpp/segment.hpp"),
    },
    SupportFile {
        name: "services",
        imports: &["base_node"],
        dependencies: &[],
        text: include_str!("../../support/cpp/services.hpp"),
    },
];

/// The named files, and all that they import directly or indirectly.
pub fn with_imports(language: Language, names: &[&str]) -> Vec<&'static SupportFile> {
    let mut pending = names.to_vec();
    let mut found: Vec<&SupportFile> = Vec::new();

    while let Some(name) = pending.pop() {
        if found.iter().any(|file| file.name == name) {
            continue;
        }
        if let Some(file) = files(language).iter().find(|file| file.name == name) {
            pending.extend(file.imports);
            found.push(file);
        }
    }
    found
}

/// Every support file in `language`.
pub fn files(language: Language) -> &'static [SupportFile] {
    match language {
        Python => PYTHON_FILES,
        Cpp => CPP_FILES,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn imports_are_followed_transitively_and_listed_once() {
        let files = with_imports(Cpp, &["services", "drivers"]);
        let mut names: Vec<&str> = files.iter().map(|file| file.name).collect();
        names.sort_unstable();
        assert_eq!(names, ["base_node", "drivers", "guard", "services"]);
    }

    #[test]
    fn the_table_covers_every_include() {
        for file in CPP_FILES {
            let copied = with_imports(Cpp, &[file.name]);
            let includes = file.text.lines().filter_map(|line| {
                line.strip_prefix("#include \"PACKAGE/generated/")?
                    .strip_suffix(".hpp\"")
            });

            // `modes.hpp` comes from a template.
            for include in includes.filter(|include| *include != "modes") {
                let is_copied = copied.iter().any(|other| other.name == include);
                assert!(is_copied, "{} includes {include}", file.name);
            }
        }
    }
}
