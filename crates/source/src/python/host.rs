//! Where Python hands over to `rclpy` and the libraries around it.

use super::{Python, Rclpy, callbacks, endpoints, module_root, node, parameters, qos};
use roswright_python::stop::{Outcome, unsupported};
use roswright_python::value::{Arguments, Object, Value};
use roswright_python::{Host, Interpreter, unknown_value};
use std::path::PathBuf;
use std::rc::Rc;

const BUILT_IN_MODULES: [&str; 10] = [
    "ament_index_python",
    "diagnostic_updater",
    "enum",
    "launch",
    "launch_ros",
    "message_filters",
    "rcl_interfaces",
    "rclpy",
    "tf2_ros",
    "threading",
];

/// The module at the start of a dotted name, and the name at its end.
pub fn ends(dotted: &str) -> (&str, &str) {
    let root = dotted.split('.').next().unwrap_or(dotted);
    (root, dotted.rsplit('.').next().unwrap_or(dotted))
}

/// An object whose attributes are the arguments that are given by name.
pub fn record(
    python: &Python,
    kind: &'static str,
    defaults: &[(&str, Value)],
    arguments: &Arguments,
) -> Value {
    let object = Object::new(kind, python.here);
    for (name, value) in defaults {
        object
            .attributes
            .borrow_mut()
            .insert((*name).into(), value.clone());
    }
    for (name, item) in &arguments.named {
        object
            .attributes
            .borrow_mut()
            .insert(name.clone(), item.value.clone());
        object.set(name, item.clone());
    }
    object.into()
}

pub fn field(object: &Object, name: &str) -> Option<Value> {
    object.attributes.borrow().get(name).cloned()
}

impl Host for Rclpy<'_, '_> {
    const EXPLORES: bool = true;

    fn provides(module: &str) -> bool {
        BUILT_IN_MODULES.contains(&ends(module).0)
    }

    fn call(
        python: &mut Interpreter<Self>,
        dotted: &str,
        arguments: &Arguments,
    ) -> Option<Outcome> {
        // `Node.__init__(self, name)`, and any other method that is called through its class.
        if let Some((class, method)) = dotted.rsplit_once('.')
            && Self::class_kind(class).is_some()
            && let Some(Value::Object(receiver)) = arguments.values().next()
        {
            let mut rest = arguments.clone();
            rest.positional.remove(0);
            let kind = Self::class_kind(class)?;
            return Some(call_method_of(python, kind, receiver, method, rest));
        }

        if let Some(kind) =
            Self::class_kind(dotted).or((dotted == "rclpy.create_node").then_some("Node"))
        {
            let object = Rc::new(Object::new(kind, python.here));
            let made = call_method_of(python, kind, &object, "__init__", arguments.clone());
            return Some(made.map(|_| Value::Object(object)));
        }

        plain_python(python, dotted, arguments)
            .or_else(|| qos::call(python, dotted, arguments).map(Ok))
            .or_else(|| parameters::call(python, dotted, arguments))
            .or_else(|| endpoints::call(python, dotted, arguments))
            .or_else(|| node::call(python, dotted, arguments))
    }

    fn constant(python: &mut Interpreter<Self>, dotted: &str) -> Option<Value> {
        match dotted {
            // Those of this process say nothing about the robot's.
            "os.environ" | "sys.argv" => Some(unknown_value()),
            _ => qos::constant(python, dotted),
        }
    }

