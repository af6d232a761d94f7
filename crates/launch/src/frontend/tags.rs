//! What each element may have, and the class that it stands for.

pub struct Tag {
    pub names: &'static str,
    pub class: &'static str,
    /// `attribute` or `attribute=argument`. `!` marks one as required.
    pub attributes: &'static str,
    /// Tags, or `*` for actions.
    pub children: &'static str,
}

const fn tag(
    names: &'static str,
    class: &'static str,
    attributes: &'static str,
    children: &'static str,
) -> Tag {
    Tag {
        names,
        class,
        attributes,
        children,
    }
}

const NODE: &str = "pkg=package !exec=executable name namespace args=arguments ros_args=ros_arguments exec_name autostart";
const COMPONENT: &str = "!pkg=package !plugin name namespace autostart";

/// What every process may also have. None of it changes the graph.
pub const OF_A_PROCESS: &str = "cwd emulate_tty launch-prefix on_exit output respawn respawn_delay respawn_max_retries \
    shell sigkill_timeout sigterm_timeout";

pub const ACTIONS: &[Tag] = &[
    tag(
        "arg",
        "DeclareLaunchArgument",
        "!name default=default_value description",
        "choice",
    ),
    tag("let", "SetLaunchConfiguration", "!name !value", ""),
    tag("group", "GroupAction", "scoped forwarding", "* keep"),
    tag(
        "include",
        "IncludeLaunchDescription",
        "!file=launch_description_source",
        "arg let",
    ),
    tag("node", "Node", NODE, "param remap env"),
    tag("lifecycle_node", "LifecycleNode", NODE, "param remap env"),
    tag(
        "node_container",
        "ComposableNodeContainer",
        NODE,
        "param remap env composable_node composable_lifecycle_node",
    ),
    tag(
        "load_composable_node",
        "LoadComposableNodes",
        "!target=target_container",
        "composable_node composable_lifecycle_node",
    ),
    tag("executable", "ExecuteProcess", "!cmd name", "env"),
    tag(
        "timer ros_timer",
        "TimerAction",
        "!period cancel_on_shutdown",
        "*",
    ),
    tag("reset", "ResetLaunchConfigurations", "", "keep"),
    tag("reset_env", "ResetEnvironment", "", ""),
    tag("set_env", "SetEnvironmentVariable", "!name !value", ""),
    tag(
        "append_env",
        "AppendEnvironmentVariable",
        "!name !value prepend separator",
        "",
    ),
    tag("unset_env", "UnsetEnvironmentVariable", "!name", ""),
    tag(
        "push-ros-namespace push_ros_namespace",
        "PushROSNamespace",
        "!namespace",
        "",
    ),
    tag("set_parameter", "SetParameter", "!name !value", ""),
    tag(
        "set_parameters_from_file",
        "SetParametersFromFile",
        "!filename",
        "",
    ),
    tag("set_remap", "SetRemap", "!from=src !to=dst", ""),
    tag(
        "log log_debug log_info log_warning log_error",
        "Inert",
        "!message level",
        "",
    ),
    tag("shutdown", "Inert", "reason", ""),
    tag("set_use_sim_time", "Inert", "!value", ""),
    tag("set_ros_log_dir", "Inert", "!new_log_dir", ""),
];

pub const PARTS: &[Tag] = &[
    tag(
        "composable_node",
        "ComposableNode",
        COMPONENT,
        "param remap extra_arg",
    ),
    tag(
        "composable_lifecycle_node",
        "ComposableLifecycleNode",
        COMPONENT,
        "param remap extra_arg",
    ),
    tag("arg let keep env extra_arg", "Pair", "!name !value", ""),
    tag("remap", "Pair", "!from=name !to=value", ""),
    tag("choice", "Pair", "!value", ""),
    tag(
        "param",
        "Pair",
        "name value value-sep type from allow_substs",
        "param",
    ),
];

pub fn has(words: &str, wanted: &str) -> bool {
    words.split(' ').any(|word| word == wanted)
}

impl Tag {
    pub fn find(table: &'static [Tag], name: &str) -> Option<&'static Tag> {
        table.iter().find(|tag| has(tag.names, name))
    }

    /// Each attribute, its argument, and whether it is required.
    pub fn attributes(&self) -> impl Iterator<Item = (&'static str, &'static str, bool)> + Clone {
        let of_a_process = if has(self.children, "env") {
            OF_A_PROCESS
        } else {
            ""
        };
        let conditions = if self.class == "Pair" {
            ""
        } else {
            "if unless"
        };
        [self.attributes, of_a_process, conditions]
            .into_iter()
            .flat_map(str::split_whitespace)
            .map(|word| {
                let bare = word.trim_start_matches('!');
                let (attribute, argument) = bare.split_once('=').unwrap_or((bare, bare));
                (attribute, argument, word.starts_with('!'))
            })
    }
}
