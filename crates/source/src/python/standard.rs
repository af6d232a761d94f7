//! What a node needs of Python's standard library and of `ament_index_python`, beyond the interpreter.

use super::copies::{deep_copy, shallow_copy};
use super::state::Python;
use super::values::field;
use roswright_python::stop::{Outcome, Stop};
use roswright_python::unknown_value;
use roswright_python::value::{Arguments, Value};

/// These depend on the robot's environment or disk, of which this machine says nothing.
const RUN_TIME_FUNCTIONS: [&str; 10] = [
    "glob.glob",
    "input",
    "os.getcwd",
    "os.getenv",
    "os.listdir",
    "os.path.exists",
    "os.path.expanduser",
    "os.path.isdir",
    "os.path.isfile",
    "pathlib.Path.home",
];

/// Returns `None` for a call that is left to others.
pub fn call(python: &mut Python, dotted: &str, arguments: &Arguments) -> Option<Outcome> {
    if RUN_TIME_FUNCTIONS.contains(&dotted) {
        return Some(Ok(unknown_value()));
    }
    if dotted.starts_with("ament_index_python.") && dotted.contains("get_package_share_") {
        return package_share(python, dotted, arguments).map(Ok);
    }

    let attribute_name = || arguments.text(1).ok();
    let result = match (dotted, arguments.values().next()) {
        ("enum.auto", _) => {
            python.host.last_auto_value += 1;
            Value::Int(python.host.last_auto_value)
        }
        ("getattr", Some(owner)) => match python.explore_attribute(owner, &attribute_name()?) {
            Err(Stop::Raise(..)) if python.is_certain() => arguments.get(2, "")?.clone(),
            outcome => return Some(outcome),
        },
        // It is never false, because code that was not followed may have set the attribute.
        ("hasattr", Some(Value::Object(object))) => match field(object, &attribute_name()?) {
            Some(_) if python.is_certain() => Value::Bool(true),
            _ => unknown_value(),
        },
        ("setattr", Some(Value::Object(object))) => {
            python.set_attribute(object, &attribute_name()?, arguments.get(2, "")?.clone());
            Value::None
        }
        ("copy.copy", Some(Value::Object(object))) => Value::Object(shallow_copy(object)),
        ("copy.deepcopy", Some(original)) => return Some(deep_copy(python, original)),
        // A coroutine is followed where it is called, so the argument is already its result.
        ("asyncio.run" | "asyncio.create_task", Some(result)) => result.clone(),
        _ => return None,
    };
    Some(Ok(result))
}

/// `get_package_share_directory` or `get_package_share_path`.
fn package_share(python: &mut Python, dotted: &str, arguments: &Arguments) -> Option<Value> {
    let package = arguments.text(0).ok()?;
    let share = python.package_share(&package).ok()?;
    let share = share.to_string_lossy().into();

    if dotted.ends_with("path") {
        Some(Value::Path(share))
    } else {
        Some(Value::Str(share))
    }
}
