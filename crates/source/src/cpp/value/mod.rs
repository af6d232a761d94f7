//! Values, and the places that hold them.

mod frame;

pub use frame::{Expansion, Frame, Local};

use super::program::Overloads;
use super::types::{Class, Type};
use crate::record::{Group, Name, NodeRef, PortRef};
use roswright_cpp::ast;
use roswright_model::qos::Setting;
use roswright_model::source::Span;
use rustc_hash::FxHashMap;
use std::cell::{Cell, RefCell};
use std::ops::Deref;
use std::rc::Rc;

/// Plain data that is nested deeper is not merged or copied part by part.
pub const MAX_DATA_DEPTH: usize = 8;

/// The symbol that stands for `argv`, and for any of its words.
const COMMAND_LINE: &str = "argv[]";

#[derive(Clone, Default)]
pub enum Value {
    #[default]
    Unknown,
    /// A null pointer, an empty optional, or the end of a container.
    Null,
    Bool(bool),
    Integer(i64),
    Double(f64),
    /// A string, or one character.
    Text(Rc<Name>),
    /// A `std::chrono` duration or an `rclcpp::Duration`.
    Seconds(f64),
    /// A constant of a library, by its qualified name.
    Symbol(Rc<str>),
    /// A field of a QoS profile.
    Setting(Setting),
    /// Any container. The items of a map are pairs.
    List(Rc<List>),
    Object(Rc<Object>),
    /// What `&` gives.
    Address(Place),
    Function(Rc<Callable>),
    /// One of a node's interfaces. Only some can give it endpoints or parameters.
    Interface {
        node: NodeRef,
        can_declare: bool,
    },
    /// `.field = value`, inside braces.
    Designated(&'static str, Place),
}

#[derive(Clone, Default)]
pub struct List {
    pub items: Vec<Place>,
    /// There may be other items, or fewer.
    pub is_inexact: bool,
    /// It is written as `{…}`, and has no type yet.
    pub is_braces: bool,
}

/// What an object is, which decides the methods that are built in for it.
#[derive(Clone, Copy, PartialEq)]
pub enum ObjectKind {
    /// Of one of the user's classes, or a plain `rclcpp::Node`.
    Instance,
    /// Plain data of a library, such as a pair or the options of a publisher.
    Record,
    /// An `rclcpp::QoS` or an `rmw_qos_profile_t`.
    Qos,
    NodeOptions,
    /// An `rclcpp::Parameter` or an `rclcpp::ParameterValue`.
    Parameter,
    /// The class that `generate_parameter_library` generates.
    ParamListener,
    /// A `std::stringstream`.
    Stream,
    /// With its number of threads, where that is known.
    Executor(Option<u32>),
    /// A publisher, a subscription, a server or a client.
    Port(PortRef),
    /// The reply that this client waits for.
    Future(PortRef),
    /// A callback group.
    Group(Group),
    ImageTransport(NodeRef),
    /// A subscriber of `message_filters` or `image_transport`, which may subscribe later.
    Filter,
    /// A `pluginlib::ClassLoader`.
    ClassLoader,
    /// What a loader gives for a class whose source is not at hand.
    UnreadPlugin,
}

pub struct Object {
    pub kind: ObjectKind,
    pub class: Option<Rc<Class>>,
    /// Those of its bases too.
    pub fields: RefCell<FxHashMap<&'static str, Place>>,
    /// Set where it is a node, or derives from one.
    pub node: Cell<Option<NodeRef>>,
    /// It is behind a smart pointer, so that a copy is the same object.
    pub is_shared: Cell<bool>,
    /// A branch has made it, so that a pointer to it may be null instead.
    pub may_be_null: Cell<bool>,
}

pub enum Callable {
    Lambda {
        lambda: &'static ast::Lambda,
        captured: Frame,
    },
    /// A function or a method, by its name.
    Named(Overloads),
    /// What `std::bind` gives. Some of the arguments may be placeholders.
    Bound {
        function: Value,
        arguments: Vec<Place>,
    },
}

/// A variable, a field, an item or a temporary. A clone is the same place, as a C++ reference is.
#[derive(Clone, Default)]
pub struct Place(Rc<Storage>);

#[derive(Default)]
pub struct Storage {
    value: RefCell<Value>,
    pub declared: Type,
    pub is_const: Cell<bool>,
    /// It is part of something unknown, so that what is written to it goes out of sight.
    pub is_detached: bool,
    /// The number of the callback that last wrote it. That of set-up is 0.
    pub epoch: Cell<usize>,
    /// Nothing else refers to it, so that its value can be moved where another would be copied.
    pub is_temporary: Cell<bool>,
    /// Lets a finding point at the line that set a QoS policy.
    pub written_at: Cell<Option<Span>>,
}

impl Deref for Place {
    type Target = Storage;

    fn deref(&self) -> &Storage {
        &self.0
    }
}

impl Place {
    /// A temporary. `Evaluator::persist` makes a variable of it.
    pub fn new(value: Value, declared: Type) -> Self {
        Place(Rc::new(Storage {
            value: RefCell::new(value),
            declared,
            is_temporary: Cell::new(true),
            ..Storage::default()
        }))
    }

    pub fn detached() -> Self {
        Place(Rc::new(Storage {
            is_detached: true,
            ..Storage::default()
        }))
    }

    /// The value that was last written. `Evaluator::read` also allows for what other callbacks may have written.
    pub fn get(&self) -> Value {
        self.0.value.borrow().clone()
    }

    pub fn set(&self, value: Value) {
        // The old value is dropped after the borrow has ended.
        let _old = self.0.value.replace(value);
    }

