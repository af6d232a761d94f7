//! One node type: its generated base, its start-up, and the first version of the user's file.

mod data;
mod hooks;
mod members;
mod qos;
mod types;

use crate::package::{Packages, Program};
use crate::system::{Duties, Duty};
use crate::{File, Hook, Plan, dialect, identifiers, templates};
use heck::{ToSnakeCase, ToUpperCamelCase};
use roswright_model::graph::Library;
use roswright_model::node_type::Language::{self, Cpp, Python};
use roswright_model::node_type::{NodeType, Role};
use roswright_model::source::Span;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

/// Builds the context of a node's templates.
struct Builder<'a> {
    node: &'a NodeType,
    language: Language,
    library: &'a Library,
    duty: &'a Duty,
    plan: &'a mut Plan,
    class: String,
    types: types::Types,
    profiles: qos::Profiles,
    /// The names in the class so far, with what declares each.
    members: FxHashMap<String, Span>,
    /// Where each parameter lies in the struct of all.
    parameter_paths: FxHashMap<&'a str, String>,
}

impl Builder<'_> {
    fn claim(&mut self, name: &str, span: Span) {
        if let Some(first) = self.members.insert(name.into(), span) {
            let clash = crate::CANNOT_GENERATE.at(
                span,
                format!(
                    "two members of `{}` would both be `{name}` in code",
                    self.node.name
                ),
            );
            let other = if first == self.node.span {
                "every node has one"
            } else {
                "this is the other"
            };
            self.plan.report(
                clash
                    .label(first, other)
                    .help("rename it; `name: \"…\"` keeps an endpoint's name in ROS"),
            );
        }
    }

    fn string(&self, text: &str) -> String {
        dialect::string(self.language, text)
    }
}

pub fn generate(
    node: &NodeType,
    library: &Library,
    duties: &Duties,
    packages: &mut Packages,
    plan: &mut Plan,
) {
    let Some(package) = packages.named(node.package.as_deref(), node.span, plan) else {
        return;
    };
    let language = node.language;
    let (class, module) = (
        class_name(node),
        identifiers::safe(language, &node.name.to_snake_case()),
    );
    let duty = duties.of_type(node);
    let mut builder = Builder {
        node,
        language,
        library,
        duty,
        plan,
        types: types::Types::new(language, &class),
        class: class.clone(),
        profiles: qos::Profiles::default(),
        members: FxHashMap::default(),
        parameter_paths: FxHashMap::default(),
    };
    let mut support = support_files(node, duty);
    let mut context = json!({
        "package": package.name, "class": class, "module": module, "name": builder.string(&module), "doc": node.doc,
        "managed": node.managed, "intra_process": node.intra_process, "threads": node.thread_count(), "support": support,
        "overseer": duty.heartbeat.map(|(heartbeat, patience)| {
            json!({"heartbeat": dialect::duration(language, heartbeat), "patience": dialect::duration(language, patience)})
        }),
    });
    builder.data(&mut context);
    builder.members(&mut context);
    let hooks = builder.hooks(&mut context);
    context["imports"] = builder.types.imports(|_| true).into();
    builder.profiles.describe(&mut context);
    let mut used = builder.types.packages();
    used.extend(
        (!context["syncs"].as_array().is_none_or(Vec::is_empty)).then(|| "message_filters".into()),
    );
    used.extend((!node.lookups.is_empty()).then(|| {
        if language == Python {
            "tf2_ros_py"
        } else {
            "tf2"
        }
        .into()
    }));

    if module == "generated" {
        plan.refuse(
            node.span,
            "`generated` is the name of the folder for generated code",
            "rename the node",
        );
    }
    let starter = package
        .declared
        .and_then(|declared| declared.starter.as_deref());
    write_files(node, &context, hooks, starter, plan);
    support.push("process");
    let main = if language == Python {
        format!("{module}_main")
    } else {
        module
    };
    let executable = node.executable.as_deref().unwrap_or_default();
    package.add(
        Program {
            language,
            executable,
            module: &main,
            class: Some(&class),
            support: &support,
            packages: used,
            origin: node.span,
        },
        plan,
    );
    package.add_modes(&duty.modes);
}

fn class_name(node: &NodeType) -> String {
    let keeps_name = node.name.starts_with(|c: char| c.is_ascii_uppercase())
        && node.name.contains(|c: char| c.is_ascii_lowercase());
    let name = if keeps_name {
        node.name.clone()
    } else {
        node.name.to_upper_camel_case()
    };
    // These would hide a part of the generated code.
    let is_taken = ["Exception", "Running"].contains(&name.as_str());
    if is_taken {
        name + "Node"
    } else {
        identifiers::safe(node.language, &name)
    }
}

fn support_files(node: &NodeType, duty: &Duty) -> Vec<&'static str> {
    let files = [
        ("actions", node.ports.iter().any(|port| port.is_action())),
        ("base_node", !node.managed),
        ("drivers", !node.drivers.is_empty()),
        ("managed_node", node.managed),
        ("overseer_link", duty.heartbeat.is_some()),
        ("parameters", true),
        (
            "services",
            node.ports
                .iter()
                .any(|port| port.role == Role::Client && !port.is_action()),
        ),
        (
            "topic_statistics",
            node.language == Python && !duty.measured.is_empty(),
        ),
    ];
    files
        .into_iter()
        .filter_map(|(name, is_needed)| is_needed.then_some(name))
        .collect()
}

fn write_files(
    node: &NodeType,
    context: &Value,
    hooks: Vec<Hook>,
    starter: Option<&std::path::Path>,
    plan: &mut Plan,
) {
    let [package, module] =
        ["package", "module"].map(|key| context[key].as_str().unwrap_or_default());
    let (own, headers, sources) = (
        format!("{package}/{package}"),
        format!("{package}/include/{package}"),
        format!("{package}/src"),
    );
    let (generated, of_user): (&[_], &[_]) = match node.language {
        Python => (&[(&own, "_base.py"), (&own, "_main.py")], &[(&own, ".py")]),
        Cpp => (
            &[
                (&headers, "_base.hpp"),
                (&sources, "_base.cpp"),
                (&sources, "_component.cpp"),
                (&sources, "_main.cpp"),
            ],
            &[(&headers, ".hpp"), (&sources, ".cpp")],
        ),
    };
    let render = |suffix: &str| templates::render(&format!("node{suffix}"), context);
    for (folder, suffix) in generated {
        plan.add(
            format!("{folder}/generated/{module}{suffix}"),
            &render(suffix),
            node.span,
        );
    }
    let mut hooks = Some(hooks);
    for (folder, suffix) in of_user {
        let text = match starter.map(|folder| folder.join(format!("{module}{suffix}"))) {
            Some(path) if path.exists() || path.parent().is_some_and(|folder| !folder.is_dir()) => {
                roswright_files::read_text(&path).unwrap_or_else(|error| {
                    plan.refuse(
                        node.span,
                        error.to_string(),
                        "check the package's `starter`",
                    );
                    String::new()
                })
            }
            _ => render(suffix),
        };
        plan.insert(
            format!("{folder}/{module}{suffix}"),
            File {
                text,
                hooks: Some(hooks.take().unwrap_or_default()),
                origin: node.span,
            },
        );
    }
}
