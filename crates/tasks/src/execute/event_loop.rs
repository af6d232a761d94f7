//! The work that goes on beside a controller, which blocks while it plans and acts.

use super::ros::Bridge;
use super::{Event, TaskQueue};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

const POLL_INTERVAL: Duration = Duration::from_millis(4);

/// Serves ROS, passes on events, and cancels all tasks when asked to stop.
pub struct EventLoop<'a> {
    pub queue: &'a TaskQueue,
    pub bridge: Option<&'a Bridge<'a>>,
    pub stop: &'a AtomicBool,
}

impl EventLoop<'_> {
    /// Runs `controller` on another thread, and the loop on this one until it ends. An error is its panic.
    pub fn run<T: Send>(
        &self,
        controller: impl FnOnce() -> T + Send,
        mut on_event: impl FnMut(&Event),
    ) -> thread::Result<T> {
        let events = self.queue.listen();

        thread::scope(|scope| {
            let controller = scope.spawn(controller);

            let mut is_finished = false;
            while !is_finished {
                // This is read first, so that one more round passes on the controller's last events.
                is_finished = controller.is_finished();

                if let Some(bridge) = self.bridge {
                    bridge.serve();
                }
                if self.stop.load(Ordering::Relaxed) {
                    self.queue.cancel(None);
                }
                for event in events.try_iter() {
                    on_event(&event);
                }
                thread::sleep(POLL_INTERVAL);
            }
            controller.join()
        })
    }
}