    /// The identity of the place.
    pub fn key(&self) -> *const Storage {
        Rc::as_ptr(&self.0)
    }

    /// Whether anything but this handle can still reach the place.
    pub fn has_other_owners(&self) -> bool {
        Rc::strong_count(&self.0) > 1
    }

    /// The place that a raw pointer points to, and otherwise this one.
    pub fn follow_address(&self) -> Place {
        match self.get() {
            Value::Address(place) => place,
            _ => self.clone(),
        }
    }

    /// The declared type, or else that of the value.
    pub fn static_type(&self) -> Type {
        match (&self.declared, self.get()) {
            (Type::Unknown, Value::Bool(_)) => Type::Bool,
            (Type::Unknown, Value::Integer(_)) => Type::Integer,
            (Type::Unknown, Value::Double(_)) => Type::Double,
            (Type::Unknown, Value::Text(_)) => Type::Text,
            (Type::Unknown, Value::Object(object)) if let Some(class) = object.class.clone() => {
                let class = Type::Class(class);
                if object.is_shared.get() {
                    Type::Pointer(Rc::new(class))
                } else {
                    class
                }
            }
            (declared, _) => declared.clone(),
        }
    }
}

impl From<Value> for Place {
    fn from(value: Value) -> Self {
        Place::new(value, Type::Unknown)
    }
}

impl From<Option<bool>> for Value {
    fn from(truth: Option<bool>) -> Self {
        truth.map_or(Value::Unknown, Value::Bool)
    }
}

impl From<Object> for Value {
    fn from(object: Object) -> Self {
        Value::Object(Rc::new(object))
    }
}

impl Value {
    pub fn text(text: impl Into<String>) -> Value {
        Value::Text(Rc::new(Name::fixed(text)))
    }

    pub fn list(items: impl IntoIterator<Item = Place>) -> Value {
        Value::List(Rc::new(List {
            items: items.into_iter().collect(),
            ..List::default()
        }))
    }

    /// The command line of the process, or one of its words.
    pub fn command_line() -> Value {
        Value::Symbol(COMMAND_LINE.into())
    }

    pub fn is_command_line(&self) -> bool {
        self.symbol() == Some(COMMAND_LINE)
    }

    pub fn pair(first: Place, second: Place) -> Value {
        let pair = Object::new(ObjectKind::Record);
        pair.fields
            .borrow_mut()
            .extend([("first", first), ("second", second)]);
        pair.into()
    }

    pub fn as_str(&self) -> Option<&str> {
        if let Value::Text(name) = self {
            Some(&name.text)
        } else {
            None
        }
    }

    pub fn as_number(&self) -> Option<f64> {
        if let Value::Double(double) = self {
            Some(*double)
        } else {
            self.as_integer().map(|integer| integer as f64)
        }
    }

    pub fn as_integer(&self) -> Option<i64> {
        match *self {
            Value::Bool(truth) => Some(truth.into()),
            Value::Integer(integer) => Some(integer),
            _ => None,
        }
    }

    /// What it converts to as a condition. `None` where that is not known.
    pub fn truth(&self) -> Option<bool> {
        match self {
            Value::Null => Some(false),
            Value::Object(object) => (!object.may_be_null.get()).then_some(true),
            Value::Address(_) | Value::Interface { .. } => Some(true),
            other => other.as_number().map(|number| number != 0.0),
        }
    }

    /// What a pointer points to, and otherwise the value itself.
    pub fn pointee(&self) -> Value {
        if let Value::Address(place) = self {
            place.get()
        } else {
            self.clone()
        }
    }

    pub fn object(&self, kind: ObjectKind) -> Option<Rc<Object>> {
        match self.pointee() {
            Value::Object(object) if object.kind == kind => Some(object),
            _ => None,
        }
    }

    pub fn kind(&self) -> Option<ObjectKind> {
        if let Value::Object(object) = self.pointee() {
            Some(object.kind)
        } else {
            None
        }
    }

    /// The node that it is, points to, or is an interface of.
    pub fn node(&self) -> Option<NodeRef> {
        match self.pointee() {
            Value::Object(object) => object.node.get(),
            Value::Interface { node, .. } => Some(node),
            _ => None,
        }
    }

    /// The last part of the name of a library's constant.
    pub fn symbol(&self) -> Option<&str> {
        if let Value::Symbol(name) = self {
            name.rsplit(':').next()
        } else {
            None
        }
    }

    /// The items of a container that is known exactly.
    pub fn items(&self) -> Option<&[Place]> {
        match self {
            Value::List(list) if !list.is_inexact => Some(&list.items),
            _ => None,
        }
    }
}

impl Object {
    pub fn new(kind: ObjectKind) -> Self {
        Object {
            kind,
            class: None,
            fields: RefCell::default(),
            node: Cell::new(None),
            is_shared: Cell::new(false),
            may_be_null: Cell::new(false),
        }
    }

    pub fn with(self, name: &'static str, value: impl Into<Place>) -> Self {
        self.fields.borrow_mut().insert(name, value.into());
        self
    }

    pub fn field(&self, name: &str) -> Option<Place> {
        self.fields.borrow().get(name).cloned()
    }

    pub fn value_of(&self, name: &str) -> Value {
        self.field(name).map_or(Value::Unknown, |place| place.get())
    }

    /// Whether a copy is a separate object. A class with constructors is never copied here: it is
    /// mostly a helper, whose copy would stand for the same endpoints.
    pub fn is_plain_data(&self) -> bool {
        let is_data = matches!(
            self.kind,
            ObjectKind::Record | ObjectKind::Qos | ObjectKind::NodeOptions | ObjectKind::Parameter
        );
        is_data && !self.is_shared.get()
    }
}
