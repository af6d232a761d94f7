//! The launch files of `nav2_bringup`, as Nav2 1.1.20, 1.3.13, 1.4.2 and 1.5.1 have them.

use super::nav2_managed::Member;
use super::nav2_servers::{AMCL, FILTER_INFO, MAP_SAVER, MAP_SERVER, NAVIGATION, Server};
use super::{rule, tf_remaps};
use crate::api::building::dict;
use crate::evaluator::Evaluator;
use roswright_model::distro::Distro;
use roswright_python::stop::Outcome;
use roswright_python::value::{Dict, Item, Object, Value};

const PACKAGE: &str = "nav2_bringup";

/// A kind of zone, whose mask has servers of its own since Kilted.
struct Zone {
    switch: &'static str,
    mask: &'static str,
    /// Stands in the parameter file for the value of the switch.
    placeholder: &'static str,
    mask_server: &'static str,
    info_server: &'static str,
    manager: &'static str,
}

const ZONES: [Zone; 2] = [
    Zone {
        switch: "use_keepout_zones",
        mask: "keepout_mask",
        placeholder: "KEEPOUT_ZONE_ENABLED",
        mask_server: "keepout_filter_mask_server",
        info_server: "keepout_costmap_filter_info_server",
        manager: "lifecycle_manager_keepout_zone",
    },
    Zone {
        switch: "use_speed_zones",
        mask: "speed_mask",
        placeholder: "SPEED_ZONE_ENABLED",
        mask_server: "speed_filter_mask_server",
        info_server: "speed_costmap_filter_info_server",
        manager: "lifecycle_manager_speed_zone",
    },
];

impl Evaluator<'_, '_> {
    /// By the sections of the parameter file. Many keep those of releases before Humble, so they prove nothing.
    pub(super) fn guess_nav2_release(&mut self) -> Outcome<Distro> {
        let sections = self.nav2_sections()?;
        let has = |name: &str| sections.iter().any(|section| section == name);

        Ok(if has("following_server") {
            Distro::Lyrical
        } else if has(ZONES[0].mask_server) {
            Distro::Kilted
        } else if has("collision_monitor") && has("docking_server") {
            Distro::Jazzy
        } else {
            Distro::Humble
        })
    }

    fn nav2_sections(&mut self) -> Outcome<Vec<String>> {
        if self
            .host
            .context
            .configurations
            .get("params_file")
            .is_none()
        {
            return Ok(Vec::new());
        }
        Ok(self.sections_in("params_file")?.unwrap_or_default())
    }

    /// `file` is the start of its name, such as `bringup`.
    pub(super) fn stock_nav2(&mut self, file: &str, release: Distro) -> Outcome<()> {
        if file == "rviz" {
            return self.stock_rviz(release);
        }

        self.declare_file("params_file", PACKAGE, "params/nav2_params.yaml");
        self.declare_all(&[
            ("namespace", ""),
            (
                "use_sim_time",
                if file == "slam" { "True" } else { "false" },
            ),
            ("autostart", "true"),
            ("use_respawn", "False"),
            ("log_level", "info"),
        ])?;
        if file != "slam" {
            self.environment
                .set("RCUTILS_LOGGING_BUFFERED_STREAM", Value::from("1"));
            self.declare_all(&[
                (
                    "use_composition",
                    if file == "bringup" { "True" } else { "False" },
                ),
                ("container_name", "nav2_container"),
            ])?;
        }

        match file {
            "bringup" => self.stock_bringup(release),
            "localization" => self.stock_localization(release),
            "navigation" => self.stock_navigation(release),
            _ => self.stock_slam(release),
        }
    }

