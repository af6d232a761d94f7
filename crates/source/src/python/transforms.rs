//! The frames in messages, and what `tf2_ros` is asked to send and to look up.

use super::endpoints::{endpoint_name, type_name};
use super::state::{Python, current_site};
use super::values::{empty_list, field, keyword_object, module_and_name};
use crate::record::{FrameMessage, FramePair, PortRef, Site};
use roswright_python::unknown_value;
use roswright_python::value::{Arguments, Object, Value};

/// The kinds of the objects that this module makes.
pub const MESSAGE: &str = "Message";
pub const BUFFER: &str = "TransformBuffer";

/// Constructs a buffer, or a message that names frames. Returns `None` for any other call.
pub fn call(python: &mut Python, dotted: &str, arguments: &Arguments) -> Option<Value> {
    if module_and_name(dotted) == ("tf2_ros", "Buffer") {
        return Some(Object::new(BUFFER, python.here).into());
    }

    // `tf2_ros` imports the class, and much code takes it from there.
    let kind = match module_and_name(dotted) {
        ("tf2_ros", "TransformStamped") => FrameMessage::Transform,
        _ => FrameMessage::of(&type_name(Some(&Value::Native(dotted.into())))?)?,
    };
    let defaults = match kind {
        FrameMessage::Header => vec![],
        FrameMessage::TransformList => vec![("transforms", empty_list())],
        _ => vec![("header", new_message(python, &[]))],
    };
    Some(keyword_object(MESSAGE, python.here, &defaults, arguments))
}

fn new_message(python: &Python, fields: &[(&str, Value)]) -> Value {
    keyword_object(MESSAGE, python.here, fields, &Arguments::default())
}

/// Records the frames of what is given to `publish` or `sendTransform`.
pub fn send(python: &mut Python, port: PortRef, arguments: &Arguments) {
    let message = arguments.all_values().next().cloned();
    let message = message.unwrap_or_else(unknown_value);
    let site = current_site(python, None);

    if python.host.recorder.transform_topic(port).is_none() {
        let frames = frames_in(python, &message);
        for name in [frames.parent, frames.child].into_iter().flatten() {
            let recorder = &mut python.host.recorder;
            recorder.mention_frame(port, name, site, python.sources);
        }
        return;
    }

    let list = field_of(&message, "transforms").unwrap_or(message);
    let mut transforms: Vec<Value> = match &list {
        Value::List(_, items) => items
            .borrow()
            .iter()
            .map(|item| item.value.clone())
            .collect(),
        single => vec![single.clone()],
    };
    // Another callback may fill the list.
    if transforms.is_empty() {
        transforms.push(unknown_value());
    }

    let site = Site {
        is_certain: site.is_certain && !python.is_fuzzy(&list),
        ..site
    };
    for transform in &transforms {
        let frames = frames_in(python, transform);
        let recorder = &mut python.host.recorder;
        recorder.broadcast(port, frames, site, python.sources);
    }
}

/// Whether this is one of the methods of a buffer that take frames.
pub fn is_buffer_method(name: &str) -> bool {
    let starts = [
        "can_transform",
        "lookup_transform",
        "transform",
        "wait_for_transform",
    ];
    starts.iter().any(|start| name.starts_with(start))
}

pub fn call_buffer_method(python: &mut Python, method: &str, arguments: &Arguments) -> Value {
    let (target, source) = if method.starts_with("transform") {
        let stamped = arguments.get(0, "object_stamped");
        let target = arguments.get(1, "target_frame");
        (target.cloned(), stamped.and_then(frame_id_of))
    } else {
        // The forms with `_full` take a time after each frame.
        let source_position = if method.contains("_full") { 2 } else { 1 };
        let target = arguments.get(0, "target_frame");
        let source = arguments.get(source_position, "source_frame");
        (target.cloned(), source.cloned())
    };

    let frames = FramePair {
        parent: endpoint_name(python, target.as_ref()),
        child: endpoint_name(python, source.as_ref()),
    };
    let site = current_site(python, None);
    let recorder = &mut python.host.recorder;
    recorder.look_up_transform(frames, site, python.sources);

    if !method.starts_with("lookup") {
        return unknown_value();
    }

    // Code may send the answer on, with one of its frames changed.
    let header = new_message(
        python,
        &[("frame_id", target.unwrap_or_else(unknown_value))],
    );
    let child = source.unwrap_or_else(unknown_value);
    new_message(python, &[("header", header), ("child_frame_id", child)])
}

fn field_of(message: &Value, name: &str) -> Option<Value> {
    field(message.object(MESSAGE)?, name)
}

fn frame_id_of(message: &Value) -> Option<Value> {
    field_of(&field_of(message, "header")?, "frame_id")
}

fn frames_in(python: &Python, message: &Value) -> FramePair {
    FramePair {
        parent: endpoint_name(python, frame_id_of(message).as_ref()),
        child: endpoint_name(python, field_of(message, "child_frame_id").as_ref()),
    }
}
