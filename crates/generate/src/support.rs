//! The files that generated nodes share. A package gets only those that it needs.

use roswright_model::node_type::Language::{self, Cpp, Python};

pub struct Support {
    pub name: &'static str,
    pub needs: &'static [&'static str],
    /// The ROS packages that it uses.
    pub packages: &'static [&'static str],
    pub text: &'static str,
}

macro_rules! files {
    ($folder:literal, $extension:literal, $($name:literal [$($needs:literal),*] [$($packages:literal),*],)*) => {
        &[$(Support {
            name: $name,
            needs: &[$($needs),*],
            packages: &[$($packages),*],
            text: include_str!(concat!("../support/", $folder, "/", $name, $extension)),
        }),*]
    };
}

static PYTHON: &[Support] = files! {
    "python", ".py",
    "__init__" [] [],
    "actions" ["base_node"] ["action_msgs"],
    "base_node" ["clocks", "guard"] [],
    "bring_up" ["__init__"] ["lifecycle_msgs", "rclpy"],
    "clocks" [] [],
    "drivers" ["base_node"] [],
    "guard" ["__init__"] ["rclpy"],
    "managed_node" ["base_node"] [],
    "overseer" ["overseer_link", "process"] [],
    "overseer_link" ["segment"] ["diagnostic_msgs", "std_msgs", "std_srvs"],
    "parameters" [] ["rcl_interfaces"],
    "process" ["base_node", "parameters"] [],
    "qos_monitor" ["process", "topic_statistics"] ["diagnostic_msgs"],
    "segment" [] [],
    "services" ["guard"] [],
    "topic_statistics" [] ["statistics_msgs"],
};

/// `PACKAGE` in these stands for the package's name.
static CPP: &[Support] = files! {
    "cpp", ".hpp",
    "actions" ["base_node"] ["rclcpp_action"],
    "base_node" ["guard"] ["rclcpp"],
    "drivers" ["base_node"] [],
    "guard" [] [],
    "managed_node" ["base_node"] ["lifecycle_msgs", "rclcpp_lifecycle"],
    "overseer_link" ["base_node", "segment"] ["diagnostic_msgs", "std_msgs", "std_srvs"],
    "parameters" [] [],
    "qos_monitor" ["base_node"] ["diagnostic_msgs", "statistics_msgs"],
    "segment" [] [],
    "services" ["base_node"] [],
};

/// The named files, and all that they need.
pub fn closure<'a>(
    language: Language,
    names: impl IntoIterator<Item = &'a str>,
) -> Vec<&'static Support> {
    let all = match language {
        Python => PYTHON,
        Cpp => CPP,
    };
    let mut wanted: Vec<&str> = names.into_iter().collect();
    let mut found: Vec<&Support> = Vec::new();
    while let Some(name) = wanted.pop() {
        let file = all
            .iter()
            .find(|file| file.name == name)
            .filter(|_| found.iter().all(|known| known.name != name));
        wanted.extend(file.iter().flat_map(|file| file.needs));
        found.extend(file);
    }
    found
}
