//! Executors, and `spin`, which ends set-up.

use super::endpoints::group_of;
use crate::cpp::library_call::LibraryCall;
use crate::cpp::value::{Object, ObjectKind, Place, Value};
use crate::cpp::{Evaluator, Outcome, Stop};

/// A higher number of threads is taken as not known.
const MAX_THREADS: i64 = 1024;

impl Evaluator<'_, '_, '_> {
    pub fn construct_executor(&self, call: &LibraryCall) -> Option<Value> {
        let threads = match call.name {
            // The number follows the options. Its default, 0, means one thread for each core.
            "MultiThreadedExecutor" => call
                .value(1)
                .as_integer()
                .filter(|threads| (1..=MAX_THREADS).contains(threads))
                .map(|threads| threads as u32),
            "SingleThreadedExecutor" | "StaticSingleThreadedExecutor" | "EventsExecutor" => Some(1),
            _ => return None,
        };
        Some(Object::new(ObjectKind::Executor(threads)).into())
    }

    /// Under an unknown condition another executor may get the node, so its threads are not known.
    fn add_to_executor(&mut self, node: &Value, threads: Option<u32>) {
        if let Some(node) = node.node() {
            self.recorder
                .spin(node, threads.filter(|_| self.is_certain()));
        }
    }

    /// Only a `spin` that set-up certainly reaches ends it. After any other, the code that follows may still run.
    fn spin(&mut self) -> Outcome {
        if self.calls.is_spinning || !self.is_certain() {
            return Ok(Place::default());
        }
        Err(Stop::Spinning)
    }

    /// `rclcpp::spin` and its relatives.
    pub fn call_spin_function(&mut self, name: &str, call: &LibraryCall) -> Outcome {
        if name == "spin" {
            self.add_to_executor(&call.value(0), Some(1));
            return self.spin();
        }

        // A future that is spun for gets its reply.
        self.escape(name, &call.arguments);
        Ok(Place::default())
    }

    pub fn call_executor_method(&mut self, threads: Option<u32>, call: &LibraryCall) -> Outcome {
        match call.name {
            "spin" => return self.spin(),
            "add_node" => self.add_to_executor(&call.value(0), threads),
            "add_callback_group" => self.recorder.detach_group(group_of(Some(call.value(0)))),
            _ => self.escape(call.name, &call.arguments),
        }
        Ok(Place::default())
    }
}
