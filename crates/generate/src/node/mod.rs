//! Generates one node type: its base class, its `main`, and the first version of the user's subclass.
//!
//! Each submodule turns one kind of member into the structs that the `node*.j2` templates read. Their
//! fields hold finished code in the node's language, so a "name" is often a quoted string literal.

mod builder;
mod drivers;
mod endpoints;
mod files;
mod hook_code;
mod hooks;
mod parameters;
mod qos;
mod state;
mod transforms;
mod triggers;
mod types;

use crate::package::{Packages, Program};
use crate::plan::Plan;
use crate::system::CodegenNeeds;
use crate::{identifiers, literals};
use builder::ClassBuilder;
use heck::{ToSnakeCase, ToUpperCamelCase};
use hooks::HookSpec;
use roswright_model::graph::Library;
use roswright_model::node_type::Language::{Cpp, Python};
use roswright_model::node_type::{NodeType, Port, Role};
use roswright_model::parameter::Value;
use roswright_model::source::Span;
use serde::Serialize;
use std::collections::BTreeSet;

/// A node's class with one of these names would shadow something that the generated code uses.
const RESERVED_CLASS_NAMES: [&str; 2] = ["Exception", "Running"];

/// The context of every `node*.j2` template.
#[derive(Serialize)]
struct NodeContext<'a> {
    package: &'a str,
    /// The user's class. The generated one has `Base` appended.
    class: String,
    /// The stem of the node's file names.
    module: &'a str,
    /// The node's default name in ROS, as a string literal.
    name: String,
    doc: &'a str,
    managed: bool,
    intra_process: bool,
    /// The number of executor threads.
    threads: u32,
    /// Set if the node reports to an overseer.
    overseer: Option<OverseerLink>,

    /// The support files that the base class imports.
    support: Vec<&'static str>,
    /// The base class's imports or includes of interface types.
    imports: Vec<String>,
    /// The same for the user's Python file.
    logic_imports: Vec<String>,
    /// Whether a value is infinite or NaN, for which Python needs `math`.
    has_non_finite_values: bool,

    #[serde(flatten)]
    parameters: parameters::Parameters<'a>,
    state: Vec<state::StateField<'a>>,
    #[serde(flatten)]
    qos: qos::QosProfiles,
    #[serde(flatten)]
    endpoints: endpoints::Endpoints<'a>,
    groups: Vec<triggers::CallbackGroup>,
    timers: Vec<triggers::Timer<'a>>,
    syncs: Vec<triggers::Synchronizer<'a>>,
    drivers: Vec<drivers::Driver<'a>>,
    #[serde(flatten)]
    transforms: transforms::Transforms<'a>,
    hooks: Vec<hook_code::HookMethod>,
}

/// The arguments of the support code's `OverseerLink`, as duration expressions.
#[derive(Serialize)]
struct OverseerLink {
    heartbeat: String,
    timeout: String,
}

pub fn generate(
    node: &NodeType,
    library: &Library,
    needs: &CodegenNeeds,
    packages: &mut Packages,
    plan: &mut Plan,
) {
    let Some(package) = packages.get_or_create(node.package.as_deref(), node.span, plan) else {
        return;
    };
    let package_name = package.name.clone();
    let module = identifiers::sanitize(node.language, &node.name.to_snake_case());

    let mut builder = ClassBuilder::new(node, class_name(node), library, needs, plan);
    let context = build_context(&mut builder, &package_name, &module);
    let dependencies = ros_dependencies(&builder, &context);

    if module == "generated" {
        let message = "`generated` is the name of the folder for generated code";
        plan.error(node.span, message, "rename the node");
    }

    let files = files::NodeFiles {
        node,
        package: &package_name,
        module: &module,
        context: &context,
    };
    let starter = package
        .declaration
        .and_then(|declared| declared.starter.as_deref());
    let hooks = context.hooks.iter().map(hook_code::HookMethod::to_hook);
    files.add_generated_files(plan);
    files.add_user_files(starter, hooks.collect(), plan);

    // In C++, `base_node.hpp` has what `main` needs.
    let mut support = context.support;
    let main_module = match node.language {
        Python => {
            support.push("process");
            format!("{module}_main")
        }
        Cpp => module.clone(),
    };
    let program = Program {
        language: node.language,
        executable: node.executable.as_deref().unwrap_or_default(),
        module: &main_module,
        component_class: Some(&context.class),
        support: &support,
        dependencies,
        origin: node.span,
    };
    package.add_program(program, plan);
    package.add_modes(&needs.modes);
}

