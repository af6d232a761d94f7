//! The frames in messages, and what `tf2_ros` is asked to send and to look up.
//!
//! A message is an object that holds only its frames, so that all its other data stays unknown.

use super::endpoints::name_of;
use crate::cpp::Evaluator;
use crate::cpp::library_call::LibraryCall;
use crate::cpp::types::{External, Type};
use crate::cpp::uncertainty::UNSET_FRAME;
use crate::cpp::value::{Object, ObjectKind, Place, Value};
use crate::record::{FrameMessage, FramePair, Name, PortRef, Site};
use std::rc::Rc;

const TRANSFORM_TYPE: &str = "geometry_msgs::msg::TransformStamped";

/// The member of a `realtime_tools::RealtimePublisher` that `unlockAndPublish` sends.
const REALTIME_MESSAGE: &str = "msg_";

/// `lookupTransform(target, time, source, time, fixed)` has at least this many arguments.
const ARGUMENTS_WITH_FIXED_FRAME: usize = 5;

impl Evaluator<'_, '_, '_> {
    /// An empty message. `None` unless its type names frames.
    pub fn construct_frame_message(&mut self, of: &External) -> Option<Value> {
        if !FrameMessage::may_be_named(of.last_name()) {
            return None;
        }

        let type_name = self.interface_name(&Type::external(&of.name, Vec::new()))?;
        Some(self.new_message(FrameMessage::of(&type_name)?))
    }

    /// A transform that a library has made, as `tf2::eigenToTransform` does, gets its frames afterwards.
    pub fn convert_to_transform(&mut self, to: &External, value: &Value) -> Option<Value> {
        let converts =
            matches!(value, Value::Unknown) && to.is("geometry_msgs", "TransformStamped");
        converts.then(|| self.new_transform(FramePair::default()).get())
    }

    /// `RealtimePublisher(publisher)`. `None` unless that publishes transforms.
    pub fn construct_realtime_publisher(&mut self, call: &LibraryCall) -> Option<Value> {
        let Some(ObjectKind::Port(port)) = call.value(0).kind() else {
            return None;
        };
        self.recorder.transform_topic(port)?;

        // It publishes from a thread of its own, which gives no rate.
        self.recorder.publish(port, false);
        let message = self.new_field(self.new_message(FrameMessage::TransformList));
        let publisher = Object::new(ObjectKind::Port(port)).with(REALTIME_MESSAGE, message);
        publisher.is_shared.set(true);
        Some(publisher.into())
    }

    /// Records what a method does with frames. Gives `None` where the call is still to be handled as usual.
    pub fn call_transform_method(&mut self, receiver: &Place, call: &LibraryCall) -> Option<Place> {
        match call.name {
            "publish" | "sendTransform" | "try_publish" | "tryPublish" | "unlockAndPublish" => {
                if let Value::Object(object) = receiver.get()
                    && let ObjectKind::Port(port) = object.kind
                {
                    let given = call.arguments.first().cloned();
                    let message = given.or_else(|| object.field(REALTIME_MESSAGE));
                    self.send_message(port, &message.unwrap_or_default().get().pointee());
                }
                None
            }

            // No other class has methods of these names, so the buffer itself need not be known.
            "canTransform" | "waitForTransform" => {
                self.look_up(frames_of_question(call));
                None
            }
            "lookupTransform" => {
                let frames = frames_of_question(call);
                self.look_up(frames.clone());
                Some(self.new_transform(frames))
            }
            "transform" if is_buffer(&receiver.declared) => {
                self.transform_geometry(call);
                None
            }
            _ => None,
        }
    }

    fn send_message(&mut self, port: PortRef, message: &Value) {
        let site = self.site(None);
        if self.recorder.transform_topic(port).is_none() {
            let frames = frames_in(message);
            for name in [frames.parent, frames.child].into_iter().flatten() {
                self.recorder
                    .mention_frame(port, name, site, self.context.sources);
            }
            return;
        }

        let list = match field_of(message, "transforms") {
            Value::Unknown => message.clone(),
            transforms => transforms,
        };
        let Value::List(list) = list else {
            return self.broadcast(port, frames_in(message), site);
        };

        let site = Site {
            is_certain: site.is_certain && !list.is_inexact,
            ..site
        };
        for item in &list.items {
            self.broadcast(port, frames_in(&item.get()), site);
        }

        // Another callback may fill the list.
        if list.is_inexact || list.items.is_empty() {
            self.broadcast(port, FramePair::default(), site);
        }
    }

    fn broadcast(&mut self, port: PortRef, frames: FramePair, site: Site) {
        self.recorder
            .broadcast(port, frames, site, self.context.sources);
    }

    fn look_up(&mut self, frames: FramePair) {
        let site = self.site(None);
        self.recorder
            .look_up_transform(frames, site, self.context.sources);
    }

    /// `transform(in, target, …)` or `transform(in, out, target, …)`.
    fn transform_geometry(&mut self, call: &LibraryCall) {
        let has_output = !call.has_text_at(1) && call.has_text_at(2);
        let target = call.value(1 + usize::from(has_output));
        self.look_up(FramePair {
            parent: name_of(&target),
            child: frames_in(&call.value(0)).parent,
        });

        if has_output
            && let Value::Object(header) = field_of(&call.value(1), "header")
            && let Some(frame) = header.field("frame_id")
        {
            self.write(&frame, target);
        }
    }

    fn new_message(&self, kind: FrameMessage) -> Value {
        let record = Object::new(ObjectKind::Record);
        let header = || self.new_field(self.new_message(FrameMessage::Header));
        let unset = || self.new_field(Value::Symbol(UNSET_FRAME.into()));

        match kind {
            FrameMessage::Header => record.with("frame_id", unset()),
            FrameMessage::Geometry => record.with("header", header()),
            FrameMessage::Transform => record
                .with("header", header())
                .with("child_frame_id", unset()),
            FrameMessage::TransformList => {
                let item = Rc::new(Type::external(TRANSFORM_TYPE, Vec::new()));
                let list = Place::new(Value::list([]), Type::List(item));
                record.with("transforms", self.persist(list))
            }
            // A record would keep its numbers too, and go on trusting them after a driver has filled it.
            FrameMessage::Sensor => Object::new(ObjectKind::Instance)
                .with("header", header())
                .with("child_frame_id", unset()),
        }
        .into()
    }

    fn new_transform(&self, frames: FramePair) -> Place {
        let text = |name: Option<Name>| {
            let value = name.map(|name| Value::Text(Rc::new(name)));
            self.new_field(value.unwrap_or_default())
        };

        let header = Object::new(ObjectKind::Record).with("frame_id", text(frames.parent));
        let transform = Object::new(ObjectKind::Record)
            .with("header", self.new_field(header.into()))
            .with("child_frame_id", text(frames.child));
        Place::new(transform.into(), Type::external(TRANSFORM_TYPE, Vec::new()))
    }

    fn new_field(&self, value: Value) -> Place {
        self.persist(value.into())
    }
}

fn is_buffer(declared: &Type) -> bool {
    match declared {
        Type::Pointer(inner) => is_buffer(inner),
        Type::External(external) => external.last_name().starts_with("Buffer"),
        _ => false,
    }
}

fn field_of(message: &Value, name: &str) -> Value {
    match message.pointee() {
        Value::Object(object) => object.value_of(name),
        _ => Value::Unknown,
    }
}

fn frames_in(message: &Value) -> FramePair {
    FramePair {
        parent: name_of(&field_of(&field_of(message, "header"), "frame_id")),
        child: name_of(&field_of(message, "child_frame_id")),
    }
}

/// `(target, source, time, …)`, or `(target, time, source, time, fixed, …)`.
fn frames_of_question(call: &LibraryCall) -> FramePair {
    let has_fixed_frame =
        call.arguments.len() >= ARGUMENTS_WITH_FIXED_FRAME && !call.has_text_at(1);
    FramePair {
        parent: name_of(&call.value(0)),
        child: name_of(&call.value(1 + usize::from(has_fixed_frame))),
    }
}
