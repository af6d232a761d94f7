//! The locations of each automaton, and the variables that more than one of them reads.

use crate::checker::{Model, Var};

/// Defines a module with a constant for each location, numbered from 0, and with their `NAMES`.
macro_rules! locations {
    ($module:ident: $($name:ident),*) => {
        pub mod $module {
            #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
            enum Numbers { $($name),* }
            $(pub const $name: i32 = Numbers::$name as i32;)*
            pub const NAMES: &[&str] = &[$(stringify!($name)),*];
        }
    };
}

locations!(publisher_at: IDLE, BLOCKED, SEND, WAIT_ACK, SUCCESS, FAIL, WAIT_SYNC, DELIVERED, FAILED);
locations!(subscriber_at: IDLE, BLOCKED, RECEIVE, ACKNOWLEDGE, OVER);
locations!(data_space_at: IDLE, PUB, P_MATCH, SUB, S_MATCH, REFUSE, OVER);

/// The shared variables, by the module that writes them.
pub struct Shared {
    pub publisher: PublisherVars,
    pub subscriber: SubscriberVars,
    pub frame: FrameVars,
    pub ack: AckVars,
}

pub struct PublisherVars {
    pub state: Var,
    /// The number of the current block, from 1.
    pub block: Var,
    /// The alternating bit, by which the subscriber tells a new block from a retransmission.
    pub flag: Var,
}

pub struct SubscriberVars {
    pub state: Var,
    /// The alternating bit of the next new block.
    pub expected_flag: Var,
    /// With best effort: no block has been missed so far.
    pub is_whole: Var,
    /// With best effort: the last block has arrived.
    pub has_last: Var,
}

/// The frame in the channel from the publisher to the subscriber.
pub struct FrameVars {
    pub in_flight: Var,
    pub flag: Var,
    pub is_last: Var,
    /// With best effort: the frame before it was lost.
    pub follows_gap: Var,
}

/// The acknowledgement in the return channel.
pub struct AckVars {
    pub in_flight: Var,
    pub flag: Var,
}

impl Shared {
    pub fn declare(model: &mut Model, blocks: i32) -> Shared {
        let mut module = model.module("publisher");
        let publisher = PublisherVars {
            state: module.location("p_state", publisher_at::NAMES),
            block: module.counter("block", blocks),
            flag: module.bit("flag"),
        };

        let mut module = model.module("subscriber");
        let subscriber = SubscriberVars {
            state: module.location("s_state", subscriber_at::NAMES),
            expected_flag: module.bit("expected"),
            is_whole: module.bit("is_whole"),
            has_last: module.bit("has_last"),
        };

        let mut module = model.module("channel");
        let frame = FrameVars {
            in_flight: module.bit("frame"),
            flag: module.bit("frame_flag"),
            is_last: module.bit("frame_is_last"),
            follows_gap: module.bit("follows_gap"),
        };

        let mut module = model.module("return_channel");
        let ack = AckVars {
            in_flight: module.bit("ack"),
            flag: module.bit("ack_flag"),
        };

        Shared {
            publisher,
            subscriber,
            frame,
            ack,
        }
    }
}
