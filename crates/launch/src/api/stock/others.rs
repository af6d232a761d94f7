//! The launch files of `slam_toolbox` and `teleop_twist_joy`, and that of `nav2_bringup` for RViz.

use super::{rule, tf_remaps};
use crate::Transitions;
use crate::api::building::dict;
use crate::evaluator::Evaluator;
use roswright_model::distro::Distro;
use roswright_python::stop::Outcome;
use roswright_python::value::{Dict, Item, Object, Value};

impl Evaluator<'_, '_> {
    /// `mode` is the name of the file, such as `online_async`.
    pub(super) fn stock_slam_toolbox(&mut self, mode: &str, release: Distro) -> Outcome<()> {
        let executable = match mode {
            "online_async" => "async_slam_toolbox_node",
            "lifelong" => "lifelong_slam_toolbox_node",
            "localization" => "localization_slam_toolbox_node",
            _ => "sync_slam_toolbox_node",
        };
        let default_file = format!("config/mapper_params_{mode}.yaml");

        // These two take no arguments.
        let parameters = if matches!(mode, "lifelong" | "offline") {
            let path = self.find_share("slam_toolbox").join(default_file);
            vec![Item::from(Value::from(&*path.to_string_lossy()))]
        } else {
            self.declare_all(&[("use_sim_time", "true")])?;
            self.declare_file("slam_params_file", "slam_toolbox", &default_file);
            vec![
                self.passed("slam_params_file"),
                self.forwarded(&["use_sim_time"]),
            ]
        };

        let is_lifecycle = release >= Distro::Jazzy;
        let mut starts_itself = true;
        if is_lifecycle {
            self.declare_all(&[("autostart", "true"), ("use_lifecycle_manager", "false")])?;
            starts_itself = self.is_on("autostart")? && !self.is_on("use_lifecycle_manager")?;
        }

        let node = Object::new(
            if is_lifecycle {
                "LifecycleNode"
            } else {
                "Node"
            },
            self.here,
        )
        .with("package", Value::from("slam_toolbox"))
        .with("executable", Value::from(executable))
        .with("name", Value::from("slam_toolbox"))
        .with("parameters", Value::list(parameters));

        // Where Humble is only assumed, the node may well be a lifecycle node that launch activates.
        let earlier = self.host.launched.nodes.len();
        self.start_stock(node)?;
        for node in &mut self.host.launched.nodes[earlier..] {
            node.transitions = Transitions {
                configure: starts_itself,
                activate: starts_itself,
            };
        }
        Ok(())
    }

    pub(super) fn stock_teleop(&mut self, release: Distro) -> Outcome<()> {
        self.declare_all(&[
            ("joy_vel", "cmd_vel"),
            ("joy_config", "ps3"),
            ("joy_dev", "0"),
            ("publish_stamped_twist", "false"),
        ])?;
        let pad = self.perform_partly(&self.configuration_named("joy_config"))?;
        self.declare_file(
            "config_filepath",
            "teleop_twist_joy",
            &format!("config/{pad}.config.yaml"),
        );

        let of_driver = dict([
            ("device_id", self.configuration_named("joy_dev")),
            ("deadzone", Value::Float(0.3)),
            ("autorepeat_rate", Value::Float(20.0)),
        ]);
        let mut parameters = vec![Item::from(of_driver)];
        if release >= Distro::Jazzy {
            parameters.push(self.passed("config_filepath"));
        }
        let driver = self
            .node_action("joy", "joy_node")
            .with("name", Value::from("joy_node"))
            .with("parameters", Value::list(parameters));
        self.start_stock(driver)?;

        let parameters = [
            self.passed("config_filepath"),
            self.forwarded(&["publish_stamped_twist"]),
        ];
        let target = self.passed("joy_vel");
        let remap = Item {
            value: rule("/cmd_vel", target.value),
            span: target.span,
        };
        let teleop = self
            .node_action("teleop_twist_joy", "teleop_node")
            .with("name", Value::from("teleop_twist_joy_node"))
            .with("parameters", Value::list(parameters))
            .with("remappings", Value::list([remap]));
        self.start_stock(teleop)
    }

    pub(super) fn stock_rviz(&mut self, release: Distro) -> Outcome<()> {
        self.declare_file("rviz_config", "nav2_bringup", "rviz/nav2_default_view.rviz");
        self.declare_all(&[("namespace", "navigation")])?;

        let node = self.node_action("rviz2", "rviz2");
        let mut file = self.passed("rviz_config");
        if !self.is_before(Distro::Jazzy) {
            self.declare_all(&[("use_sim_time", "false")])?;
            node.set(
                "parameters",
                Value::list([self.forwarded(&["use_sim_time"])]),
            );
        }

        let mut remaps = tf_remaps();
        let mut has_namespace = true;
        if release < Distro::Kilted {
            self.declare_all(&[("use_namespace", "false")])?;
            has_namespace = self.is_on("use_namespace")?;

            let topics = ["map", "goal_pose", "clicked_point", "initialpose"];
            remaps.extend(topics.map(|topic| rule(&format!("/{topic}"), topic)));
            if has_namespace {
                file = self.with_robot_namespace("rviz_config");
            }
        }

        if has_namespace {
            node.set("namespace", self.passed("namespace"));
            node.set("remappings", Value::list(remaps));
        }
        self.start_stock(node.with("arguments", Value::list([Value::from("-d").into(), file])))
    }

    /// A dict of the arguments that become parameters of the same names.
    pub(super) fn forwarded(&self, names: &[&str]) -> Item {
        let parameters = Dict::default();
        for name in names {
            parameters.set(name, self.passed(name));
        }
        Value::Dict(parameters).into()
    }
}