    fn class_kind(dotted: &str) -> Option<&'static str> {
        Some(match ends(dotted) {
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
        match (object.kind, name) {
            ("Node" | "LifecycleNode", _) => (!node::is_method(name)).then(unknown_value),
            ("Parameter" | "ParameterValue", _) => parameters::attribute(python, object, name),
            // A member of `QoSPresetProfiles`.
            ("QoSProfile", "value") => Some(Value::Object(object.clone())),
            (
                "Publisher" | "Client" | "ActionClient" | "Executor" | "Thread" | "ParamListener",
                _,
            ) => {
                let is_method = [
                    "publish",
                    "send",
                    "call",
                    "add_",
                    "spin",
                    "start",
                    "get_params",
                    "__init__",
                ];
                (!is_method.iter().any(|start| name.starts_with(start))).then(unknown_value)
            }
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
        match Self::class_kind(dotted).unwrap_or(ends(dotted).1) {
            class if class == kind || (class, kind) == ("Node", "LifecycleNode") => Ok(true),
            _ => unsupported(format!("`isinstance` with `{dotted}`")),
        }
    }

    fn module_roots(python: &mut Interpreter<Self>, module: &str) -> Option<Vec<PathBuf>> {
        Some(Vec::from_iter(module_root(python, module)))
    }

    fn escape(python: &mut Interpreter<Self>, callee: &str, arguments: &Arguments) {
        callbacks::escape(python, callee, arguments);
    }

    fn awaited(python: &mut Interpreter<Self>, value: &Value) {
        endpoints::wait_for(python, value);
    }

    fn effects(python: &Interpreter<Self>) -> usize {
        python.host.recorder.effects
    }
}

fn call_method_of(
    python: &mut Python,
    kind: &str,
    object: &Rc<Object>,
    name: &str,
    arguments: Arguments,
) -> Outcome {
    match kind {
        "Node" | "LifecycleNode" => node::call_method(python, object, name, &arguments),
        "Executor" => node::executor_method(python, object, name, &arguments),
        "Thread" => callbacks::thread_method(python, object, name, &arguments),
        "Parameter" | "ParamListener" => parameters::call_method(python, object, name),
        _ => endpoints::call_method(python, kind, object, name, &arguments),
    }
}

/// What a node needs of Python itself, beyond a launch file.
fn plain_python(python: &mut Python, dotted: &str, arguments: &Arguments) -> Option<Outcome> {
    let text_at = |position| arguments.text(position).ok();
    Some(Ok(match (dotted, arguments.values().next()) {
        ("enum.auto", _) => {
            python.host.enum_count += 1;
            Value::Int(python.host.enum_count)
        }
        ("os.getenv" | "os.path.expanduser" | "os.getcwd" | "pathlib.Path.home" | "input", _) => {
            unknown_value()
        }
        // What the disk holds at run time is not known.
        ("os.path.exists" | "os.path.isfile" | "os.path.isdir" | "os.listdir" | "glob.glob", _) => {
            unknown_value()
        }
        ("getattr", Some(owner)) => match python.explore_attribute(owner, &text_at(1)?) {
            Err(roswright_python::stop::Stop::Raise(..)) if python.is_certain() => {
                arguments.get(2, "")?.clone()
            }
            outcome => return Some(outcome),
        },
        ("hasattr", Some(Value::Object(object))) => {
            let is_set = field(object, &text_at(1)?).is_some() && python.is_certain();
            if is_set {
                Value::Bool(true)
            } else {
                unknown_value()
            }
        }
        ("setattr", Some(Value::Object(object))) => {
            python.set_attribute(object, &text_at(1)?, arguments.get(2, "")?.clone());
            Value::None
        }
        ("copy.copy" | "copy.deepcopy", Some(Value::Object(object))) => {
            let copy = Object {
                class: object.class.clone(),
                ..Object::new(object.kind, object.span)
            };
            copy.arguments.replace(object.arguments.borrow().clone());
            copy.attributes.replace(object.attributes.borrow().clone());
            copy.into()
        }
        ("asyncio.run" | "asyncio.create_task", Some(result)) => result.clone(),
        _ if dotted.starts_with("ament_index_python.") && dotted.contains("get_package_share_") => {
            let share = python.package_share(&text_at(0)?).ok()?;
            let share = share.to_string_lossy().into();
            if dotted.ends_with("path") {
                Value::Path(share)
            } else {
                Value::Str(share)
            }
        }
        _ => return None,
    }))
}
