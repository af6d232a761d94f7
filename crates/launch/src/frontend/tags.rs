//! What each element may have, and the class that it stands for.

/// One row of a table. Each list is a text, with spaces between its words.
pub struct Tag {
    /// Its name, and any aliases.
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

const NODE_ATTRIBUTES: &str = "pkg=package !exec=executable name namespace args=arguments ros_args=ros_arguments exec_name autostart";
const COMPONENT_ATTRIBUTES: &str = "!pkg=package !plugin name namespace autostart";

/// What every process may also have.
const PROCESS_ATTRIBUTES: &str = "cwd emulate_tty launch-prefix=prefix on_exit output respawn respawn_delay respawn_max_retries \
    shell sigkill_timeout sigterm_timeout";

pub const ACTIONS: &[Tag] = &[
    tag(
        "arg",
        "DeclareLaunchArgument",
        "!name default=default_value description",
        "choice",
    ),
    tag(
        "bool_arg",
        "DeclareBooleanLaunchArgument",
        "!name default=default_value description",
        "",
    ),
    tag("for", "ForLoop", "!len=length !name", "*"),
    tag("for_each", "ForEach", "!values=input_values", "*"),
    tag("rep_env", "ReplaceEnvironmentVariables", "", "env"),
    tag("let", "SetLaunchConfiguration", "!name !value", ""),
    tag("group", "GroupAction", "scoped forwarding", "* keep"),
    tag(
        "include",
        "IncludeLaunchDescription",
        "!file=launch_description_source",
        "arg let",
    ),
    tag("node", "Node", NODE_ATTRIBUTES, "param remap env"),
    tag(
        "lifecycle_node",
        "LifecycleNode",
        NODE_ATTRIBUTES,
        "param remap env",
    ),
    tag(
        "node_container",
        "ComposableNodeContainer",
        NODE_ATTRIBUTES,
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
    tag(
        "ros_gz_bridge",
        "RosGzBridge",
        "!bridge_name config_file container_name create_own_container namespace use_composition \
         use_respawn log_level bridge_params",
        "param topic service",
    ),
    tag(
        "gz_server",
        "GzServer",
        "world_sdf_file world_sdf_string container_name create_own_container use_composition \
         initial_sim_time verbosity_level",
        "",
    ),
    tag(
        "gz_spawn_model",
        "GzSpawnModel",
        "world file model_string topic entity_name allow_renaming x y z roll pitch yaw",
        "",
    ),
    tag("shutdown", "Inert", "reason", ""),
    tag("set_use_sim_time", "Inert", "!value", ""),
    tag("set_ros_log_dir", "Inert", "!new_log_dir", ""),
];

/// The children that are no actions. Those of the class `Pair` become tuples.
pub const PARTS: &[Tag] = &[
    tag(
        "composable_node",
        "ComposableNode",
        COMPONENT_ATTRIBUTES,
        "param remap extra_arg",
    ),
    tag(
        "composable_lifecycle_node",
        "ComposableLifecycleNode",
        COMPONENT_ATTRIBUTES,
        "param remap extra_arg",
    ),
    tag("arg let keep env extra_arg", "Pair", "!name !value", ""),
    tag("remap", "Pair", "!from=name !to=value", ""),
    tag(
        "topic",
        "Pair",
        "!ros_topic_name !ros_type_name !gz_topic_name !gz_type_name direction lazy publisher_queue \
         subscriber_queue qos_profile frame_id",
        "",
    ),
    tag(
        "service",
        "Pair",
        "!service_name !ros_type_name !gz_req_type_name !gz_rep_type_name",
        "",
    ),
    tag("choice", "Pair", "!value", ""),
    tag(
        "param",
        "Pair",
        "name value value-sep type from allow_substs",
        "param",
    ),
];

pub fn has_word(words: &str, wanted: &str) -> bool {
    words.split(' ').any(|word| word == wanted)
}

/// An attribute that a tag allows.
#[derive(Clone, Copy)]
pub struct AllowedAttribute {
    pub name: &'static str,
    /// The argument of the class that it stands for.
    pub argument: &'static str,
    pub is_required: bool,
}

impl AllowedAttribute {
    fn parse(word: &'static str) -> AllowedAttribute {
        let names = word.trim_start_matches('!');
        let (name, argument) = names.split_once('=').unwrap_or((names, names));
        AllowedAttribute {
            name,
            argument,
            is_required: word.starts_with('!'),
        }
    }
}

impl Tag {
    pub fn find(table: &'static [Tag], name: &str) -> Option<&'static Tag> {
        table.iter().find(|tag| has_word(tag.names, name))
    }

    pub fn holds(&self, child: &str) -> bool {
        has_word(self.children, child)
    }

    pub fn holds_actions(&self) -> bool {
        self.holds("*")
    }

    pub fn attributes(&self) -> impl Iterator<Item = AllowedAttribute> + Clone {
        // A process is known by its environment.
        let of_process = if self.holds("env") && self.names != "rep_env" {
            PROCESS_ATTRIBUTES
        } else {
            ""
        };
        let conditions = if self.class == "Pair" {
            ""
        } else {
            "if unless"
        };

        [self.attributes, of_process, conditions]
            .into_iter()
            .flat_map(str::split_whitespace)
            .map(AllowedAttribute::parse)
    }
}
