//! The `generate_…_launch` functions, which the launch files of MoveIt's setup assistant call.

use super::part_of;
use crate::api::building::{dict, texts};
use crate::api::parameter_builder::{optional, required};
use crate::evaluator::Evaluator;
use crate::marks::UNKNOWN_NAMES;
use roswright_model::distro::Distro;
use roswright_python::joined;
use roswright_python::stop::{Outcome, unsupported};
use roswright_python::value::{Arguments, Item, Object, Sequence, Value};

/// Where an entry is missing from parameters that are known only in part, it may be among the rest.
fn entry_of(parameters: &Value, name: &str) -> Outcome<Option<Value>> {
    let Value::Dict(parameters) = parameters else {
        return parameters.mistyped("a dict");
    };
    match (parameters.get(name), parameters.get(UNKNOWN_NAMES)) {
        (None, Some(unknown)) => unknown.known().map(|_| None),
        (entry, _) => Ok(entry),
    }
}

fn path_in(configs: &Object, path: &str) -> Outcome {
    Ok(joined([&*part_of(configs, "package_path").text()?, path]).into())
}

impl Evaluator<'_, '_> {
    pub(in crate::api) fn moveit_function(&mut self, name: &str, arguments: &Arguments) -> Outcome {
        if name == "add_debuggable_node" {
            return self.add_debuggable_node(arguments);
        }
        if !name.starts_with("generate_") {
            return unsupported(format!("`moveit_configs_utils.{name}`"));
        }

        let given = required(arguments, 0, "moveit_config")?;
        let Some(configs) = given.object("MoveItConfigs") else {
            return given.mistyped("`MoveItConfigs`");
        };

        let actions = match name {
            "generate_rsp_launch" => self.state_publisher_actions(configs),
            "generate_moveit_rviz_launch" => self.rviz_actions(configs)?,
            "generate_setup_assistant_launch" => self.setup_assistant_actions(configs)?,
            "generate_static_virtual_joint_tfs_launch" => self.virtual_joint_actions(configs)?,
            "generate_spawn_controllers_launch" => self.spawner_actions(configs)?,
            "generate_warehouse_db_launch" => self.warehouse_actions(configs)?,
            "generate_move_group_launch" => self.move_group_actions(configs)?,
            "generate_demo_launch" => self.demo_actions(configs, arguments)?,
            _ => return unsupported(format!("`moveit_configs_utils.{name}`")),
        };
        Ok(self.new_description(actions))
    }

    fn switch(&self, name: &str, default: &str) -> Object {
        let choices = texts(&["true", "false", "True", "False"]);
        self.declaration(name, default).with("choices", choices)
    }

    fn add_debuggable_node(&mut self, arguments: &Arguments) -> Outcome {
        let description = required(arguments, 0, "ld")?;
        let node = Object::new("Node", self.here);
        for (name, item) in &arguments.named {
            node.set(name, item.clone());
        }
        node.set("package", required(arguments, 1, "package")?.clone());
        node.set("executable", required(arguments, 2, "executable")?.clone());

        let switch = optional(arguments, 3, "condition_name")
            .map(Value::text)
            .transpose()?;
        let commands = optional(arguments, 4, "commands_file")
            .map(Value::text)
            .transpose()?;
        for node in self.debuggable(
            node,
            switch.as_deref().unwrap_or("debug"),
            commands.as_deref(),
        ) {
            self.call_method(description, "add_action", Arguments::of([node.into()]))?;
        }
        Ok(Value::None)
    }

    /// The node as it is, and under `gdb`. The argument `switch` chooses between the two.
    fn debuggable(&self, node: Object, switch: &str, commands_file: Option<&str>) -> [Object; 2] {
        let commands = commands_file
            .map(|path| format!("-x {path} "))
            .unwrap_or_default();
        let debugged = Object::new("Node", self.here);
        debugged.arguments.replace(node.arguments.borrow().clone());

        [
            node.with("condition", self.condition_on("UnlessCondition", switch)),
            debugged
                .with("condition", self.condition_on("IfCondition", switch))
                .with(
                    "prefix",
                    Value::from(format!("gdb {commands}--ex run --args")),
                ),
        ]
    }

    /// The argument `debug`, and the two forms of the node.
    fn with_debug_switch(&self, node: Object, commands_file: Option<&str>) -> Vec<Object> {
        let mut actions = vec![self.switch("debug", "False")];
        actions.extend(self.debuggable(node, "debug", commands_file));
        actions
    }

