//! Decides which hooks a node has. A hook is a method that the user writes, and the base class calls.

use super::builder::ClassBuilder;
use super::transforms::TRANSFORM_TYPE;
use roswright_model::node_type::Language::{self, Cpp, Python};
use roswright_model::node_type::{Callback, Driver, Port, Purpose, Role, Trigger};
use roswright_model::units::duration_text;

/// The parts of a hook, from which `hook_code` writes the method.
pub struct HookSpec {
    pub name: String,
    pub kind: HookKind,
    pub doc: String,
    pub arguments: Vec<Argument>,
    /// The return type, if the hook returns something.
    pub result: Option<String>,
    /// The statements of its first version, without semicolons.
    pub body: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum HookKind {
    /// Every node has it, and the support code has a default.
    Lifecycle,
    /// It comes from the model, and may be left out.
    Optional,
    /// It comes from the model. Without it, the node drops its input and logs a warning.
    Required,
}

pub struct Argument {
    pub name: String,
    pub type_name: String,
    /// How C++ passes it.
    pub passing: Passing,
}

#[derive(Clone, Copy)]
pub enum Passing {
    ConstReference,
    MutableReference,
}

impl HookSpec {
    /// A hook without arguments, result or body.
    fn new(name: impl Into<String>, kind: HookKind, doc: impl Into<String>) -> Self {
        HookSpec {
            name: name.into(),
            kind,
            doc: doc.into(),
            arguments: Vec::new(),
            result: None,
            body: Vec::new(),
        }
    }

    /// Adds a read-only argument.
    fn add_input(&mut self, name: impl Into<String>, type_name: impl Into<String>) {
        self.arguments.push(Argument {
            name: name.into(),
            type_name: type_name.into(),
            passing: Passing::ConstReference,
        });
    }
}

/// Every hook of the node, in the order in which the user's file has them.
pub fn build(builder: &mut ClassBuilder) -> Vec<HookSpec> {
    let node = builder.node;
    let mut hooks = Vec::new();

    for hook in lifecycle_hooks(builder.language) {
        builder.declare_member(&hook.name, node.span);
        hooks.push(hook);
    }
    for callback in &node.callbacks {
        let hook = callback_hook(builder, callback);
        builder.declare_member(&hook.name, callback.span);
        hooks.push(hook);
    }
    for driver in &node.drivers {
        for hook in driver_hooks(driver) {
            builder.declare_member(&hook.name, driver.span);
            hooks.push(hook);
        }
    }
    hooks
}

fn lifecycle_hooks(language: Language) -> [HookSpec; 3] {
    let hook = |name, doc| HookSpec::new(name, HookKind::Lifecycle, doc);
    let prepare = hook("prepare", "Runs before any callback.");
    let tear_down = hook(
        "tear_down",
        "Runs on SIGINT, on SIGTERM, and after an error.",
    );

    let mut on_error = hook(
        "on_error",
        "Chooses whether to initialise again or to shut down.",
    );
    match language {
        Python => {
            on_error.add_input("error", "Exception");
            on_error.result = Some("base_node.Recovery".into());
            on_error.body = vec!["return base_node.Recovery.SHUT_DOWN".into()];
        }
        Cpp => {
            on_error.add_input("error", "std::exception");
            on_error.result = Some("generated::Recovery".into());
            on_error.body = vec!["return generated::Recovery::shut_down".into()];
        }
    }

    [prepare, tear_down, on_error]
}

fn driver_hooks(driver: &Driver) -> [HookSpec; 3] {
    let id = &driver.id;
    let period = duration_text(driver.period);

    let open_doc = "Runs on the device's thread, before the first poll.";
    let close_doc = "Runs on the device's thread, after the last poll.";
    let mut poll_doc = format!("Runs on the device's thread, every {period}.");
    if !driver.doc.is_empty() {
        poll_doc = format!("{}\n\n{poll_doc}", driver.doc);
    }

    [
        HookSpec::new(format!("open_{id}"), HookKind::Optional, open_doc),
        HookSpec::new(format!("poll_{id}"), HookKind::Required, poll_doc),
        HookSpec::new(format!("close_{id}"), HookKind::Optional, close_doc),
    ]
}

/// The hook's first version publishes what the model says it does, so that a new system runs end to end.
fn callback_hook(builder: &mut ClassBuilder, callback: &Callback) -> HookSpec {
    let node = builder.node;
    let mut hook = HookSpec::new(format!("on_{}", callback.id), HookKind::Required, "");

    describe_trigger(builder, &callback.trigger, &mut hook);
    if !callback.doc.is_empty() {
        hook.doc = callback.doc.clone();
    }

    for &index in &callback.publishes {
        let statement = publish_statement(builder, &node.ports[index], &hook.arguments);
        hook.body.push(statement);
    }
    if let Some(result) = &hook.result {
        hook.body.push(format!("return {result}()"));
    }
    hook
}

/// Gives `hook` the arguments, result and default documentation that follow from its trigger.
fn describe_trigger(builder: &mut ClassBuilder, trigger: &Trigger, hook: &mut HookSpec) {
    let node = builder.node;
    match trigger {
        Trigger::Unknown => hook.doc = "Runs now and then.".into(),
        Trigger::Timer(period) => hook.doc = format!("Runs every {}.", duration_text(*period)),
        Trigger::Port(index) => describe_port(builder, &node.ports[*index], hook),
        Trigger::Sync { inputs, .. } => {
            hook.doc = "Runs for each set of messages whose stamps agree.".into();
            for &index in inputs {
                let port = &node.ports[index];
                let name = builder.identifier(&format!("{}_message", port.id));
                hook.add_input(name, builder.port_type(port));
            }
        }
        Trigger::Device { driver, channel } => {
            let channel = &node.drivers[*driver].channels[*channel];
            hook.doc = "Runs for each item from the device's thread.".into();
            hook.add_input("item", builder.data_type(&channel.data_type, channel.span));
        }
    }
}

fn describe_port(builder: &mut ClassBuilder, port: &Port, hook: &mut HookSpec) {
    let type_name = builder.port_type(port);

    if port.role == Role::Subscription {
        hook.doc = "Runs for each message.".into();
        hook.add_input("message", type_name);
    } else if port.is_action() {
        let goal_type = match builder.language {
            Python => format!("actions.Goal[{type_name}.Goal, {type_name}.Feedback]"),
            Cpp => format!("generated::Goal<{type_name}>"),
        };
        hook.doc = "Runs for each goal, on a thread of its own.".into();
        hook.arguments.push(Argument {
            name: "goal".into(),
            type_name: goal_type,
            passing: Passing::MutableReference,
        });
        hook.result = Some(builder.nested_type(&type_name, "Result"));
    } else {
        hook.doc = "Runs for each request.".into();
        hook.add_input("request", builder.nested_type(&type_name, "Request"));
        hook.result = Some(builder.nested_type(&type_name, "Response"));
    }
}

/// A call that publishes on `port`: an argument of the right type if there is one, or an empty message.
fn publish_statement(builder: &mut ClassBuilder, port: &Port, arguments: &[Argument]) -> String {
    let (verb, type_name) = if port.purpose == Purpose::Data {
        ("publish", builder.port_type(port))
    } else {
        (
            "broadcast",
            builder.interface_type(TRANSFORM_TYPE, port.span),
        )
    };

    let message = match arguments
        .iter()
        .find(|argument| argument.type_name == type_name)
    {
        Some(argument) => argument.name.clone(),
        None => format!("{type_name}()"),
    };
    let receiver = match builder.language {
        Python => "self.",
        Cpp => "",
    };
    format!("{receiver}{verb}_{}({message})", port.id)
}
