//! How ROS 2 mangles the names of its topics, services and types for DDS.
//!
//! | ROS | DDS topic | DDS type |
//! |---|---|---|
//! | Topic `/a` of `p/msg/T` | `rt/a` | `p::msg::dds_::T_` |
//! | Requests of `/a` of `p/srv/T` | `rq/aRequest` | `p::srv::dds_::T_Request_` |
//! | Replies to them | `rr/aReply` | `p::srv::dds_::T_Response_` |

use roswright_cdr::{Layout, type_hash};

const TYPE_INFIX: &str = "::dds_::";

/// What a DDS topic carries for ROS.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Channel {
    Topic,
    Request,
    Reply,
}

/// What a DDS endpoint stands for in ROS.
#[derive(Debug)]
pub struct RosNames<'a> {
    pub channel: Channel,
    /// The full name of the topic or service.
    pub name: &'a str,
    pub type_name: String,
}

impl Channel {
    const ALL: [Channel; 3] = [Channel::Topic, Channel::Request, Channel::Reply];

    fn topic_prefix(self) -> &'static str {
        match self {
            Channel::Topic => "rt",
            Channel::Request => "rq",
            Channel::Reply => "rr",
        }
    }

    fn topic_suffix(self) -> &'static str {
        match self {
            Channel::Topic => "",
            Channel::Request => "Request",
            Channel::Reply => "Reply",
        }
    }

    fn type_suffix(self) -> &'static str {
        match self {
            Channel::Topic => "",
            Channel::Request => "_Request",
            Channel::Reply => "_Response",
        }
    }
}

/// A topic and its type, by their names in DDS.
#[derive(Clone, Debug)]
pub struct Topic {
    pub(crate) dds_topic: String,
    pub(crate) dds_type: String,
    pub type_hash: Option<String>,
}

impl Topic {
    /// Takes the names that ROS uses, such as `/scan` and `sensor_msgs/msg/LaserScan`.
    pub fn new(name: &str, type_name: &str) -> Topic {
        Topic::for_channel(Channel::Topic, name, type_name)
    }

    /// Like [`Topic::new`], and also announces the hash of the type.
    pub fn with_layout(name: &str, layout: &Layout) -> Topic {
        Topic {
            type_hash: Some(type_hash(layout)),
            ..Topic::new(name, &layout.name)
        }
    }

    pub(crate) fn for_channel(channel: Channel, name: &str, type_name: &str) -> Topic {
        Topic {
            dds_topic: [channel.topic_prefix(), name, channel.topic_suffix()].concat(),
            dds_type: mangle_type(channel, type_name),
            type_hash: None,
        }
    }
}

pub(crate) fn mangle_type(channel: Channel, type_name: &str) -> String {
    let Some((namespace, base)) = type_name.rsplit_once('/') else {
        return type_name.into();
    };
    let namespace = namespace.replace('/', "::");
    format!("{namespace}{TYPE_INFIX}{base}{}_", channel.type_suffix())
}

/// The channel and the ROS name of a DDS topic, or `None` if it is not one of ROS.
pub(crate) fn demangle_topic(dds_topic: &str) -> Option<(Channel, &str)> {
    Channel::ALL.into_iter().find_map(|channel| {
        let name = dds_topic
            .strip_prefix(channel.topic_prefix())?
            .strip_suffix(channel.topic_suffix())?;
        name.starts_with('/').then_some((channel, name))
    })
}

/// The ROS name of a message type, or of the service that a request or a response belongs to.
pub(crate) fn demangle_type(channel: Channel, dds_type: &str) -> String {
    let full_name = match dds_type.split_once(TYPE_INFIX) {
        Some((namespace, base)) => {
            let base = base.strip_suffix('_').unwrap_or(base);
            format!("{}/{base}", namespace.replace("::", "/"))
        }
        None => dds_type.into(),
    };

    let name = full_name.strip_suffix(channel.type_suffix());
    name.unwrap_or(&full_name).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_mangled_and_demangled_as_ros_does() {
        for (channel, type_name, dds_topic, dds_type) in [
            (Channel::Topic, "p/msg/T", "rt/a", "p::msg::dds_::T_"),
            (
                Channel::Request,
                "p/srv/T",
                "rq/aRequest",
                "p::srv::dds_::T_Request_",
            ),
            (
                Channel::Reply,
                "p/srv/T",
                "rr/aReply",
                "p::srv::dds_::T_Response_",
            ),
        ] {
            let topic = Topic::for_channel(channel, "/a", type_name);
            assert_eq!(topic.dds_topic, dds_topic);
            assert_eq!(topic.dds_type, dds_type);

            assert_eq!(demangle_topic(dds_topic), Some((channel, "/a")));
            assert_eq!(demangle_type(channel, dds_type), type_name);
        }
    }

    #[test]
    fn topics_of_plain_dds_have_no_ros_name() {
        for dds_topic in ["ros_discovery_info", "rtk_position", "rq/a", "Square"] {
            assert_eq!(demangle_topic(dds_topic), None);
        }
    }
}
