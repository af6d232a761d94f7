//! A group of Nav2's servers with their lifecycle manager, which each part of its bringup is.

use super::nav2_servers::{MANAGER, Server};
use super::tf_remaps;
use crate::api::building::{dict, texts};
use crate::evaluator::Evaluator;
use roswright_model::distro::Distro;
use roswright_python::stop::Outcome;
use roswright_python::value::{Dict, Item, Object, Value};

/// A server with what one launch file gives it beside the parameter file.
pub struct Member {
    pub server: Server,
    /// A parameter, and the argument that it comes from.
    pub forwards: Option<(&'static str, &'static str)>,
    pub remaps: Vec<Value>,
}

impl From<Server> for Member {
    fn from(server: Server) -> Self {
        Member {
            server,
            forwards: None,
            remaps: tf_remaps(),
        }
    }
}

impl Evaluator<'_, '_> {
    pub(super) fn push_stock_namespace(&mut self) -> Outcome<()> {
        let push = Object::new("PushROSNamespace", self.here);
        self.start_stock(push.with("namespace", self.passed("namespace")))
    }

    pub(super) fn with_log_level(&self, options: &[&str]) -> Value {
        let flags = options.iter().chain(&["--ros-args", "--log-level"]);
        let flags = flags.map(|&flag| Item::from(Value::from(flag)));
        Value::list(flags.chain([self.passed("log_level")]))
    }

    /// Starts servers and their lifecycle manager, as processes or as components.
    pub(super) fn start_managed(
        &mut self,
        manager: &'static str,
        members: Vec<Member>,
        file: &Item,
        release: Distro,
    ) -> Outcome<()> {
        let is_composed = self.is_on("use_composition")?;
        let names: Vec<&str> = members.iter().map(|member| member.server.name).collect();

        let mut nodes = Vec::new();
        for member in members {
            let mut parameters = vec![file.clone()];
            if let Some((parameter, argument)) = member.forwards {
                let values = Dict::default();
                values.set(parameter, self.passed(argument));
                parameters.push(Value::Dict(values).into());
            }

            let node = self.server_object(member.server, parameters, is_composed);
            nodes.push(node.with("remappings", Value::list(member.remaps)));
        }

        let mut parameters = Vec::from_iter((release >= Distro::Lyrical).then(|| file.clone()));
        parameters.push(self.forwarded(&["use_sim_time", "autostart"]));
        parameters.push(dict([("node_names", texts(&names))]).into());
        let manager = Server {
            name: manager,
            ..MANAGER
        };
        nodes.push(self.server_object(manager, parameters, is_composed));

        self.scoped(|this| {
            if release >= Distro::Lyrical {
                this.push_stock_namespace()?;
            }

            // Humble only rewrites the file. Where that release is a guess, the lenient way is added.
            if !this.is_before(Distro::Jazzy) {
                this.detach_global_parameters()?;
                let setter = Object::new("SetParameter", this.here)
                    .with("name", Value::from("use_sim_time"))
                    .with("value", this.passed("use_sim_time"));
                this.start_stock(setter)?;
            }

            let nodes = Value::list(nodes.into_iter().map(Value::from));
            if !is_composed {
                return this.visit(&nodes);
            }

            let container = [
                this.passed("namespace"),
                Value::from("/").into(),
                this.passed("container_name"),
            ];
            let load = Object::new("LoadComposableNodes", this.here)
                .with("target_container", Value::list(container))
                .with("composable_node_descriptions", nodes);
            this.start_stock(load)
        })
    }

    /// Keeps a `SetParameter` within its scope, where the list exists already.
    fn detach_global_parameters(&mut self) -> Outcome<()> {
        let inherited = Value::list(self.inherited("global_params")?);
        self.host
            .context
            .configurations
            .set("global_params", inherited);
        Ok(())
    }

    fn server_object(&self, server: Server, parameters: Vec<Item>, is_composed: bool) -> Object {
        let node = Object::new(
            if is_composed {
                "ComposableNode"
            } else {
                "Node"
            },
            self.here,
        )
        .with("package", Value::from(server.package))
        .with("executable", Value::from(server.executable))
        .with("plugin", Value::from(server.plugin))
        .with("arguments", self.with_log_level(&[]))
        .with("parameters", Value::list(parameters));

        // As processes, these two keep the names that their code gives them.
        if is_composed || !matches!(server.name, "controller_server" | "map_saver") {
            node.set("name", Value::from(server.name));
        }
        node
    }
}
