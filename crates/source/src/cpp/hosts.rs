//! Runs one plugin class on its own, with the calls that the program which loads it would make.

use super::files::Files;
use super::library_call::LibraryCall;
use super::types::{Class, External, Type};
use super::value::{Callable, Object, ObjectKind, Place, Value};
use super::{Evaluator, Outcome};
use crate::record::{NodeRef, Phase, Recorder};
use crate::{Context, ExportedPlugin};
use roswright_cpp::ast;
use roswright_model::distro::Distro;
use roswright_model::node_type::HardwareNeed;
use roswright_model::source::Span;
use std::rc::Rc;

/// What loads a plugin.
#[derive(Clone, Copy)]
pub enum Host<'a> {
    /// `controller_manager`, which gives each controller a node of its own.
    ControllerManager,
    /// A node that hands itself to the plugin, with the name of this instance.
    Node { instance: &'a str },
}

/// The field that holds the node of a controller. No field of the user's can have this name.
const CONTROLLER_NODE: &str = "controller node";

/// The names of the method by which a host hands its node to a plugin.
const SET_UP_METHODS: [&str; 5] = [
    "initialize",
    "configure",
    "on_configure",
    "init",
    "Configure",
];

/// The methods that take a plugin down again.
const TEAR_DOWN_METHODS: [&str; 7] = [
    "cleanup",
    "deactivate",
    "on_cleanup",
    "on_deactivate",
    "on_error",
    "on_shutdown",
    "reset",
];

/// Bases in these namespaces only declare methods, or are built in.
const INTERFACE_NAMESPACES: [&str; 4] = [
    "controller_interface",
    "nav2_core",
    "opennav_docking_core",
    "std",
];

pub fn read_plugin(
    files: &mut Files,
    exported: &ExportedPlugin,
    host: Host,
    recorder: &mut Recorder,
    context: &mut Context,
) {
    let reason = format!("the source of `{}` is not at hand", exported.plugin.class);
    let roots = files.roots_of_plugin(exported, context.sources);
    files.parse_around(roots.clone(), context);

    let Some(mut evaluator) = Evaluator::new(files, roots, Vec::new(), recorder, context) else {
        return recorder.mark_node_list_incomplete(recorder.span, &reason);
    };
    let Some(class) = evaluator.load_plugin(exported) else {
        return recorder.mark_node_list_incomplete(recorder.span, &reason);
    };

    let outcome = evaluator.run_plugin(&class, host);
    evaluator.finish(outcome);
}

