//! The two programs that take their transforms from a URDF and from their command line.

use super::{Frame, Pose};
use crate::command::Word;
use crate::graph::Node;
use rustc_hash::FxHashMap;

const TRANSLATION_FLAGS: [&str; 3] = ["--x", "--y", "--z"];
const ANGLE_FLAGS: [&str; 3] = ["--roll", "--pitch", "--yaw"];
const QUATERNION_FLAGS: [&str; 4] = ["--qx", "--qy", "--qz", "--qw"];
const FRAME_FLAGS: [&str; 2] = ["--frame-id", "--child-frame-id"];

/// The counts of words in `x y z yaw pitch roll PARENT CHILD` and in `x y z qx qy qz qw PARENT CHILD`.
const WORDS_WITH_ANGLES: usize = 8;
const WORDS_WITH_QUATERNION: usize = 9;

/// What a `static_transform_publisher` publishes. What is not known is `None`.
#[derive(Default)]
pub(super) struct StaticTransform {
    pub parent: Option<Frame>,
    pub child: Option<Frame>,
    pub pose: Option<Pose>,
}

pub(super) fn is_robot_state_publisher(node: &Node) -> bool {
    node.definition.package.as_deref() == Some("robot_state_publisher")
}

/// `None` for any other node.
pub(super) fn static_transform_of(node: &Node) -> Option<StaticTransform> {
    let definition = &node.definition;
    if definition.package.as_deref() != Some("tf2_ros") {
        return None;
    }

    let is_program = definition.executable.as_deref() == Some("static_transform_publisher");
    let is_component =
        definition.plugin.as_deref() == Some("tf2_ros::StaticTransformBroadcasterNode");
    if is_program && node.container.is_none() {
        Some(from_command_line(&node.arguments))
    } else {
        is_component.then(|| from_parameters(node))
    }
}

fn from_parameters(node: &Node) -> StaticTransform {
    let frame = |parameter: &str, default: &str| match node.assignment(parameter) {
        Some(given) => Some(Frame {
            name: given.value.text()?.into(),
            span: given.span,
            parameter: Some(parameter.into()),
        }),
        None if node.unknown_values.may_set(parameter) => None,
        None => Some(Frame::new(default, node.span)),
    };
    let number = |parameter: &str| match node.assignment(parameter) {
        Some(given) => given.value.number(),
        None if node.unknown_values.may_set(parameter) => None,
        None => Some(if parameter == "rotation.w" { 1.0 } else { 0.0 }),
    };

    let translation = all_known(["translation.x", "translation.y", "translation.z"].map(number));
    let rotation = all_known(["rotation.x", "rotation.y", "rotation.z", "rotation.w"].map(number));
    StaticTransform {
        parent: frame("frame_id", "frame"),
        child: frame("child_frame_id", "child"),
        pose: pose_of(translation, rotation),
    }
}

/// A command line that the program refuses gives unknown frames. The reader of launch files reports it.
fn from_command_line(arguments: &[Word]) -> StaticTransform {
    let mut flags: FxHashMap<&str, &Word> = FxHashMap::default();
    let mut positional = Vec::new();

    let mut words = arguments.iter();
    while let Some(word) = words.next() {
        match word.text.as_deref() {
            Some(flag) if is_flag(flag) => flags.extend(words.next().map(|value| (flag, value))),
            // `rcl` takes a bare remapping rule for itself.
            Some(rule) if rule.contains(":=") => {}
            _ => positional.push(word),
        }
    }

    match positional.len() {
        0 => from_flags(&flags),
        WORDS_WITH_ANGLES | WORDS_WITH_QUATERNION if flags.is_empty() => {
            from_positions(&positional)
        }
        _ => StaticTransform::default(),
    }
}

fn is_flag(word: &str) -> bool {
    let groups: [&[&str]; 4] = [
        &TRANSLATION_FLAGS,
        &ANGLE_FLAGS,
        &QUATERNION_FLAGS,
        &FRAME_FLAGS,
    ];
    groups.iter().any(|flags| flags.contains(&word))
}

