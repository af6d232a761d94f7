//! `rclcpp::Node`, its options, its lifecycle, and executors.

use super::super::calls::LibraryCall;
use super::super::types::{Class, External, Type};
use super::super::value::{Kind, Object, Place, Value};
use super::super::{Machine, Outcome, Stop};
use crate::record::{NewNode, NodeOptions, NodeRef, Phase};
use roswright_model::names::join;
use roswright_model::node_type::Language;
use std::rc::Rc;

/// The callbacks that bring a lifecycle node up, in their order.
const BRING_UP: [&str; 2] = ["on_configure", "on_activate"];

/// The flags of `NodeOptions` that matter here, with their defaults.
const OPTION_FLAGS: [(&str, bool); 5] = [
    ("allow_undeclared_parameters", false),
    ("automatically_declare_parameters_from_overrides", false),
    ("use_global_arguments", true),
    ("use_intra_process_comms", false),
    ("is_from_container", false),
];

pub struct MadeNode {
    object: Rc<Object>,
    node: NodeRef,
    /// The lifecycle callbacks that have run.
    transitions: Vec<&'static str>,
    /// Those that `register_on_configure` and the like have given.
    registered: Vec<(String, Value)>,
    /// What `get_node_options` gives.
    options: Value,
}

fn is_node_type(of: &External) -> bool {
    of.is("rclcpp", "Node") || of.is("rclcpp_lifecycle", "LifecycleNode")
}

fn node_options(value: &Value) -> NodeOptions {
    let Some(record) = value.object(Kind::NodeOptions) else {
        return NodeOptions::unknown();
    };
    let [
        allows_undeclared,
        declares_automatically,
        uses_global,
        uses_intra_process,
        is_from_container,
    ] = OPTION_FLAGS.map(|(name, _)| record.value_of(name).truth());

    let words = |items: &[Place]| {
        items
            .iter()
            .map(|word| word.get().as_str().map(String::from))
            .collect()
    };
    let named_value = |item: &Place| match item.get().object(Kind::Parameter) {
        Some(parameter) => (
            parameter.value_of("name").as_str().map(String::from),
            parameter.value_of("value").to_parameter(),
        ),
        None => (None, None),
    };
    let overrides = record.value_of("parameter_overrides");
    NodeOptions {
        allows_undeclared,
        declares_automatically,
        uses_global_arguments: uses_global != Some(false),
        uses_intra_process: uses_intra_process == Some(true),
        is_from_container: is_from_container == Some(true),
        arguments: record
            .value_of("arguments")
            .items()
            .map_or(vec![None], words),
        overrides: overrides.items().map_or(vec![(None, None)], |items| {
            items.iter().map(named_value).collect()
        }),
    }
}

