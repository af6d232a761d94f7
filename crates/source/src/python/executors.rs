//! Executors, and `rclpy.spin`.

use super::state::{Python, node_of};
use super::values::{module_and_name, unless_none};
use roswright_python::stop::Outcome;
use roswright_python::unknown_value;
use roswright_python::value::{Arguments, Object, Value};
use std::rc::Rc;

/// A larger number of threads is taken as unknown.
const MAX_THREADS: u32 = 1024;

/// Constructs an executor, or spins a node. Returns `None` for any other call.
pub fn call(python: &mut Python, dotted: &str, arguments: &Arguments) -> Option<Outcome> {
    let ("rclpy", name) = module_and_name(dotted) else {
        return None;
    };

    Some(match name {
        "SingleThreadedExecutor" | "EventsExecutor" => Ok(new_executor(python, Value::Int(1))),
        "MultiThreadedExecutor" => {
            let threads = arguments.get(0, "num_threads").cloned();
            Ok(new_executor(python, threads.unwrap_or(Value::None)))
        }
        "spin" => {
            // The global executor is single-threaded.
            let executor = unless_none(arguments.get(1, "executor"))
                .cloned()
                .unwrap_or_else(|| new_executor(python, Value::Int(1)));
            add_node(python, &executor, arguments.get(0, "node"));
            spin(python)
        }
        // These return, so set-up goes on, and they give the node no endpoint.
        "spin_once" | "spin_until_future_complete" => Ok(Value::None),
        _ => return None,
    })
}

pub fn call_method(
    python: &mut Python,
    executor: &Rc<Object>,
    name: &str,
    arguments: &Arguments,
) -> Outcome {
    match name {
        "spin" => spin(python),
        "add_node" => {
            let executor = Value::Object(executor.clone());
            add_node(python, &executor, arguments.get(0, "node"));
            Ok(unknown_value())
        }
        _ => Ok(unknown_value()),
    }
}

fn new_executor(python: &Python, threads: Value) -> Value {
    Object::new("Executor", python.here)
        .with("threads", threads)
        .into()
}

fn add_node(python: &mut Python, executor: &Value, node: Option<&Value>) {
    let Some(node) = node.and_then(|node| node_of(python, node)) else {
        return;
    };

    // Under an unknown condition, another branch may choose another executor.
    let threads = thread_count(executor).filter(|_| python.is_certain());
    python.host.recorder.spin(node, threads);
}

fn thread_count(executor: &Value) -> Option<u32> {
    let threads = executor.object("Executor")?.get("threads")?.as_integer()?;
    let threads = u32::try_from(threads).ok()?;
    (1..=MAX_THREADS).contains(&threads).then_some(threads)
}

/// Ends set-up. What follows `spin` only tears the program down.
fn spin(python: &mut Python) -> Outcome {
    // After a conditional `spin`, the other branch may still create endpoints.
    if python.host.is_spinning || !python.is_certain() {
        return Ok(Value::None);
    }

    // No `except` in the program can catch this stop.
    python.host.is_spinning = true;
    python.refuse("the node spins".into())
}