    fn stock_bringup(&mut self, release: Distro) -> Outcome<()> {
        self.declare_all(&[("slam", "False"), ("map", "")])?;
        if release < Distro::Kilted {
            self.declare_all(&[("use_namespace", "false")])?;
        }

        // Humble has no such argument, but where that is only assumed, whoever passes it means it.
        let mut localizes = true;
        if !self.is_before(Distro::Jazzy) {
            self.declare_all(&[("use_localization", "True")])?;
            localizes = self.is_on("use_localization")?;
        }

        let has_zones = release >= Distro::Kilted;
        for zone in ZONES.iter().filter(|_| has_zones) {
            self.declare_all(&[(zone.switch, "True"), (zone.mask, "")])?;
        }

        self.scoped(|this| {
            this.enter_bringup_namespace(release)?;
            if this.is_on("use_composition")? {
                this.start_container(release)?;
            }

            match (localizes, this.is_on("slam")?) {
                (true, true) => this.stock_slam(release)?,
                (true, false) => this.stock_localization(release)?,
                (false, _) => {}
            }
            for zone in ZONES.iter().filter(|_| has_zones) {
                this.stock_zone(zone, release)?;
            }
            this.stock_navigation(release)
        })
    }

    /// Since Lyrical, each part pushes the namespace itself.
    fn enter_bringup_namespace(&mut self, release: Distro) -> Outcome<()> {
        if release == Distro::Kilted {
            return self.push_stock_namespace();
        }
        if release > Distro::Kilted || !self.is_on("use_namespace")? {
            return Ok(());
        }

        let replaced = self.with_robot_namespace("params_file");
        let path = self.perform(&replaced.value);
        let path = Item {
            value: self.text_or_unknown(path)?,
            ..replaced
        };
        self.host.context.configurations.set("params_file", path);
        self.push_stock_namespace()
    }

    /// The file of an argument, with `<robot_namespace>` in it replaced.
    pub(super) fn with_robot_namespace(&self, argument: &str) -> Item {
        let file = self.passed(argument);
        let namespace = Value::list(["/".into(), self.configuration_named("namespace")]);
        let replaced = Object::new("ReplaceString", self.span_of(&file))
            .with("source_file", file.value)
            .with("replacements", dict([("<robot_namespace>", namespace)]));

        Item {
            value: replaced.into(),
            span: file.span,
        }
    }

    fn start_container(&mut self, release: Distro) -> Outcome<()> {
        let parameters = [
            self.rewritten_file(release, &[]),
            self.forwarded(&["autostart"]),
        ];
        let (executable, options): (_, &[&str]) = if release >= Distro::Lyrical {
            (
                "component_container",
                &["--isolated", "--executor-type", "single-threaded"],
            )
        } else {
            ("component_container_isolated", &[])
        };

        let container = self
            .node_action("rclcpp_components", executable)
            .with("name", self.passed("container_name"))
            .with("arguments", self.with_log_level(options))
            .with("parameters", Value::list(parameters))
            .with("remappings", Value::list(tf_remaps()));
        if release >= Distro::Lyrical {
            container.set("namespace", self.passed("namespace"));
        }
        self.start_stock(container)
    }

    /// The parameter file under the namespace. `rewrites` has each key with the argument that replaces its value.
    fn rewritten_file(&self, release: Distro, rewrites: &[(&str, &str)]) -> Item {
        let by_key = Dict::default();
        for (key, argument) in rewrites {
            by_key.set(key, self.passed(argument));
        }
        if release == Distro::Humble {
            by_key.set("use_sim_time", self.passed("use_sim_time"));
        }

        let by_value = Dict::default();
        for zone in &ZONES {
            if release >= Distro::Kilted
                && self.host.context.configurations.get(zone.switch).is_some()
            {
                by_value.set(zone.placeholder, self.passed(zone.switch));
            }
        }

        let file = self.passed("params_file");
        let span = self.span_of(&file);
        let rewritten = Object::new("RewrittenYaml", span)
            .with("source_file", file)
            .with("root_key", self.passed("namespace"))
            .with("param_rewrites", Value::Dict(by_key))
            .with("value_rewrites", Value::Dict(by_value))
            .with("convert_types", Value::Bool(true));
        let description = Object::new("ParameterFile", span)
            .with("param_file", Value::from(rewritten))
            .with("allow_substs", Value::Bool(true));
        Value::from(description).at(span)
    }