impl Machine<'_, '_, '_> {
    fn new_options(&self) -> Object {
        let mut options = Object::new(Kind::NodeOptions);
        for (name, default) in OPTION_FLAGS {
            options = options.with(name, self.keep(Value::Bool(default).into()));
        }
        for (name, item) in [
            ("arguments", Type::Text),
            (
                "parameter_overrides",
                Type::external("rclcpp::Parameter", Vec::new()),
            ),
        ] {
            options = options.with(
                name,
                self.keep(Place::new(Value::list([]), Type::List(Rc::new(item)))),
            );
        }
        options
    }

    /// Constructs a class as a container does.
    pub(in super::super) fn load_component(
        &mut self,
        class: &str,
        threads: Option<u32>,
    ) -> Outcome<()> {
        let made = self.resolve(
            &roswright_cpp::parse_type(class.to_string().leak()),
            &self.frame.scope.clone(),
        );
        let made = match made {
            Type::Class(_) => made,
            _ => self
                .class_by_last_name(class)
                .map_or(Type::Unknown, Type::Class),
        };
        let Type::Class(found) = &made else {
            self.recorder
                .doubt_nodes(self.here, &format!("the class `{class}` is not at hand"));
            return Ok(());
        };

        let name = found.definition.range;
        self.here = roswright_model::source::Span {
            file: found.scope.file.id,
            start: name.start,
            end: name.end,
        };
        let takes_options =
            self.own_methods(found, found.definition.name)
                .iter()
                .any(|constructor| {
                    constructor
                        .item
                        .parameters
                        .first()
                        .is_some_and(|first| first.declared.path.last_name() == "NodeOptions")
                });
        let has_constructor = !self.own_methods(found, found.definition.name).is_empty();

        let options = self
            .new_options()
            .with("is_from_container", Value::Bool(true));
        let arguments = Vec::from_iter(
            (takes_options || !has_constructor).then(|| Value::from(options).into()),
        );
        self.construct(&made, arguments)?;
        if let Some(node) = self.recorder.first_node() {
            self.recorder.spin(node, threads);
        }
        Ok(())
    }

    /// For a class that is named from inside its namespace.
    fn class_by_last_name(&mut self, class: &str) -> Option<Rc<Class>> {
        let [only] = self.program.classes.named(class.rsplit(':').next()?) else {
            return None;
        };
        Some(self.class_instance(&only.clone(), &[], &[]))
    }

    pub(in super::super) fn is_node_class(&mut self, class: &str) -> bool {
        self.class_by_last_name(class)
            .is_some_and(|class| self.derives_from_node(&class))
    }

    pub(in super::super) fn derives_from_node(&mut self, class: &Rc<Class>) -> bool {
        let bases: Vec<Type> = self
            .lineage(class)
            .iter()
            .flat_map(|class| self.bases(class))
            .collect();
        bases
            .iter()
            .any(|base| matches!(base, Type::External(external) if is_node_type(external)))
    }

    pub(in super::super) fn initialise_external_base(
        &mut self,
        object: &Rc<Object>,
        base: &External,
        arguments: Vec<Place>,
    ) -> Outcome<()> {
        if is_node_type(base) {
            self.create_node(object, base, &arguments);
            return Ok(());
        }

        let takes_options = arguments
            .iter()
            .any(|argument| argument.get().kind() == Some(Kind::NodeOptions));
        if takes_options || base.last_name().ends_with("Node") {
            self.recorder.doubt_nodes(
                self.site(None).span,
                &format!("its base class `{}` is not at hand", base.name),
            );
        }
        self.construct_external(base, arguments).map(drop)
    }

    /// The arguments are a name, perhaps a namespace, and perhaps options.
    fn create_node(&mut self, object: &Rc<Object>, class: &External, arguments: &[Place]) {
        let text_at = |position: usize| {
            arguments
                .get(position)
                .and_then(|place| place.get().as_str().map(String::from))
        };
        let has_namespace = arguments
            .get(1)
            .is_some_and(|second| matches!(second.static_type(), Type::Text));
        let options = arguments
            .get(1 + usize::from(has_namespace))
            .map_or_else(|| self.new_options().into(), Place::get);

        let new = NewNode {
            name: text_at(0),
            namespace: if has_namespace {
                text_at(1)
            } else {
                Some(String::new())
            },
            options: node_options(&options),
            is_managed: class.last_name() == "LifecycleNode",
            language: Language::Cpp,
        };
        let site = self.site(new.name.as_deref());
        if let Some(node) = self.recorder.create_node(new, site) {
            object.node.set(Some(node));
            self.nodes.push(MadeNode {
                object: object.clone(),
                node,
                transitions: Vec::new(),
                registered: Vec::new(),
                options,
            });
        }
    }

    pub(super) fn construct_node_type(
        &mut self,
        of: &External,
        call: &LibraryCall,
    ) -> Option<Value> {
        if is_node_type(of) && !call.arguments.is_empty() {
            let object = Rc::new(Object::new(Kind::Instance));
            self.create_node(&object, of, &call.arguments);
            return Some(Value::Object(object));
        }
        if !of.may_be_in("rclcpp") {
            return None;
        }

        Some(match call.name {
            "NodeOptions" if call.arguments.is_empty() => self.new_options().into(),
            "NodeOptions" => self.copied(&call.value(0), 0).ok()?,
            "MultiThreadedExecutor" => {
                let threads = call
                    .value(1)
                    .whole()
                    .filter(|threads| (1..=1024).contains(threads));
                Object::new(Kind::Executor(threads.map(|threads| threads as u32))).into()
            }
            "SingleThreadedExecutor" | "StaticSingleThreadedExecutor" | "EventsExecutor" => {
                Object::new(Kind::Executor(Some(1))).into()
            }
            _ => return None,
        })
    }

    pub(super) fn options_method(
        &mut self,
        receiver: &Place,
        options: &Object,
        call: &LibraryCall,
    ) -> Outcome {
        match (options.field(call.name), &call.arguments[..]) {
            (Some(field), []) => return Ok(field),
            (Some(field), [value]) => self.assign(&field, value)?,
            (None, []) => return Ok(Place::default()),
            _ if call.name == "append_parameter_override" => {
                let overrides = options.field("parameter_overrides").unwrap_or_default();
                self.container_method(
                    &overrides,
                    &LibraryCall {
                        name: "emplace_back",
                        types: Vec::new(),
                        arguments: call.arguments.clone(),
                    },
                )?;
            }
            _ => {}
        }
        Ok(receiver.clone())
    }

    /// A method that an object has from a base class of ROS or of the standard library.
    pub(in super::super) fn call_inherited(
        &mut self,
        object: &Rc<Object>,
        call: &LibraryCall,
    ) -> Outcome<Option<Place>> {
        if matches!(call.last_name(), "shared_from_this" | "weak_from_this") {
            return Ok(Some(Value::Object(object.clone()).into()));
        }
        match object.node.get() {
            Some(node) => self.node_method(node, Some(object), call),
            None => Ok(None),
        }
    }

    pub(super) fn node_method(
        &mut self,
        node: NodeRef,
        object: Option<&Rc<Object>>,
        call: &LibraryCall,
    ) -> Outcome<Option<Place>> {
        let name = call.last_name();
        let known =
            |text: Option<&str>| Place::new(text.map_or(Value::Unknown, Value::text), Type::Text);
        let value = match name {
            "get_name" => return Ok(Some(known(self.recorder.name_of(node)))),
            "get_namespace" | "get_effective_namespace" => {
                return Ok(Some(known(self.recorder.namespace_of(node))));
            }
            "get_fully_qualified_name" => {
                let parts = self
                    .recorder
                    .namespace_of(node)
                    .zip(self.recorder.name_of(node));
                return Ok(Some(known(
                    parts
                        .map(|(namespace, name)| join(namespace, name))
                        .as_deref(),
                )));
            }
            "get_sub_namespace" => Value::text(""),
            "get_node_options" => self
                .made(node)
                .map(|made| made.options.clone())
                .unwrap_or_default(),
            "get_node_parameters_interface"
            | "get_node_topics_interface"
            | "get_node_services_interface"
            | "get_node_waitables_interface" => Value::Interface {
                node,
                can_declare: true,
            },
            _ if name.starts_with("get_node_") && name.ends_with("_interface") => {
                Value::Interface {
                    node,
                    can_declare: false,
                }
            }
            "create_sub_node" => {
                self.recorder
                    .doubt(node, self.site(None).span, "it makes a sub-node");
                Value::Unknown
            }
            "configure" if self.recorder.is_managed(node) => self.transition(node, BRING_UP[0])?,
            "activate" if self.recorder.is_managed(node) => self.transition(node, BRING_UP[1])?,
            _ if let Some(callback) = name
                .strip_prefix("register_")
                .filter(|rest| rest.starts_with("on_")) =>
            {
                self.register_transition(node, callback, call.value(0));
                Value::Unknown
            }
            "get_logger" | "get_clock" | "now" => Value::Unknown,
            _ if name.contains("parameter") && !name.ends_with("callback") => {
                return self.parameter_call(node, object.is_none(), call);
            }
            _ => return Ok(self.create_on_node(node, name, call)),
        };
        Ok(Some(value.into()))
    }

    fn made(&mut self, node: NodeRef) -> Option<&mut MadeNode> {
        self.nodes.iter_mut().find(|made| made.node == node)
    }

    fn register_transition(&mut self, node: NodeRef, name: &str, callback: Value) {
        match self.made(node).filter(|_| BRING_UP.contains(&name)) {
            Some(made) => made.registered.push((name.into(), callback)),
            None => self.queue(&callback, Phase::Background),
        }
    }

    /// Runs a lifecycle callback, unless it has run. One that a callback asks for has run by then.
    fn transition(&mut self, node: NodeRef, name: &'static str) -> Outcome<Value> {
        let Some(made) = self
            .made(node)
            .filter(|made| !made.transitions.contains(&name))
        else {
            return Ok(Value::Unknown);
        };
        made.transitions.push(name);

        let object = made.object.clone();
        let state = vec![Place::default()];
        match made
            .registered
            .iter()
            .rfind(|(registered, _)| registered == name)
            .cloned()
        {
            Some((_, callback)) => _ = self.call_value(&callback, state)?,
            None => _ = self.call_method(&object, name, state)?,
        }
        Ok(Value::Unknown)
    }

    /// Configures and activates each lifecycle node, as its manager would.
    pub(in super::super) fn bring_up(&mut self) -> Outcome<()> {
        let mut index = 0;
        while let Some(node) = self.nodes.get(index).map(|made| made.node) {
            index += 1;
            if self.recorder.is_managed(node) {
                BRING_UP
                    .into_iter()
                    .try_for_each(|name| self.transition(node, name).map(drop))?;
            }
        }
        Ok(())
    }

    fn add_to_executor(&mut self, node: &Value, threads: Option<u32>) {
        if let Some(node) = node.node() {
            self.recorder
                .spin(node, threads.filter(|_| self.is_certain()));
        }
    }

    fn spin(&mut self) -> Outcome {
        if self.calls.is_spinning || !self.is_certain() {
            return Ok(Place::default());
        }
        Err(Stop::Spinning)
    }

    /// `rclcpp::spin` and its relatives.
    pub(super) fn spin_function(&mut self, name: &str, call: &LibraryCall) -> Outcome {
        if name == "spin" {
            self.add_to_executor(&call.value(0), Some(1));
            return self.spin();
        }
        // A future that is spun for gets its reply.
        self.escape(name, &call.arguments);
        Ok(Place::default())
    }

    pub(super) fn executor_method(&mut self, threads: Option<u32>, call: &LibraryCall) -> Outcome {
        match call.name {
            "spin" => return self.spin(),
            "add_node" => self.add_to_executor(&call.value(0), threads),
            "add_callback_group" => self
                .recorder
                .detach_group(super::group_of(Some(call.value(0)))),
            _ => self.escape(call.name, &call.arguments),
        }
        Ok(Place::default())
    }
}
