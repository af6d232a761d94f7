//! Where Python hands over to `rclpy` and the libraries around it.

use super::state::{Python, Rclpy};
use super::values::{last_name, module_and_name};
use super::{
    endpoints, escape, executors, imports, libraries, node, parameters, qos, standard, threads,
    transforms,
};
use roswright_python::stop::{Outcome, unsupported};
use roswright_python::value::{Arguments, Object, Value};
use roswright_python::{Host, Interpreter, unknown_value};
use std::path::PathBuf;
use std::rc::Rc;

/// How the modelled methods of publishers, clients, executors, threads and listeners start.
const HANDLE_METHOD_PREFIXES: [&str; 8] = [
    "__init__",
    "add_",
    "call",
    "get_params",
    "publish",
    "send",
    "spin",
    "start",
];

impl Host for Rclpy<'_, '_> {
    const EXPLORES: bool = true;

    fn provides(module: &str) -> bool {
        imports::is_built_in(module)
    }

    fn call(
        python: &mut Interpreter<Self>,
        dotted: &str,
        arguments: &Arguments,
    ) -> Option<Outcome> {
        // `Node.__init__(self, name)`, and any other method that is called through its class.
        if let Some((class, method)) = dotted.rsplit_once('.')
            && let Some(kind) = Self::class_kind(class)
            && let Some(Value::Object(receiver)) = arguments.values().next()
        {
            let mut rest = arguments.clone();
            rest.positional.remove(0);
            return Some(call_method_of(python, kind, receiver, method, rest));
        }

        let constructed_kind = match dotted {
            "rclpy.create_node" => Some("Node"),
            _ => Self::class_kind(dotted),
        };
        if let Some(kind) = constructed_kind {
            let object = Rc::new(Object::new(kind, python.here));
            let outcome = call_method_of(python, kind, &object, "__init__", arguments.clone());
            return Some(outcome.map(|_| Value::Object(object)));
        }

        standard::call(python, dotted, arguments)
            .or_else(|| qos::call(python, dotted, arguments).map(Ok))
            .or_else(|| parameters::call(python, dotted, arguments).map(Ok))
            .or_else(|| endpoints::new_callback_group(python, dotted).map(Ok))
            .or_else(|| libraries::call(python, dotted, arguments).map(Ok))
            .or_else(|| transforms::call(python, dotted, arguments).map(Ok))
            .or_else(|| executors::call(python, dotted, arguments))
    }

    fn constant(python: &mut Interpreter<Self>, dotted: &str) -> Option<Value> {
        match dotted {
            // Those of this process say nothing about the robot's.
            "os.environ" | "sys.argv" => Some(unknown_value()),
            _ => qos::constant(python, dotted),
        }
    }

    fn class_kind(dotted: &str) -> Option<&'static str> {
        Some(match module_and_name(dotted) {
            // `rclpy.lifecycle` exports its class under both names.
            ("rclpy", "Node" | "LifecycleNode") if dotted.contains("lifecycle") => "LifecycleNode",
            ("rclpy", "Node") => "Node",
            ("rclpy", "ActionServer") => "ActionServer",
            ("rclpy", "ActionClient") => "ActionClient",
            ("threading", "Thread") => "Thread",
            ("enum", "Enum" | "IntEnum" | "StrEnum") => "Enum",
            _ => return None,
        })
    }

    fn attribute(python: &mut Interpreter<Self>, object: &Rc<Object>, name: &str) -> Option<Value> {
        // `None` makes the name a method, which comes back through `call_method`.
        match (object.kind, name) {
            ("Node" | "LifecycleNode", _) => (!node::is_method(name)).then(unknown_value),
            ("Parameter" | "ParameterValue", _) => parameters::attribute(python, object, name),
            // A member of `QoSPresetProfiles`.
            ("QoSProfile", "value") => Some(Value::Object(object.clone())),
            (
                "Publisher" | "Client" | "ActionClient" | "Executor" | "Thread" | "ParamListener",
                _,
            ) => {
                let mut prefixes = HANDLE_METHOD_PREFIXES.iter();
                let is_method = prefixes.any(|prefix| name.starts_with(prefix));
                (!is_method).then(unknown_value)
            }
            (transforms::BUFFER, _) => (!transforms::is_buffer_method(name)).then(unknown_value),
            ("file" | "logger" | "ActionServer", _) => None,
            _ => Some(unknown_value()),
        }
    }

    fn call_method(
        python: &mut Interpreter<Self>,
        object: &Rc<Object>,
        name: &str,
        arguments: Arguments,
    ) -> Outcome {
        call_method_of(python, object.kind, object, name, arguments)
    }

    fn is_instance(kind: &str, dotted: &str) -> Outcome<bool> {
        let class = Self::class_kind(dotted).unwrap_or(last_name(dotted));
        if class == kind || (class == "Node" && kind == "LifecycleNode") {
            return Ok(true);
        }

        // Other relations between classes are not modelled, so `false` would be a guess.
        unsupported(format!("`isinstance` with `{dotted}`"))
    }

    fn module_roots(python: &mut Interpreter<Self>, module: &str) -> Option<Vec<PathBuf>> {
        Some(Vec::from_iter(imports::module_root(python, module)))
    }

    fn escape(python: &mut Interpreter<Self>, callee: &str, arguments: &Arguments) {
        escape::hand_over(python, callee, arguments);
    }

    fn awaited(python: &mut Interpreter<Self>, value: &Value) {
        endpoints::await_reply(python, value);
    }

    fn effects(python: &Interpreter<Self>) -> usize {
        python.host.recorder.effects
    }
}

/// Dispatches a method by the `kind` of the built-in class that has it.
fn call_method_of(
    python: &mut Python,
    kind: &str,
    object: &Rc<Object>,
    name: &str,
    arguments: Arguments,
) -> Outcome {
    match kind {
        "Node" | "LifecycleNode" => node::call_method(python, object, name, &arguments),
        "Executor" => executors::call_method(python, object, name, &arguments),
        "Thread" => threads::call_method(python, object, name, &arguments),
        "Parameter" | "ParamListener" => parameters::call_method(python, object, name),
        transforms::BUFFER => Ok(transforms::call_buffer_method(python, name, &arguments)),
        _ => endpoints::call_method(python, kind, object, name, &arguments),
    }
}