    fn state_publisher_actions(&self, configs: &Object) -> Vec<Object> {
        let frequency = dict([(
            "publish_frequency",
            self.configuration_named("publish_frequency"),
        )]);
        let parameters = Value::list([part_of(configs, "robot_description"), frequency]);
        let node = self.node_action("robot_state_publisher", "robot_state_publisher");

        vec![
            self.declaration("publish_frequency", "15.0"),
            node.with("parameters", parameters),
        ]
    }

    fn rviz_actions(&self, configs: &Object) -> Outcome<Vec<Object>> {
        let parts = [
            "planning_pipelines",
            "robot_description_kinematics",
            "joint_limits",
        ];
        let arguments = Value::list(["-d".into(), self.configuration_named("rviz_config")]);
        let node = self
            .node_action("rviz2", "rviz2")
            .with("arguments", arguments)
            .with(
                "parameters",
                Value::list(parts.map(|name| part_of(configs, name))),
            );

        let mut actions =
            vec![self.declaration("rviz_config", path_in(configs, "config/moveit.rviz")?)];
        actions.extend(self.with_debug_switch(node, None));
        Ok(actions)
    }

    fn setup_assistant_actions(&self, configs: &Object) -> Outcome<Vec<Object>> {
        let option = format!("--config_pkg={}", part_of(configs, "package_path").text()?);
        let node = self.node_action("moveit_setup_assistant", "moveit_setup_assistant");
        Ok(self.with_debug_switch(node.with("arguments", texts(&[&option])), None))
    }

    /// A static transform for each virtual joint of the SRDF, whatever its type.
    fn virtual_joint_actions(&mut self, configs: &Object) -> Outcome<Vec<Object>> {
        let mut actions = Vec::new();

        for (_, srdf) in self.pairs(&part_of(configs, "robot_description_semantic"))? {
            let text = srdf.value.text()?;
            self.check_known(&text)?;
            let Some(document) = self.document_of(&text) else {
                return unsupported("an SRDF that is no XML");
            };

            for joint in document.root.children_named("virtual_joint") {
                let mut words: Vec<Item> = Vec::new();
                for (flag, name) in [
                    ("--frame-id", "parent_frame"),
                    ("--child-frame-id", "child_link"),
                ] {
                    let Some(frame) = joint.attribute(name) else {
                        return unsupported(format!("a virtual joint without `{name}`"));
                    };
                    words.push(Value::from(flag).into());
                    words.push(Value::from(frame.value.as_str()).at(frame.span));
                }

                let name = format!("static_transform_publisher{}", actions.len());
                let node = self.node_action("tf2_ros", "static_transform_publisher");
                actions.push(
                    node.with("name", Value::from(name))
                        .with("arguments", Value::list(words)),
                );
            }
        }
        Ok(actions)
    }

    fn spawner_actions(&mut self, configs: &Object) -> Outcome<Vec<Object>> {
        let execution = part_of(configs, "trajectory_execution");
        let mut names = Vec::new();
        if let Some(manager) = entry_of(&execution, "moveit_simple_controller_manager")?
            && let Some(listed) = entry_of(&manager, "controller_names")?
        {
            names = self.iterate(&listed)?;
        }
        names.push(Value::from("joint_state_broadcaster").into());

        let spawner = |name: Item| {
            let node = self.node_action("controller_manager", "spawner");
            node.with("arguments", Value::list([name]))
        };
        Ok(names.into_iter().map(spawner).collect())
    }

    fn warehouse_actions(&self, configs: &Object) -> Outcome<Vec<Object>> {
        let parameters = dict([
            ("overwrite", Value::Bool(false)),
            (
                "database_path",
                self.configuration_named("moveit_warehouse_database_path"),
            ),
            (
                "warehouse_port",
                self.configuration_named("moveit_warehouse_port"),
            ),
            (
                "warehouse_host",
                self.configuration_named("moveit_warehouse_host"),
            ),
            ("warehouse_exec", "mongod".into()),
            (
                "warehouse_plugin",
                "warehouse_ros_mongo::MongoDatabaseConnection".into(),
            ),
        ]);
        let database = path_in(configs, "default_warehouse_mongo_db")?;

        Ok(vec![
            self.declaration("moveit_warehouse_database_path", database),
            self.switch("reset", "False"),
            self.declaration("moveit_warehouse_port", "33829"),
            self.declaration("moveit_warehouse_host", "localhost"),
            self.node_action("warehouse_ros_mongo", "mongo_wrapper_ros.py")
                .with("parameters", Value::list([parameters])),
            self.node_action("moveit_ros_warehouse", "moveit_init_demo_warehouse")
                .with("condition", self.condition_on("IfCondition", "reset")),
        ])
    }