fn build_context<'a>(
    builder: &mut ClassBuilder<'a, '_>,
    package: &'a str,
    module: &'a str,
) -> NodeContext<'a> {
    let node = builder.node;

    // The order matters: of two types or QoS profiles that want the same name, the first gets it.
    let parameters = parameters::build(builder);
    let state = state::build(builder);
    report_nul_characters(node, builder.plan);
    let endpoints = endpoints::build(builder, &parameters);
    let syncs = triggers::synchronizers(builder);
    let drivers = drivers::build(builder);
    let transforms = transforms::build(builder);
    let hooks: Vec<HookSpec> = hooks::build(builder);

    let overseer = builder.needs.overseer.map(|timing| OverseerLink {
        heartbeat: builder.duration(timing.heartbeat),
        timeout: builder.duration(timing.timeout),
    });
    let has_non_finite_values = scalar_values(node)
        .any(|(value, _)| matches!(value, Value::Double(number) if !number.is_finite()));

    NodeContext {
        package,
        class: builder.class.clone(),
        module,
        name: literals::string(node.language, module),
        doc: &node.doc,
        managed: node.managed,
        intra_process: node.intra_process,
        threads: node.thread_count(),
        overseer,
        support: support_files(node, builder.needs),
        imports: builder.types.imports(|_| true),
        logic_imports: hook_code::logic_imports(builder, &hooks),
        has_non_finite_values,
        parameters,
        state,
        qos: std::mem::take(&mut builder.qos),
        endpoints,
        groups: triggers::callback_groups(builder),
        timers: triggers::timers(builder),
        syncs,
        drivers,
        transforms,
        hooks: hook_code::methods(builder, hooks),
    }
}

fn class_name(node: &NodeType) -> String {
    // Converting a name that is in camel case already would turn `IMUFilter` into `ImuFilter`.
    let is_camel_case = node.name.starts_with(|c: char| c.is_ascii_uppercase())
        && node.name.contains(|c: char| c.is_ascii_lowercase());
    let name = if is_camel_case {
        node.name.clone()
    } else {
        node.name.to_upper_camel_case()
    };

    if RESERVED_CLASS_NAMES.contains(&name.as_str()) {
        name + "Node"
    } else {
        identifiers::sanitize(node.language, &name)
    }
}

/// The support files that the node's base class uses, sorted by name.
fn support_files(node: &NodeType, needs: &CodegenNeeds) -> Vec<&'static str> {
    let is_service_client = |port: &Port| port.role == Role::Client && !port.is_action();

    let base = if node.managed {
        "managed_node"
    } else {
        "base_node"
    };
    let mut files = vec![base, "parameters"];
    if node.ports.iter().any(Port::is_action) {
        files.push("actions");
    }
    if node.ports.iter().any(is_service_client) {
        files.push("services");
    }
    if !node.drivers.is_empty() {
        files.push("drivers");
    }
    if needs.overseer.is_some() {
        files.push("overseer_link");
    }
    // rclcpp has topic statistics built in.
    if node.language == Python && !needs.measured_ports.is_empty() {
        files.push("topic_statistics");
    }

    files.sort_unstable();
    files
}

/// The ROS packages that the base class itself uses.
fn ros_dependencies(builder: &ClassBuilder, context: &NodeContext) -> BTreeSet<String> {
    let mut packages = builder.types.packages();
    if !context.syncs.is_empty() {
        packages.insert("message_filters".into());
    }
    if !builder.node.lookups.is_empty() {
        let tf2 = match builder.language {
            Python => "tf2_ros_py",
            Cpp => "tf2",
        };
        packages.insert(tf2.into());
    }
    packages
}

fn report_nul_characters(node: &NodeType, plan: &mut Plan) {
    for (value, span) in scalar_values(node) {
        if value.text().is_some_and(|text| text.contains('\0')) {
            plan.error(span, "ROS ends a string at `\\u{0}`", "remove it");
        }
    }
}

/// Every scalar that the node's parameters and state put into code, with the declaration that has it.
fn scalar_values(node: &NodeType) -> impl Iterator<Item = (&Value, Span)> {
    let mut values = Vec::new();
    for parameter in &node.parameters {
        let default = parameter.default.iter().map(|default| &default.value);
        let limits = parameter.range.iter().flat_map(|(low, high)| [low, high]);
        for value in default.chain(limits).chain(&parameter.choices) {
            values.push((value, parameter.span));
        }
    }
    for field in &node.state {
        if let Some(value) = &field.initial {
            values.push((value, field.span));
        }
    }

    values
        .into_iter()
        .flat_map(|(value, span)| value.items().iter().map(move |item| (item, span)))
}