fn from_flags(flags: &FxHashMap<&str, &Word>) -> StaticTransform {
    let number = |flag: &str| match flags.get(flag) {
        Some(word) => number_in(word),
        None => Some(if flag == "--qw" { 1.0 } else { 0.0 }),
    };

    let translation = all_known(TRANSLATION_FLAGS.map(number));
    let pose = if ANGLE_FLAGS.iter().any(|flag| flags.contains_key(flag)) {
        let parts = translation.zip(all_known(ANGLE_FLAGS.map(number)));
        parts.map(|(translation, angles)| Pose::from_angles(translation, angles))
    } else {
        pose_of(translation, all_known(QUATERNION_FLAGS.map(number)))
    };

    let [parent, child] = FRAME_FLAGS.map(|flag| frame_in(flags.get(flag)?));
    StaticTransform {
        parent,
        child,
        pose,
    }
}

fn from_positions(words: &[&Word]) -> StaticTransform {
    let (numbers, frames) = words.split_at(words.len() - FRAME_FLAGS.len());
    let numbers: Option<Vec<f64>> = numbers.iter().map(|word| number_in(word)).collect();

    let pose = match numbers.as_deref() {
        Some(&[x, y, z, yaw, pitch, roll]) => {
            Some(Pose::from_angles([x, y, z], [roll, pitch, yaw]))
        }
        Some(&[x, y, z, qx, qy, qz, qw]) => pose_of(Some([x, y, z]), Some([qx, qy, qz, qw])),
        _ => None,
    };
    StaticTransform {
        parent: frame_in(frames[0]),
        child: frame_in(frames[1]),
        pose,
    }
}

fn frame_in(word: &Word) -> Option<Frame> {
    Some(Frame::new(word.text.as_deref()?, word.span))
}

fn number_in(word: &Word) -> Option<f64> {
    word.text.as_deref()?.trim().parse().ok()
}

fn all_known<const N: usize>(numbers: [Option<f64>; N]) -> Option<[f64; N]> {
    let known: Vec<f64> = numbers.into_iter().collect::<Option<_>>()?;
    known.try_into().ok()
}

fn pose_of(translation: Option<[f64; 3]>, rotation: Option<[f64; 4]>) -> Option<Pose> {
    Some(Pose {
        translation: translation?,
        rotation: rotation?,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::{Sources, Span};

    /// `?` is a word that is not known.
    fn read(line: &str) -> StaticTransform {
        let span = Span::whole(Sources::default().add_binary("launch"));
        let word = |text: &str| Word {
            text: (text != "?").then(|| text.into()),
            span,
        };
        from_command_line(&line.split(' ').map(word).collect::<Vec<_>>())
    }

    #[test]
    fn all_notations_give_the_same_transform() {
        let with_flags = read("--child-frame-id b --yaw 1.5708 --x -1 --frame-id a");
        assert_eq!(with_flags.parent.unwrap().name, "a");

        for line in [
            "-1 0 0 1.5708 0 0 a b",
            "-1 0 0 0 0 0.707 0.707 a b /tf:=tf",
        ] {
            let transform = read(line);
            assert_eq!(transform.child, with_flags.child);
            assert!(
                transform
                    .pose
                    .unwrap()
                    .is_close_to(&with_flags.pose.unwrap())
            );
        }
    }

    #[test]
    fn an_unknown_word_costs_only_its_own_part() {
        let transform = read("--x ? --frame-id ? --child-frame-id b");
        assert!(transform.pose.is_none() && transform.parent.is_none());
        assert_eq!(transform.child.unwrap().name, "b");
    }

    #[test]
    fn the_period_of_ros_1_is_no_frame() {
        assert!(read("0 0 0 0 0 0 1 a b 100").child.is_none());
    }
}
