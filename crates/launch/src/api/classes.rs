//! The classes of launch that are known.
//!
//! Each row has a class, and then the arguments that it takes by position. `*` takes any number.

use roswright_python::stop::{Outcome, unsupported};

const ACTIONS: &[&str] = &[
    "Action",
    "AppendEnvironmentVariable name value prepend separator",
    "ComposableNodeContainer",
    "DeclareBooleanLaunchArgument name",
    "DeclareLaunchArgument name",
    "EmitEvent",
    "ExecuteProcess",
    "ForEach input_values",
    "ForLoop length",
    "GroupAction actions",
    "GzServer",
    "GzSpawnModel",
    "IncludeLaunchDescription launch_description_source",
    "LifecycleNode",
    "LifecycleTransition",
    "LoadComposableNodes",
    "Node",
    "OpaqueFunction function",
    "PopEnvironment",
    "PopLaunchConfigurations",
    "PushEnvironment",
    "PushLaunchConfigurations",
    "PushROSNamespace namespace",
    "RegisterEventHandler event_handler",
    "ReplaceEnvironmentVariables environment",
    "ResetEnvironment",
    "ResetLaunchConfigurations launch_configurations",
    "RosGzBridge",
    "SetEnvironmentVariable name value",
    "SetLaunchConfiguration name value",
    "SetParameter name value",
    "SetParametersFromFile filename",
    "SetRemap src dst",
    "TimerAction period actions",
    "UnsetEnvironmentVariable name",
    "UnsetLaunchConfiguration name",
];

const SUBSTITUTIONS: &[&str] = &[
    "Substitution",
    "AllSubstitution *",
    "AndSubstitution left right",
    "AnonName name",
    "AnySubstitution *",
    "Command command",
    "EnvironmentVariable name default_value",
    "EqualsSubstitution left right",
    "ExecutableInPackage executable package",
    "FileContent path",
    "FindExecutable name",
    "FindPackagePrefix package",
    "FindPackageShare package",
    "ForEachVar name",
    "ForLoopIndex name",
    "HasNodeParams source_file node_name",
    "IfElseSubstitution condition if_value else_value",
    "LaunchConfigAsBool name",
    "LaunchConfiguration variable_name default",
    "LaunchLogDir",
    "NotEqualsSubstitution left right",
    "NotSubstitution value",
    "OrSubstitution left right",
    "ParameterSubstitution name",
    "PathJoinSubstitution substitutions",
    "PathSubstitution path",
    "PythonExpression expression python_modules",
    "ReplaceString source_file replacements condition",
    "RewrittenYaml source_file param_rewrites root_key key_rewrites value_rewrites convert_types out_dir",
    "StringJoinSubstitution substitutions delimiter",
    "TextSubstitution text",
    "ThisLaunchFile",
    "ThisLaunchFileDir",
    "Xacro file_path",
];

const OTHERS: &[&str] = &[
    "ChangeState",
    "ComposableLifecycleNode",
    "ComposableNode",
    "Condition predicate",
    "IfCondition predicate_expression",
    "Inert *",
    "LaunchConfigurationEquals launch_configuration_name expected_value",
    "LaunchConfigurationNotEquals launch_configuration_name expected_value",
    "LaunchContext",
    "LaunchDescription initial_entities",
    "LaunchDescriptionEntity",
    "LaunchService *",
    "LaunchTestService *",
    "LaunchDescriptionSource launch_file_path *",
    "MoveItConfigs package_path",
    "MoveItConfigsBuilder robot_name robot_description package_name",
    "OnExecutionComplete",
    "OnProcessExit",
    "OnProcessIO",
    "OnProcessStart",
    "OnStateTransition",
    "Parameter name value",
    "ParameterBuilder package_name",
    "ParameterFile param_file",
    "ParameterValue value",
    "UnlessCondition predicate_expression",
    "matches_action action",
    "matches_node_name node_name",
];

/// These start nothing, and change nothing that a node is given.
const INERT: &str = "KeepAliveProc LocalSubstitution Log LogDebug LogError LogInfo LogWarning OnShutdown \
    ReadyToTest SetROSLogDir SetUseSimTime Shutdown ShutdownProcess SignalProcess UnregisterEventHandler";

