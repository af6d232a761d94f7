//! The queue of tasks, and the stream of events. Any thread may use it.

use super::Journal;
use crate::Request;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, mpsc};

const MOST_QUEUED: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    TaskQueued,
    TaskStarted,
    GoalStarted,
    Planned,
    ActionStarted,
    ActionSucceeded,
    ActionFailed,
    /// Of an attempt at a goal.
    Failure,
    GoalReached,
    RemoteOperation,
    TaskSucceeded,
    TaskCancelled,
    TaskDropped,
    /// An earlier executor had not finished it.
    TaskInterrupted,
}

impl Kind {
    pub fn ends_task(self) -> bool {
        matches!(
            self,
            Kind::TaskSucceeded | Kind::TaskCancelled | Kind::TaskDropped | Kind::TaskInterrupted
        )
    }

    pub fn word(self) -> String {
        serde_json::to_value(self)
            .ok()
            .and_then(|word| word.as_str().map(String::from))
            .unwrap_or_default()
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Event {
    pub event: Kind,
    pub time_ns: i64,
    /// Counts the tasks.
    pub id: u64,
    pub task: String,
    /// The goals of the task that have been reached.
    pub reached: usize,
    pub message: String,
}

#[derive(Clone)]
pub struct Order {
    pub id: u64,
    pub request: Request,
    pub reached: usize,
    pub cancel: Arc<AtomicBool>,
}

#[derive(Default)]
struct Inner {
    queue: VecDeque<Order>,
    running: Option<Order>,
    last_id: u64,
    journal: Option<Journal>,
    listeners: Vec<mpsc::Sender<Event>>,
}

#[derive(Default)]
pub struct Desk(Mutex<Inner>);

impl Inner {
    fn tell(&mut self, event: Event) -> Result<(), String> {
        let written = self
            .journal
            .as_mut()
            .map_or(Ok(()), |journal| journal.write(&event));
        if written.is_ok() || event.event != Kind::ActionStarted {
            self.listeners
                .retain(|listener| listener.send(event.clone()).is_ok());
        }
        written
    }
}

impl Order {
    pub fn event(&self, event: Kind, message: impl Into<String>) -> Event {
        Event {
            event,
            time_ns: roswright_dds::now(),
            id: self.id,
            task: self.request.text.clone(),
            reached: self.reached,
            message: message.into(),
        }
    }
}

impl Desk {
    pub fn with_journal(journal: Journal) -> Desk {
        Desk(Mutex::new(Inner {
            last_id: journal.last_id,
            journal: Some(journal),
            ..Inner::default()
        }))
    }

    fn inner(&self) -> MutexGuard<'_, Inner> {
        self.0
            .lock()
            .unwrap_or_else(|poisoned| poisoned.into_inner())
    }

    /// Gets each event from now on.
    pub fn listen(&self) -> mpsc::Receiver<Event> {
        let (sender, receiver) = mpsc::channel();
        self.inner().listeners.push(sender);
        receiver
    }

    /// An error if the journal cannot take it.
    pub fn tell(&self, event: Event) -> Result<(), String> {
        self.inner().tell(event)
    }

    /// Queues a task, of which the first `reached` goals are done, and gives its id.
    pub fn submit(&self, request: Request, reached: usize) -> Result<u64, String> {
        let mut inner = self.inner();
        if inner.queue.len() >= MOST_QUEUED {
            return Err(format!("{MOST_QUEUED} tasks are waiting already"));
        }
        inner.last_id += 1;
        let order = Order {
            id: inner.last_id,
            request,
            reached,
            cancel: Arc::default(),
        };
        inner.tell(order.event(Kind::TaskQueued, ""))?;
        inner.queue.push_back(order);
        Ok(inner.last_id)
    }

    /// One task, or with `None` all.
    pub fn cancel(&self, id: Option<u64>) {
        let (mut inner, is_meant) = (self.inner(), |order: &Order| {
            id.is_none_or(|id| order.id == id)
        });
        inner
            .running
            .iter()
            .filter(|order| is_meant(order))
            .for_each(|order| order.cancel.store(true, Ordering::Relaxed));
        let (gone, left) = std::mem::take(&mut inner.queue)
            .into_iter()
            .partition(is_meant);
        inner.queue = left;
        // A journal that fails here makes the task look interrupted, which does no harm.
        VecDeque::into_iter(gone)
            .for_each(|order: Order| drop(inner.tell(order.event(Kind::TaskCancelled, ""))));
    }

    pub fn next(&self) -> Option<Order> {
        let mut inner = self.inner();
        inner.running = inner.queue.pop_front();
        inner.running.clone()
    }
}
