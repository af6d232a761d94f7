//! The command lines of `parameter_bridge` and `image_bridge`.

use super::entry::{BridgedService, BridgedTopic, Direction, Entries, named, refusal};
use roswright_model::command::Word;
use roswright_model::qos::Qos;
use roswright_model::source::Span;
use thiserror::Error;

const FORM: &str = "write `TOPIC@ROS_TYPE[GZ_TYPE` from Gazebo to ROS, with `]` for the other way, or with `@` for both";

/// Why `parameter_bridge` prints its usage and ends.
#[derive(Debug, Error, PartialEq)]
enum Malformed {
    #[error("it has no `@` after a name")]
    NoName,
    #[error("it has no ROS type")]
    NoRosType,
    #[error("it has no Gazebo type")]
    NoGazeboType,
    #[error("it has an `@` too many")]
    TooManyTypes,
    #[error("a service has no direction")]
    DirectedService,
    #[error("a service has both Gazebo types, or neither")]
    HalfService,
}

/// Reads the words `TOPIC@ROS_TYPE[GZ_TYPE` and `SERVICE@ROS_TYPE`.
pub fn read_topics_and_services(words: &[Word], entries: &mut Entries) {
    for word in words {
        let Some(text) = known_text(word, entries) else {
            continue;
        };

        if let Err(cause) = read_word(text, word.span, entries) {
            let message = format!("the bridge refuses the argument `{text}`, and ends: {cause}");
            entries.reject(refusal(word.span, message).help(FORM));
        }
    }
}

/// Each word of `image_bridge` is a topic.
pub fn read_image_topics(words: &[Word], qos: Qos, entries: &mut Entries) {
    for word in words {
        let Some(text) = known_text(word, entries) else {
            continue;
        };

        let topic = BridgedTopic::new(
            named(text, word.span),
            named("sensor_msgs/msg/Image", word.span),
            named("gz.msgs.Image", word.span),
            Direction::ToRos,
        );
        entries.add_topic(BridgedTopic {
            publisher_qos: qos,
            ..topic
        });
    }
}

/// `None` for a word that is not known, and for a bare remapping rule, which `rcl` takes.
fn known_text<'w>(word: &'w Word, entries: &mut Entries) -> Option<&'w str> {
    if word.text.is_none() {
        entries.miss(word.span, "this argument is not known");
    }
    word.text.as_deref().filter(|text| !text.contains(":="))
}

fn read_word(text: &str, span: Span, entries: &mut Entries) -> Result<(), Malformed> {
    let (name, types) = split_after_text(text, '@').ok_or(Malformed::NoName)?;
    if types.starts_with(['@', '[', ']']) {
        return Err(Malformed::NoRosType);
    }

    // The bridge looks for the symbols in this order, wherever they stand.
    let directions = [Direction::Both, Direction::ToRos, Direction::ToGazebo];
    let directed = directions.into_iter().find_map(|direction| {
        let (ros_type, rest) = split_after_text(types, direction.symbol())?;
        Some((direction, ros_type, rest))
    });

    let ros_type = directed.map_or(types, |(_, ros_type, _)| ros_type);
    if ros_type.contains("/srv/") {
        let gazebo_types = match directed {
            None => None,
            Some((Direction::Both, _, rest)) => {
                let halves = split_after_text(rest, '@').ok_or(Malformed::HalfService)?;
                Some([named(halves.0, span), named(halves.1, span)])
            }
            Some(_) => return Err(Malformed::DirectedService),
        };
        entries.add_service(BridgedService {
            name: named(name, span),
            ros_type: named(ros_type, span),
            gazebo_types,
        });
        return Ok(());
    }

    match directed {
        Some((_, _, "")) => return Err(Malformed::NoGazeboType),
        Some((_, _, rest)) if rest.contains('@') => return Err(Malformed::TooManyTypes),
        Some((direction, _, gazebo_type)) => entries.add_topic(BridgedTopic::new(
            named(name, span),
            named(ros_type, span),
            named(gazebo_type, span),
            direction,
        )),
        None if types.is_empty() => return Err(Malformed::NoRosType),
        None => {
            // The bridge takes this for an entry without a direction, and goes on.
            let message =
                format!("`{text}` has no Gazebo type, so the bridge passes nothing for it");
            entries.reject(refusal(span, message).help(FORM));
        }
    }
    Ok(())
}

/// Splits at the first `symbol`, unless that is the first character.
fn split_after_text(text: &str, symbol: char) -> Option<(&str, &str)> {
    text.split_once(symbol)
        .filter(|(before, _)| !before.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;
    use roswright_model::source::Sources;

    fn read(text: &str) -> Result<Entries, Malformed> {
        let span = Span::whole(Sources::default().add_binary("a"));
        let mut entries = Entries::default();
        read_word(text, span, &mut entries).map(|()| entries)
    }

    #[test]
    fn the_symbol_gives_the_direction() {
        for direction in [Direction::Both, Direction::ToRos, Direction::ToGazebo] {
            let text = format!("/a@std_msgs/msg/Bool{}gz.msgs.Boolean", direction.symbol());
            assert_eq!(read(&text).unwrap().topics[0].direction, direction);
        }
    }

    #[test]
    fn a_service_may_leave_out_its_gazebo_types() {
        let short = "/control@ros_gz_interfaces/srv/ControlWorld";
        let long = format!("{short}@gz.msgs.WorldControl@gz.msgs.Boolean");

        assert_eq!(read(short).unwrap().services.len(), 1);
        assert_eq!(read(&long).unwrap().services.len(), 1);
    }

    #[test]
    fn malformed_words_are_refused() {
        for (text, cause) in [
            ("", Malformed::NoName),
            ("/a", Malformed::NoName),
            ("@a/msg/B@c", Malformed::NoName),
            ("/a@", Malformed::NoRosType),
            ("/a@]gz.msgs.B", Malformed::NoRosType),
            ("/a@a/msg/B[", Malformed::NoGazeboType),
            ("/a@a/msg/B@c@d", Malformed::TooManyTypes),
            ("/a@a/srv/B[c", Malformed::DirectedService),
            ("/a@a/srv/B@c", Malformed::HalfService),
        ] {
            assert_eq!(read(text).err(), Some(cause), "{text}");
        }
    }
}
