//! What a recording shows of a system.

use crate::frames::RecordedTransform;
use crate::node_type::Rate;
use crate::qos::{Kind, Qos};
use crate::source::Span;

#[derive(Clone, Debug)]
pub struct Recording {
    pub span: Span,
    pub distro: Option<String>,
    /// Sorted by name and type.
    pub topics: Vec<RecordedTopic>,
    /// What its `/tf` and `/tf_static` topics hold.
    pub transforms: Vec<RecordedTransform>,
    /// Some of their messages could not be read.
    pub lacks_transforms: bool,
}

impl Recording {
    /// Whether it was recorded with `--all`, which also takes ROS's own topics. If not, a missing
    /// topic proves nothing.
    pub fn holds_all_topics(&self) -> bool {
        self.topics
            .iter()
            .any(|topic| topic.name == "/rosout" || topic.name == "/parameter_events")
    }
}

#[derive(Clone, Debug)]
pub struct RecordedTopic {
    pub name: String,
    pub type_name: String,
    pub type_hashes: Vec<String>,
    /// One for each publisher that the recorder saw. Empty where the bag does not say.
    pub offered: Vec<Qos>,
    pub messages: u64,
    pub bytes: u64,
    /// Seconds from the first message to the last.
    pub duration: f64,
}

impl RecordedTopic {
    pub fn is_infrastructure(&self) -> bool {
        crate::names::is_infrastructure(&self.name, &self.type_name)
    }

    /// The mean rate of all publishers together.
    pub fn rate(&self) -> Option<Rate> {
        let is_latched = self.offered.iter().all(|qos| qos.is(Kind::TransientLocal));
        let publishers = self.offered.len() as u64;
        if is_latched && (1..=publishers).contains(&self.messages) {
            return Some(Rate::Once);
        }

        if self.messages > 1 && self.duration > 0.0 {
            let intervals = (self.messages - 1) as f64;
            Some(Rate::Hertz(intervals / self.duration))
        } else {
            None
        }
    }

    pub fn mean_size(&self) -> Option<u64> {
        (self.bytes > 0).then(|| self.bytes.div_ceil(self.messages.max(1)))
    }
}
