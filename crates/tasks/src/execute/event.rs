//! What the executor reports. As JSON, events are the lines of the journal and the messages of `task_status`.

use serde::{Deserialize, Serialize};
use serde_json::Value;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum EventKind {
    TaskQueued,
    TaskStarted,
    GoalStarted,
    Planned,
    ActionStarted,
    ActionSucceeded,
    ActionFailed,
    /// One attempt at a goal has failed.
    Failure,
    GoalReached,
    /// The robot needs an operator, because a goal has failed too often.
    RemoteOperation,
    TaskSucceeded,
    TaskCancelled,
    TaskDropped,
    /// An earlier executor had not finished the task.
    TaskInterrupted,
}

impl EventKind {
    /// Whether this is the last event of a task.
    pub fn ends_task(self) -> bool {
        matches!(
            self,
            EventKind::TaskSucceeded
                | EventKind::TaskCancelled
                | EventKind::TaskDropped
                | EventKind::TaskInterrupted
        )
    }

    /// Its name in JSON, such as `task_queued`.
    pub fn word(self) -> String {
        match serde_json::to_value(self) {
            Ok(Value::String(word)) => word,
            _ => String::new(),
        }
    }

    fn is_about_whole_task(self) -> bool {
        self.ends_task() || matches!(self, EventKind::TaskQueued | EventKind::TaskStarted)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Event {
    pub event: EventKind,
    /// Since the Unix epoch.
    pub time_ns: i64,
    /// The number of the task, counted from 1.
    pub id: u64,
    /// The task with its arguments.
    pub task: String,
    /// How many goals of the task have been reached.
    pub reached: usize,
    pub message: String,
}

impl Event {
    /// One line for a terminal: the kind in a column, and then the details.
    pub fn text(&self) -> String {
        let mut details: Vec<&str> = Vec::new();
        if self.event.is_about_whole_task() {
            details.push(&self.task);
        }
        details.push(&self.message);
        details.retain(|detail| !detail.is_empty());

        let kind = self.event.word().replace('_', " ");
        format!("{kind:<17}{}", details.join(": "))
    }

    /// One line of JSON.
    pub fn json(&self) -> String {
        // Strings and integers always serialize.
        serde_json::to_string(self).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn event(kind: EventKind, message: &str) -> Event {
        Event {
            event: kind,
            time_ns: 5,
            id: 1,
            task: "Lit()".into(),
            reached: 0,
            message: message.into(),
        }
    }

    #[test]
    fn only_events_of_the_whole_task_name_it() {
        let text = |kind, message| event(kind, message).text();

        assert_eq!(text(EventKind::TaskQueued, ""), "task queued      Lit()");
        assert_eq!(
            text(EventKind::TaskDropped, "dark"),
            "task dropped     Lit(): dark"
        );
        assert_eq!(text(EventKind::Planned, "on()"), "planned          on()");
    }

    #[test]
    fn the_json_is_that_of_journal_version_1() {
        assert_eq!(
            event(EventKind::ActionStarted, "on()").json(),
            r#"{"event":"action_started","time_ns":5,"id":1,"task":"Lit()","reached":0,"message":"on()"}"#
        );
    }
}
