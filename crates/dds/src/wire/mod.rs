//! RTPS messages: their meaning (§8.3), and their bytes (§9.4).

mod cdr;
mod decode;
mod encode;
mod submessage;
#[cfg(test)]
mod tests;

pub use cdr::{Decoder, ENCAPSULATION_SIZE, Encoder, Parameter};
pub use decode::{Message, parse_message};
pub use encode::{MessageBuilder, PROTOCOL_VERSION, VENDOR_ID};
pub use submessage::{
    AckNack, Body, Data, Fragments, Gap, Heartbeat, MAX_SET_SIZE, NackFrag, SampleIdentity,
    SampleInfo, SequenceNumber, Submessage,
};
