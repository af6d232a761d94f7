//! The names and the messages that both ends of an action use.

use roswright_cdr::{Data, Layout, LayoutError};
use roswright_model::interface::Interfaces;
use std::sync::Arc;

const CANCEL_GOAL_TYPE: &str = "action_msgs/srv/CancelGoal";
const STATUS_TYPE: &str = "action_msgs/msg/GoalStatusArray";

/// A UUID that the client chooses.
pub type GoalId = [u8; 16];

/// With the values of `action_msgs/msg/GoalStatus`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GoalStatus {
    Accepted = 1,
    Executing = 2,
    Canceling = 3,
    Succeeded = 4,
    Canceled = 5,
    Aborted = 6,
}

/// What one end of an action learns from the other.
pub enum GoalEvent {
    /// For a server: a new goal, which it must accept or reject.
    Goal(Data),
    /// For a server: the client asks it to cancel the goal.
    Cancel,
    /// For a client: the server has rejected the goal.
    Rejected,
    /// For a client.
    Feedback(Data),
    /// For a client: the goal has ended with this result.
    Ended(GoalStatus, Data),
}

/// The full name of one of an action's services or topics.
pub fn part_name(action: &str, part: &str) -> String {
    format!("{action}/_action/{part}")
}

/// One end of each of an action's services.
pub struct Services<T> {
    pub send_goal: T,
    pub get_result: T,
    pub cancel_goal: T,
}

impl<T> Services<T> {
    /// Calls `create` with the name and the type of each service.
    pub fn new(action: &str, type_name: &str, mut create: impl FnMut(&str, &str) -> T) -> Self {
        let mut service = |part, type_name: &str| create(&part_name(action, part), type_name);
        Services {
            send_goal: service("send_goal", &format!("{type_name}_SendGoal")),
            get_result: service("get_result", &format!("{type_name}_GetResult")),
            cancel_goal: service("cancel_goal", CANCEL_GOAL_TYPE),
        }
    }
}

/// The layouts of all the messages of one action type.
pub struct Layouts {
    pub goal_request: Arc<Layout>,
    pub goal_response: Arc<Layout>,
    pub result_request: Arc<Layout>,
    pub result_response: Arc<Layout>,
    pub feedback: Arc<Layout>,
    pub cancel_request: Arc<Layout>,
    pub cancel_response: Arc<Layout>,
    pub status: Arc<Layout>,
}

impl Layouts {
    pub fn new(interfaces: &Interfaces, type_name: &str) -> Result<Layouts, LayoutError> {
        let layout = |base: &str, suffix: &str| Layout::of(interfaces, &format!("{base}{suffix}"));
        Ok(Layouts {
            goal_request: layout(type_name, "_SendGoal_Request")?,
            goal_response: layout(type_name, "_SendGoal_Response")?,
            result_request: layout(type_name, "_GetResult_Request")?,
            result_response: layout(type_name, "_GetResult_Response")?,
            feedback: layout(type_name, "_FeedbackMessage")?,
            cancel_request: layout(CANCEL_GOAL_TYPE, "_Request")?,
            cancel_response: layout(CANCEL_GOAL_TYPE, "_Response")?,
            status: Layout::of(interfaces, STATUS_TYPE)?,
        })
    }
}

/// The field `goal_id` of a message.
pub fn goal_id_field(id: &GoalId) -> (&'static str, Data) {
    let uuid = Data::record([("uuid", Data::Bytes(id.to_vec()))]);
    ("goal_id", uuid)
}

/// Reads the field `goal_id` of a message.
pub fn goal_id_of(message: &Data) -> Option<GoalId> {
    match message.get("goal_id.uuid")? {
        Data::Bytes(bytes) => bytes.as_slice().try_into().ok(),
        _ => None,
    }
}