    fn stock_localization(&mut self, release: Distro) -> Outcome<()> {
        self.declare_all(&[("map", "")])?;
        let has_map = self.is_given("map");

        // Humble replaces the value in the file, so a file without the key gets no map.
        let mut map_server = Member::from(MAP_SERVER);
        let mut rewrites = Vec::new();
        if has_map && self.is_before(Distro::Jazzy) {
            rewrites.push(("yaml_filename", "map"));
        } else if has_map {
            map_server.forwards = Some(("yaml_filename", "map"));
        }

        let file = self.rewritten_file(release, &rewrites);
        let members = vec![map_server, AMCL.into()];
        self.start_managed("lifecycle_manager_localization", members, &file, release)
    }

    fn stock_navigation(&mut self, release: Distro) -> Outcome<()> {
        if release >= Distro::Kilted {
            self.declare_all(&[("graph", "")])?;
        }
        for zone in ZONES.iter().filter(|_| release >= Distro::Lyrical) {
            self.declare_all(&[(zone.switch, "True")])?;
        }

        // Jazzy got its route server in a late version.
        let sections = self.nav2_sections()?;
        let has_routes =
            release == Distro::Jazzy && sections.iter().any(|name| name == "route_server");

        let mut members = Vec::new();
        for entry in &NAVIGATION {
            let name = entry.server.name;
            if release < entry.since && !(name == "route_server" && has_routes) {
                continue;
            }

            let mut member = Member::from(entry.server);
            let is_humble = release == Distro::Humble;
            if matches!(name, "controller_server" | "velocity_smoother")
                || (name == "behavior_server" && !is_humble)
            {
                member.remaps.push(rule("cmd_vel", "cmd_vel_nav"));
            }
            if name == "velocity_smoother" && is_humble {
                member.remaps.push(rule("cmd_vel_smoothed", "cmd_vel"));
            }
            if name == "route_server" && release >= Distro::Kilted {
                member.forwards = Some(("graph_filepath", "graph"));
            }
            members.push(member);
        }

        if release == Distro::Humble {
            members.sort_by_key(|member| member.server.name == "velocity_smoother");
        }

        let file = self.rewritten_file(release, &[("autostart", "autostart")]);
        self.start_managed("lifecycle_manager_navigation", members, &file, release)
    }

    fn stock_zone(&mut self, zone: &Zone, release: Distro) -> Outcome<()> {
        if !self.is_on(zone.switch)? {
            return Ok(());
        }

        let mask_server = Member {
            forwards: Some(("yaml_filename", zone.mask)),
            ..Member::from(Server {
                name: zone.mask_server,
                ..MAP_SERVER
            })
        };
        let info_server = Server {
            name: zone.info_server,
            ..FILTER_INFO
        };

        let file = self.rewritten_file(release, &[]);
        self.start_managed(
            zone.manager,
            vec![mask_server, info_server.into()],
            &file,
            release,
        )
    }

    fn stock_slam(&mut self, release: Distro) -> Outcome<()> {
        let file = self.rewritten_file(release, &[]);
        let saver = Member {
            remaps: Vec::new(),
            ..Member::from(MAP_SAVER)
        };

        self.scoped(|this| {
            this.host
                .context
                .configurations
                .set("use_composition", Value::from("False"));
            this.start_managed("lifecycle_manager_slam", vec![saver], &file, release)
        })?;

        self.scoped(|this| {
            if release >= Distro::Lyrical {
                this.push_stock_namespace()?;
            }
            for topic in ["scan", "tf", "tf_static", "map"]
                .into_iter()
                .filter(|_| release >= Distro::Jazzy)
            {
                let remap = rule(&format!("/{topic}"), topic).at(this.here);
                this.host.context.add_to("ros_remaps", remap);
            }

            let arguments = Dict::default();
            if this
                .nav2_sections()?
                .iter()
                .any(|name| name == "slam_toolbox")
            {
                arguments.set("slam_params_file", this.passed("params_file"));
            }
            let path = this
                .find_share("slam_toolbox")
                .join("launch/online_sync_launch.py");
            let include = Object::new("IncludeLaunchDescription", this.here)
                .with(
                    "launch_description_source",
                    Value::from(&*path.to_string_lossy()),
                )
                .with("launch_arguments", Value::Dict(arguments));
            this.start_stock(include)
        })
    }
}
