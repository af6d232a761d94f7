//! The queue of tasks, and the stream of events about them.

use super::event::{Event, EventKind};
use super::journal::Journal;
use crate::Request;
use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

const MAX_WAITING_TASKS: usize = 1000;

/// A task that has been accepted.
#[derive(Clone)]
pub struct QueuedTask {
    pub id: u64,
    pub request: Request,
    /// How many of its goals have been reached.
    pub reached: usize,
    pub cancel: Arc<AtomicBool>,
}

impl QueuedTask {
    /// An event about this task, at this moment.
    pub fn event(&self, kind: EventKind, message: impl Into<String>) -> Event {
        Event {
            event: kind,
            time_ns: roswright_dds::now(),
            id: self.id,
            task: self.request.text.clone(),
            reached: self.reached,
            message: message.into(),
        }
    }

    pub(super) fn is_cancelled(&self) -> bool {
        self.cancel.load(Ordering::Relaxed)
    }
}

/// Holds the tasks that wait for the controller, and passes on events. Any thread may use it.
#[derive(Default)]
pub struct TaskQueue(Mutex<Inner>);

#[derive(Default)]
struct Inner {
    waiting: VecDeque<QueuedTask>,
    running: Option<QueuedTask>,
    last_id: u64,
    journal: Option<Journal>,
    listeners: Vec<Sender<Event>>,
}

impl TaskQueue {
    /// A queue that writes each event to a journal, and numbers its tasks on from the journal's.
    pub fn with_journal(journal: Journal) -> TaskQueue {
        TaskQueue(Mutex::new(Inner {
            last_id: journal.last_id,
            journal: Some(journal),
            ..Inner::default()
        }))
    }

    fn lock(&self) -> MutexGuard<'_, Inner> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns a channel that gets each event from now on.
    pub fn listen(&self) -> Receiver<Event> {
        let (sender, receiver) = mpsc::channel();
        self.lock().listeners.push(sender);
        receiver
    }

    /// Writes an event to the journal, and sends it to the listeners. Fails if the journal cannot take it.
    pub fn emit(&self, event: Event) -> Result<(), String> {
        self.lock().emit(event)
    }

    /// The name of [`TaskQueue::emit`] in version 0.1.
    pub fn tell(&self, event: Event) -> Result<(), String> {
        self.emit(event)
    }

    /// Queues a task, of which the first `reached` goals are done, and returns its id.
    pub fn submit(&self, request: Request, reached: usize) -> Result<u64, String> {
        let mut inner = self.lock();
        if inner.waiting.len() >= MAX_WAITING_TASKS {
            return Err(format!("{MAX_WAITING_TASKS} tasks are waiting already"));
        }

        inner.last_id += 1;
        let task = QueuedTask {
            id: inner.last_id,
            request,
            reached,
            cancel: Arc::default(),
        };
        inner.emit(task.event(EventKind::TaskQueued, ""))?;
        inner.waiting.push_back(task);
        Ok(inner.last_id)
    }

    /// Cancels the task with this id, or with `None` all tasks.
    pub fn cancel(&self, id: Option<u64>) {
        let is_cancelled = |task: &QueuedTask| id.is_none_or(|id| task.id == id);
        let mut inner = self.lock();

        // The controller reports the end of the running task, once it has stopped the robot.
        if let Some(task) = &inner.running
            && is_cancelled(task)
        {
            task.cancel.store(true, Ordering::Relaxed);
        }

        for task in std::mem::take(&mut inner.waiting) {
            if is_cancelled(&task) {
                // If the journal fails here, the task later looks interrupted, which does no harm.
                let _ = inner.emit(task.event(EventKind::TaskCancelled, ""));
            } else {
                inner.waiting.push_back(task);
            }
        }
    }

    /// Takes the oldest waiting task, which then counts as the running one.
    pub fn next(&self) -> Option<QueuedTask> {
        let mut inner = self.lock();
        inner.running = inner.waiting.pop_front();
        inner.running.clone()
    }
}

impl Inner {
    fn emit(&mut self, event: Event) -> Result<(), String> {
        let written = match &mut self.journal {
            Some(journal) => journal.write(&event),
            None => Ok(()),
        };

        // An action does not start unless the journal has it. Any other event has happened in any case.
        if written.is_ok() || event.event != EventKind::ActionStarted {
            self.listeners
                .retain(|listener| listener.send(event.clone()).is_ok());
        }
        written
    }
}
