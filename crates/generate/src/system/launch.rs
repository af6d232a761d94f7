//! One launch file for the system, which includes one for each subsystem in it.

use super::{Helper, System, parameter_file};
use crate::dialect::python_string;
use crate::package::{Package, Program};
use crate::{NOT_GENERATED, Plan, templates};
use roswright_model::graph::Node;
use roswright_model::node_type::Language::Python;
use roswright_model::system::Middleware;
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// Up to Jazzy, a remap of an action's own name does nothing.
const ACTION_PARTS: [&str; 5] = [
    "send_goal",
    "cancel_goal",
    "get_result",
    "feedback",
    "status",
];

#[derive(Default)]
struct LaunchFile {
    processes: Vec<Value>,
    includes: Vec<String>,
    /// The managed nodes, by host and domain.
    managed: BTreeMap<(Option<usize>, Option<u32>), Vec<String>>,
}

pub fn generate(system: &System, helpers: Vec<Helper>, package: &mut Package, plan: &mut Plan) {
    let graph = system.graph;
    // The system's own file is the first, and that of subsystem `n` is at `n + 1`.
    let position = |subsystem: Option<usize>| subsystem.map_or(0, |index| index + 1);
    let path = |position: usize| match position.checked_sub(1) {
        None => format!("launch/{}.launch.py", system.stem),
        Some(index) => format!(
            "launch/{0}/{0}.{1}.launch.py",
            system.stem, graph.subsystems[index].path
        ),
    };
    let mut files: Vec<LaunchFile> = (0..=graph.subsystems.len())
        .map(|_| LaunchFile::default())
        .collect();
    for (index, subsystem) in graph.subsystems.iter().enumerate() {
        files[position(subsystem.parent)]
            .includes
            .push(python_string(&path(index + 1)));
    }
    files[0]
        .processes
        .extend(helpers.iter().map(|helper| system.helper(helper)));
    for node in graph.nodes.iter().filter(|node| !node.is_recorded()) {
        let Some(process) = system.node(node, plan) else {
            continue;
        };
        let file = &mut files[position(node.subsystem)];
        file.processes.push(process);
        package.runs_with.extend(node.definition.package.clone());
        if node.definition.managed {
            file.managed
                .entry((node.host, node.domain))
                .or_default()
                .extend(node.full_name().map(String::from));
        }
    }
    package.runs_with.extend(
        ["ament_index_python", "launch", "launch_ros"]
            .into_iter()
            .chain(system.middleware())
            .map(String::from),
    );
    if files.iter().any(|file| !file.managed.is_empty()) && !package.has_executable("bring_up") {
        let (name, packages) = ("bring_up", Default::default());
        package.add(
            Program {
                language: Python,
                executable: name,
                module: name,
                class: None,
                support: &["bring_up"],
                packages,
                origin: system.span,
            },
            plan,
        );
    }

    let hosts: Vec<String> = graph
        .hosts
        .iter()
        .map(|host| python_string(&host.name))
        .collect();
    for (position, mut file) in files.into_iter().enumerate() {
        for ((host, domain), arguments) in file.managed {
            file.processes.push(system.helper(&Helper {
                executable: "bring_up".into(),
                host,
                domain,
                arguments,
            }));
        }
        let uses_share = !file.includes.is_empty()
            || file.processes.iter().any(|process| {
                process["parameters"].is_string() || process["has_profiles"] == true
            });
        let doc = match position.checked_sub(1) {
            Some(index) => format!("Starts {} of {}.", graph.subsystems[index].path, graph.name),
            None => format!("Starts {}.\n\n{}", graph.name, graph.doc)
                .trim_end()
                .into(),
        };
        let context = json!({
            "doc": doc, "package": system.package, "hosts": hosts, "uses_share": uses_share, "processes": file.processes, "includes": file.includes,
        });
        plan.add(
            format!("{}/{}", system.package, path(position)),
            &templates::render("launch.py", &context),
            system.span,
        );
    }
}