    fn move_group_actions(&mut self, configs: &Object) -> Outcome<Vec<Object>> {
        let mut actions = vec![
            self.switch("allow_trajectory_execution", "True"),
            self.switch("publish_monitored_planning_scene", "True"),
            self.switch("monitor_dynamics", "False"),
        ];
        for name in ["capabilities", "disable_capabilities"] {
            let default = entry_of(&part_of(configs, "move_group_capabilities"), name)?;
            actions.push(self.declaration(name, default.unwrap_or("".into())));
        }

        let publishes = self.configuration_named("publish_monitored_planning_scene");
        let settings = dict([
            ("publish_robot_description_semantic", Value::Bool(true)),
            (
                "allow_trajectory_execution",
                self.configuration_named("allow_trajectory_execution"),
            ),
            (
                "capabilities",
                self.as_string(self.configuration_named("capabilities")),
            ),
            (
                "disable_capabilities",
                self.as_string(self.configuration_named("disable_capabilities")),
            ),
            ("publish_planning_scene", publishes.clone()),
            ("publish_geometry_updates", publishes.clone()),
            ("publish_state_updates", publishes.clone()),
            ("publish_transforms_updates", publishes),
            ("monitor_dynamics", Value::Bool(false)),
        ]);
        let parameters = Value::list([self.moveit_configs_to_dict(configs)?, settings]);
        let display = self.variable("DISPLAY").unwrap_or("".into());
        let node = self
            .node_action("moveit_ros_move_group", "move_group")
            .with("parameters", parameters)
            .with("additional_env", dict([("DISPLAY", display)]));

        let commands = path_in(configs, "launch/gdb_settings.gdb")?.text()?;
        actions.extend(self.with_debug_switch(node, Some(&commands)));
        Ok(actions)
    }

    fn demo_actions(&mut self, configs: &Object, arguments: &Arguments) -> Outcome<Vec<Object>> {
        let folder = match optional(arguments, 1, "launch_package_path") {
            Some(folder) => folder.text()?,
            None => part_of(configs, "package_path").text()?,
        };
        let path = |name: &str| joined([&*folder, &format!("launch/{name}.launch.py")]);
        let span = self.here;
        let include = |name: &str| {
            let action = Object::new("IncludeLaunchDescription", span);
            action.with("launch_description_source", Value::from(path(name)))
        };

        let mut actions = vec![
            self.switch("db", "False"),
            self.switch("debug", "False"),
            self.switch("use_rviz", "True"),
        ];
        if self
            .will_be_found(&path("static_virtual_joint_tfs"))
            .unwrap_or(true)
        {
            actions.push(include("static_virtual_joint_tfs"));
        }

        actions.extend([
            include("rsp"),
            include("move_group"),
            include("moveit_rviz").with("condition", self.condition_on("IfCondition", "use_rviz")),
            include("warehouse_db").with("condition", self.condition_on("IfCondition", "db")),
            self.demo_controller_manager(configs)?,
            include("spawn_controllers"),
        ]);
        Ok(actions)
    }

    /// Humble's takes the description as a parameter, and later ones from a topic.
    fn demo_controller_manager(&self, configs: &Object) -> Outcome<Object> {
        let node = self.node_action("controller_manager", "ros2_control_node");
        let controllers = path_in(configs, "config/ros2_controllers.yaml")?;
        if self.is_before(Distro::Iron) {
            let parameters = [part_of(configs, "robot_description"), controllers];
            return Ok(node.with("parameters", Value::list(parameters)));
        }

        let sides = [
            "/controller_manager/robot_description",
            "/robot_description",
        ];
        let remap = Value::sequence(Sequence::Tuple, sides.map(Value::from));
        Ok(node
            .with("parameters", Value::list([controllers]))
            .with("remappings", Value::list([remap])))
    }
}
