//! Headers that come with Roswright, in place of those of libraries whose source is rarely in a workspace.
//!
//! Each holds only what adds to a node, or what a name passes through. Whatever else the code calls in such a
//! library is not at hand, as without them.

use super::headers::BUILT_IN_LIBRARIES;
use super::{Files, SourceFile};
use crate::Context;
use std::path::PathBuf;
use std::rc::Rc;

struct StandIn {
    /// How the includes start that it serves.
    folders: &'static [&'static str],
    /// The package that has the real headers.
    package: &'static str,
    text: &'static str,
}

const STAND_INS: [StandIn; 8] = [
    StandIn {
        folders: &["interactive_markers/"],
        package: "interactive_markers",
        text: include_str!("stand_ins/interactive_markers.hpp"),
    },
    StandIn {
        folders: &["behaviortree_cpp/", "behaviortree_cpp_v3/"],
        package: "behaviortree_cpp",
        text: include_str!("stand_ins/behaviortree_cpp.hpp"),
    },
    StandIn {
        folders: &["controller_interface/"],
        package: "controller_interface",
        text: include_str!("stand_ins/controller_interface.hpp"),
    },
    StandIn {
        folders: &["hardware_interface/"],
        package: "hardware_interface",
        text: include_str!("stand_ins/hardware_interface.hpp"),
    },
    StandIn {
        folders: &["semantic_components/"],
        package: "semantic_components",
        text: include_str!("stand_ins/semantic_components.hpp"),
    },
    StandIn {
        folders: &["nav2_util/", "nav2_core/", "nav2_ros_common/"],
        package: "nav2_util",
        text: include_str!("stand_ins/nav2_util.hpp"),
    },
    StandIn {
        folders: &["nav2_costmap_2d/"],
        package: "nav2_costmap_2d",
        text: include_str!("stand_ins/nav2_costmap_2d.hpp"),
    },
    StandIn {
        folders: &["nav2_behaviors/"],
        package: "nav2_behaviors",
        text: include_str!("stand_ins/nav2_behaviors.hpp"),
    },
];

impl Files {
    /// The stand-in for an include whose file is not found.
    pub(super) fn stand_in_for(
        &mut self,
        include: &str,
        context: &mut Context,
    ) -> Option<Rc<SourceFile>> {
        let serves = |stand_in: &&StandIn| {
            stand_in
                .folders
                .iter()
                .any(|folder| include.starts_with(folder))
        };
        let stand_in = STAND_INS.iter().find(serves)?;

        // A package that is at hand lacks only the headers that its build generates.
        let folders = context.packages.folders(stand_in.package);
        let has_source = folders
            .iter()
            .any(|folder| folder.join("CMakeLists.txt").is_file());
        if has_source && !BUILT_IN_LIBRARIES.contains(&stand_in.package) {
            return None;
        }

        let path = PathBuf::from(format!("<{}>", stand_in.package));
        let add = |path: &PathBuf| {
            Some(Rc::new(SourceFile::stand_in(
                path,
                stand_in.text,
                context.sources,
            )))
        };
        self.by_path.entry(path).or_insert_with_key(add).clone()
    }
}