const LAUNCH_MODULES: [&str; 13] = [
    "launch",
    "launch_ros",
    "launch_xml",
    "launch_yaml",
    "launch_testing",
    "launch_testing_ros",
    "ament_index_python",
    "controller_manager",
    "launch_param_builder",
    "moveit_configs_utils",
    "xacro",
    "ros_gz_bridge",
    "ros_gz_sim",
];

fn name_of(row: &'static str) -> &'static str {
    row.split(' ').next().unwrap_or(row)
}

fn rows() -> impl Iterator<Item = &'static str> {
    ACTIONS.iter().chain(SUBSTITUTIONS).chain(OTHERS).copied()
}

/// What `from launch import *` defines.
pub fn class_names() -> impl Iterator<Item = &'static str> {
    let aliases = [
        "PushRosNamespace",
        "PythonLaunchDescriptionSource",
        "AnyLaunchDescriptionSource",
    ];
    rows().map(name_of).chain(INERT.split(' ')).chain(aliases)
}

pub fn positional_names(kind: &str) -> impl Iterator<Item = &'static str> {
    rows()
        .find(|row| name_of(row) == kind)
        .unwrap_or_default()
        .split(' ')
        .skip(1)
}

pub fn is_launch_module(dotted: &str) -> bool {
    let root = dotted.split('.').next().unwrap_or(dotted);
    LAUNCH_MODULES.contains(&root)
}

/// The kind of object that a dotted name constructs. Aliases and equivalent classes share a kind.
pub fn class_named(dotted: &str) -> Option<&'static str> {
    // Nav2's helpers are built in, because an install holds them apart from its launch files.
    if !is_launch_module(dotted) && !dotted.starts_with("nav2_common.") {
        return None;
    }

    let (module, name) = dotted.rsplit_once('.')?;
    let kind = match name {
        "PushRosNamespace" => "PushROSNamespace",
        "DeclareBooleanLaunchArg" => "DeclareBooleanLaunchArgument",
        "RosTimer" | "ROSTimer" => "TimerAction",
        "Parameter" if module.contains("substitutions") => "ParameterSubstitution",
        _ if name.ends_with("LaunchDescriptionSource") => "LaunchDescriptionSource",
        _ if INERT.split(' ').any(|inert| inert == name) => "Inert",
        _ => name,
    };
    rows().map(name_of).find(|known| *known == kind)
}

pub fn is_substitution(kind: &str) -> bool {
    SUBSTITUTIONS.iter().any(|row| name_of(row) == kind)
}

pub fn is_declaration(kind: &str) -> bool {
    matches!(
        kind,
        "DeclareLaunchArgument" | "DeclareBooleanLaunchArgument"
    )
}

/// What `from module import *` defines beside classes.
pub fn function_names(module: &str) -> impl Iterator<Item = &'static str> {
    let names = match module {
        "ament_index_python" | "ament_index_python.packages" => {
            "get_package_prefix get_package_share_directory get_package_share_path"
        }
        "moveit_configs_utils.launches" => {
            "generate_demo_launch generate_move_group_launch generate_moveit_rviz_launch generate_rsp_launch \
             generate_setup_assistant_launch generate_spawn_controllers_launch \
             generate_static_virtual_joint_tfs_launch generate_warehouse_db_launch"
        }
        _ => "",
    };
    names.split_whitespace()
}

pub fn is_instance(kind: &str, dotted: &str) -> Outcome<bool> {
    let is_action = ACTIONS.iter().any(|row| name_of(row) == kind);
    let is_node = ["Node", "LifecycleNode", "ComposableNodeContainer"].contains(&kind);

    // `Inert` stands for many classes, so nothing can be said of it.
    match class_named(dotted) {
        Some("Substitution") => Ok(is_substitution(kind)),
        Some("Action" | "LaunchDescriptionEntity") if kind != "Inert" => Ok(is_action),
        Some("DeclareLaunchArgument") if kind != "Inert" => Ok(is_declaration(kind)),
        Some("Node") => Ok(is_node),
        Some("ExecuteProcess") => Ok(is_node || kind == "ExecuteProcess"),
        Some(class) if kind != "Inert" => Ok(class == kind),
        _ => unsupported(format!("`isinstance` with `{dotted}`")),
    }
}