impl Evaluator<'_, '_, '_> {
    fn run_plugin(&mut self, class: &Rc<Class>, host: Host) -> Outcome<()> {
        let range = class.definition.range;
        self.current_span = Span {
            file: class.scope.file.id,
            start: range.start,
            end: range.end,
        };

        let Value::Object(plugin) = self.construct(&Type::Class(class.clone()), Vec::new())? else {
            return Ok(());
        };
        plugin.is_shared.set(true);

        let set_up_methods = match host {
            Host::ControllerManager => self.run_controller(&plugin)?,
            Host::Node { instance } => self.run_in_node(&plugin, class, instance)?,
        };

        if let Some(base) = self.unread_base(class) {
            let reason = format!("its base class `{}` is not at hand", base.name);
            self.recorder
                .mark_all_incomplete(self.current_line(), &reason);
        }
        self.queue_overrides(&plugin, class, &set_up_methods);
        Ok(())
    }

    fn new_host_node(&mut self, options: Place) -> Outcome<Value> {
        let name = self.recorder.start.name.map_or(Value::Unknown, Value::text);
        let class = Type::external("rclcpp_lifecycle::LifecycleNode", Vec::new());
        self.construct(&class, vec![name.into(), options])
    }

    /// Loads, configures and activates a controller. Returns the methods that this has called.
    fn run_controller(&mut self, controller: &Rc<Object>) -> Outcome<Vec<&'static str>> {
        let custom_options =
            self.call_method(controller, "define_custom_node_options", Vec::new())?;
        let options = custom_options.unwrap_or_else(|| self.controller_options());
        let made = self.new_host_node(options)?;
        let Some(node) = made.node() else {
            return Ok(Vec::new());
        };
        controller
            .fields
            .borrow_mut()
            .insert(CONTROLLER_NODE, self.persist(made.into()));

        let previous_state = || vec![Place::default()];
        self.call_set_up_method(controller, "on_init", Vec::new())?;
        let result = self.call_set_up_method(controller, "on_configure", previous_state())?;

        let result = result.map(|result| result.get()).unwrap_or_default();
        if matches!(result.symbol(), Some("ERROR" | "FAILURE")) {
            let reason = "its `on_configure` fails with these parameter values";
            self.recorder
                .mark_node_incomplete(node, self.current_line(), reason);
        } else {
            self.record_needs(controller, node, true)?;
            self.record_needs(controller, node, false)?;
            self.call_set_up_method(controller, "on_activate", previous_state())?;
        }
        Ok(vec!["on_init", "on_configure", "on_activate"])
    }

    /// Before Iron, a controller's node declares whatever it is given.
    fn controller_options(&self) -> Place {
        let mut options = self.default_node_options();
        if self
            .recorder
            .start
            .distro
            .is_none_or(|distro| distro < Distro::Iron)
        {
            options = options
                .with("allow_undeclared_parameters", Value::Unknown)
                .with(
                    "automatically_declare_parameters_from_overrides",
                    Value::Unknown,
                );
        }
        Value::from(options).into()
    }

    fn record_needs(
        &mut self,
        controller: &Rc<Object>,
        node: NodeRef,
        is_command: bool,
    ) -> Outcome<()> {
        let method = if is_command {
            "command_interface_configuration"
        } else {
            "state_interface_configuration"
        };
        let result = self.call_method(controller, method, Vec::new())?;
        let Some(configuration) = result.and_then(|result| result.get().object(ObjectKind::Record))
        else {
            return Ok(());
        };

        // The other kinds take all interfaces, none, or whichever exist.
        let kind = configuration.value_of("type");
        let Value::List(names) = configuration.value_of("names") else {
            return Ok(());
        };
        if kind.symbol().is_some_and(|kind| kind != "INDIVIDUAL") {
            return Ok(());
        }

        for item in &names.items {
            let Value::Text(name) = item.get() else {
                continue;
            };
            let written_at = self.recorder.span_of_value(&name, self.context.sources);
            let need = HardwareNeed {
                name: name.text.clone(),
                is_command,
                certain: !names.is_inexact && kind.symbol().is_some(),
                span: written_at.unwrap_or(self.current_line()),
            };
            self.recorder.add_hardware_need(node, need);
        }
        Ok(())
    }

    /// What a controller inherits from `controller_interface::ControllerInterfaceBase`.
    pub fn call_controller_method(
        &mut self,
        object: &Object,
        call: &LibraryCall,
    ) -> Outcome<Option<Place>> {
        let Some(made) = object.field(CONTROLLER_NODE).map(|node| node.get()) else {
            return Ok(None);
        };

        Ok(match (call.last_name(), made.node()) {
            ("get_node", _) => Some(made.into()),
            ("auto_declare", Some(node)) => Some(self.declare_or_get(node, call)?),
            ("get_name", Some(node)) => self.call_node_method(node, None, call)?,
            ("define_custom_node_options", _) => Some(self.controller_options()),
            _ => None,
        })
    }

    /// Hands a node to a plugin, and activates it. Returns the methods that this has called.
    fn run_in_node(
        &mut self,
        plugin: &Rc<Object>,
        class: &Rc<Class>,
        instance: &str,
    ) -> Outcome<Vec<&'static str>> {
        let made = self.new_host_node(Value::from(self.default_node_options()).into())?;
        let Some(node) = made.node() else {
            return Ok(Vec::new());
        };
        self.recorder.mark_as_host(node);

        let Some(method) = self.set_up_method(class) else {
            let reason = format!(
                "no method of `{}` is found that takes the node",
                class.definition.name
            );
            self.recorder
                .mark_node_incomplete(node, self.current_line(), &reason);
            return Ok(Vec::new());
        };

        let mut arguments = Vec::new();
        for parameter in &method.parameters {
            let value = match parameter.declared.path.last_name() {
                "string" => Value::text(instance),
                _ if is_node_pointer(&parameter.declared) => made.clone(),
                _ => Value::Unknown,
            };
            arguments.push(value.into());
        }

        self.call_method(plugin, method.name, arguments)?;
        self.call_set_up_method(plugin, "activate", Vec::new())?;
        Ok(vec![method.name, "onInitialize", "activate"])
    }

    fn set_up_method(&mut self, class: &Rc<Class>) -> Option<&'static ast::Function> {
        let takes_node = |method: &&ast::Function| {
            let mut parameters = method.parameters.iter();
            method.body.is_some()
                && parameters.any(|parameter| is_node_pointer(&parameter.declared))
        };
        SET_UP_METHODS.iter().find_map(|name| {
            let overloads = self.find_methods(class, name)?;
            overloads
                .functions
                .iter()
                .map(|found| found.item)
                .find(takes_node)
        })
    }

    /// A base class that may add to the node, and whose source is not at hand.
    fn unread_base(&mut self, class: &Rc<Class>) -> Option<Rc<External>> {
        let lineage = self.lineage(class);
        let mut bases = lineage.iter().flat_map(|class| self.bases(class));
        bases.find_map(|base| match base {
            Type::External(base) => {
                let namespace = base.name.split(':').next().unwrap_or_default();
                let is_interface = INTERFACE_NAMESPACES.contains(&namespace)
                    || base.last_name().ends_with("ControllerInterface");
                (!is_interface).then_some(base)
            }
            _ => None,
        })
    }

    /// The host may call any virtual method at any time, as it does `update`.
    fn queue_overrides(&mut self, plugin: &Rc<Object>, class: &Rc<Class>, called: &[&'static str]) {
        let mut seen = [called, &TEAR_DOWN_METHODS].concat();

        for owner in self.lineage(class) {
            let functions = owner.scope.file.tree().map(|tree| &tree.functions[..]);
            for function in functions.unwrap_or_default() {
                let is_override =
                    function.is_virtual && function.scope[..] == owner.scope.names[..];
                if !is_override || function.name.starts_with('~') || seen.contains(&function.name) {
                    continue;
                }
                seen.push(function.name);

                if let Some(overloads) = self.find_methods(class, function.name) {
                    let method = Value::Function(Rc::new(Callable::Named(overloads)));
                    let bound =
                        self.bind_function(&method.into(), &[Value::Object(plugin.clone()).into()]);
                    self.queue_callback(&bound, Phase::Background);
                }
            }
        }
    }
}

/// Such as `LifecycleNode::WeakPtr` or `std::shared_ptr<rclcpp::Node>`.
fn is_node_pointer(written: &ast::Type) -> bool {
    written.path.0.iter().any(|segment| {
        matches!(segment.name, "Node" | "LifecycleNode")
            || segment.arguments.iter().any(is_node_pointer)
    })
}