impl System<'_> {
    fn middleware(&self) -> Option<&'static str> {
        self.graph.middleware.map(|middleware| match middleware {
            Middleware::FastDds => "rmw_fastrtps_cpp",
            Middleware::CycloneDds => "rmw_cyclonedds_cpp",
        })
    }

    /// What has no host starts with the first one.
    fn process(
        &self,
        package: &str,
        executable: &str,
        host: Option<usize>,
        domain: Option<u32>,
    ) -> Value {
        let environment = [
            ("ROS_DOMAIN_ID", domain.map(|id| id.to_string())),
            ("RMW_IMPLEMENTATION", self.middleware().map(String::from)),
        ];
        let environment = environment
            .into_iter()
            .filter_map(|(name, value)| Some(format!("\"{name}\": \"{}\"", value?)));
        let profiles = self.profiles(host).into_iter().map(|(name, path)| {
            format!("\"{name}\": os.path.join(share, {})", python_string(&path))
        });
        json!({
            "package": python_string(package),
            "executable": python_string(executable),
            "container": null,
            "host": self.graph.hosts.get(host.unwrap_or(0)).map(|host| python_string(&host.name)),
            "has_profiles": !self.profiles(host).is_empty(),
        "environment": environment.chain(profiles).collect::<Vec<_>>(),
        })
    }

    fn helper(&self, helper: &Helper) -> Value {
        let mut process = self.process(
            &self.package,
            &helper.executable,
            helper.host,
            helper.domain,
        );
        process["arguments"] = helper
            .arguments
            .iter()
            .map(|argument| python_string(argument))
            .collect();
        process
    }

    fn node(&self, node: &Node, plan: &mut Plan) -> Option<Value> {
        let (definition, name) = (&node.definition, node.name.as_ref()?);
        let parameters = format!("config/{}/{}.yaml", self.stem, node.path);
        let text = parameter_file::text(node, plan);
        plan.add(format!("{}/{parameters}", self.package), &text, node.span);
        let component = node.container.as_ref().zip(definition.plugin.as_ref());
        let program = component
            .map(|(_, plugin)| plugin)
            .or(definition.executable.as_ref());
        let Some((package, executable)) = definition.package.as_ref().zip(program) else {
            let skipped = NOT_GENERATED.at(
                definition.span,
                format!(
                    "`{}` is not launched, because the model does not say how",
                    definition.name
                ),
            );
            let is_executor = definition.name == roswright_model::task::EXECUTOR;
            plan.report(skipped.help(if is_executor {
                "start it with `roswright execute`"
            } else {
                "give it `package: \"…\"` and `executable: \"…\"`"
            }));
            return None;
        };
        let mut process = self.process(package, executable, node.host, node.domain);
        process["container"] = component
            .map(|(container, _)| python_string(container))
            .into();
        process["name"] = python_string(&name.base).into();
        process["namespace"] = (name.namespace != "/")
            .then(|| python_string(&name.namespace))
            .into();
        process["parameters"] = python_string(&parameters).into();
        process["remaps"] = json!(remaps(node));
        Some(process)
    }
}

fn remaps(node: &Node) -> Vec<[String; 2]> {
    let mut rules = Vec::new();
    for (index, remap) in node.remaps.iter().enumerate().filter(|(_, remap)| {
        remap.from != remap.to
            || node
                .remaps
                .iter()
                .filter(|other| other.from == remap.from)
                .count()
                > 1
    }) {
        let ends = node.endpoints.iter().zip(&node.definition.ports);
        let matched: Vec<_> = ends
            .filter(|(endpoint, _)| endpoint.remap == Some(index as u32))
            .map(|(_, port)| port)
            .collect();
        // An external node may have endpoints that the model does not list.
        if !matched.is_empty() || node.definition.external {
            rules.push([python_string(&remap.from), python_string(&remap.to)]);
        }
        if matched.iter().any(|port| port.is_action()) {
            rules.extend(ACTION_PARTS.map(|part| {
                [&remap.from, &remap.to]
                    .map(|name| python_string(&format!("{name}/_action/{part}")))
            }));
        }
    }
    rules
}
