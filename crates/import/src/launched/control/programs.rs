//! Recognises the programs of `ros2_control`, and others that hold a controller manager.

use super::spawner::first_controller;
use crate::descriptions::{Described, Descriptions, code_of};
use roswright_files::read_lossy;
use roswright_launch::{LaunchedNode, Program};
use roswright_model::names::validate_node_name;
use roswright_model::node_type::NodeType;
use roswright_model::origin::Incomplete;
use roswright_packages::{Code, Package};
use roswright_source::GivenValues;
use std::sync::Arc;

const PACKAGE: &str = "controller_manager";
const MANAGER_PROGRAM: &str = "ros2_control_node";

/// What a program that constructs a manager holds, once its spaces are taken out.
const CONSTRUCTIONS: [&str; 3] = [
    "make_shared<controller_manager::ControllerManager>(",
    "make_unique<controller_manager::ControllerManager>(",
    "newcontroller_manager::ControllerManager(",
];

#[derive(Clone, Copy, PartialEq)]
pub enum Tool {
    Spawner,
    Unspawner,
    HardwareSpawner,
}

impl Tool {
    pub fn of(started: &LaunchedNode) -> Option<Tool> {
        if started.package.as_deref() != Some(PACKAGE) {
            return None;
        }

        match started.program.text().trim_end_matches(".py") {
            "spawner" => Some(Tool::Spawner),
            "unspawner" => Some(Tool::Unspawner),
            "hardware_spawner" => Some(Tool::HardwareSpawner),
            _ => None,
        }
    }

    /// The name that it gives to its node.
    fn node_name(self, started: &LaunchedNode) -> Option<String> {
        let name = match self {
            Tool::Spawner => format!("spawner_{}", first_controller(self, started)?),
            Tool::Unspawner => format!("unspawner_{}", first_controller(self, started)?),
            Tool::HardwareSpawner => "hardware_spawner".into(),
        };
        validate_node_name(&name).is_ok().then_some(name)
    }
}

/// The nodes that a launched program makes.
pub fn describe(
    started: &LaunchedNode,
    values: &dyn Fn(Option<&str>) -> GivenValues,
    descriptions: &mut Descriptions,
) -> Vec<Described> {
    let mut nodes = descriptions.describe(started, values);

    if let Some(tool) = Tool::of(started)
        && started.name.is_none()
        && !started.unknown_name
    {
        for node in &mut nodes {
            node.name = tool.node_name(started);
        }
    }

    // What the source or a model says of the program wins.
    let has_name = nodes
        .iter()
        .any(|node| node.definition.default_name.is_some());
    if !has_name && !is_stock_manager(started) && holds_manager(started, descriptions) {
        return describe_as_manager(started, values, descriptions);
    }
    nodes
}

pub fn is_stock_manager(started: &LaunchedNode) -> bool {
    started.package.as_deref() == Some(PACKAGE) && started.program.text() == MANAGER_PROGRAM
}

/// `ros2_control_node`, started as this program is.
pub fn as_stock_manager(started: LaunchedNode) -> LaunchedNode {
    LaunchedNode {
        package: Some(PACKAGE.into()),
        program: Program::Executable(MANAGER_PROGRAM.into()),
        is_launched: false,
        ..started
    }
}

pub fn holds_manager(started: &LaunchedNode, descriptions: &mut Descriptions) -> bool {
    // Vendors name their copies of its `main` so, as in `ur_ros2_control_node`.
    if started.program.text().ends_with(MANAGER_PROGRAM) {
        return true;
    }

    descriptions
        .package_of(started)
        .is_some_and(|package| constructs_manager(&package, &started.program))
}

fn constructs_manager(package: &Package, program: &Program) -> bool {
    let dependencies = &package.manifest.dependencies;
    if !dependencies.iter().any(|name| name == PACKAGE) {
        return false;
    }

    let Some(Code::Main { target }) = code_of(package, program).map(|found| found.code) else {
        return false;
    };
    let Some(target) = package.target(&target) else {
        return false;
    };

    target.sources.iter().any(|path| {
        let text = read_lossy(path).unwrap_or_default();
        let text: String = text.split_whitespace().collect();
        CONSTRUCTIONS.iter().any(|code| text.contains(code))
    })
}

/// The manager's class gives the name, the services and the parameters. The program may add more.
fn describe_as_manager(
    started: &LaunchedNode,
    values: &dyn Fn(Option<&str>) -> GivenValues,
    descriptions: &mut Descriptions,
) -> Vec<Described> {
    let mut nodes = descriptions.describe(&as_stock_manager(started.clone()), values);
    let gap = Incomplete::new(started.span, "only its controller manager is known");

    for node in &mut nodes {
        node.definition = Arc::new(NodeType {
            package: started.package.clone(),
            executable: Some(started.program.text().into()),
            unknown_endpoints: Some(gap.clone()),
            unknown_parameters: Some(gap.clone()),
            ..NodeType::clone(&node.definition)
        });
    }
    nodes
}
