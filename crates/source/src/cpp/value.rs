//! Values, and the places that hold them.

use super::Frame;
use super::program::Found;
use super::types::{Class, Type};
use crate::record::{Group, Name, NodeRef, PortRef};
use roswright_cpp::ast;
use roswright_model::parameter::Value as Parameter;
use roswright_model::qos::Setting;
use roswright_model::source::Span;
use rustc_hash::FxHashMap;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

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
    pub is_fuzzy: bool,
    /// It is written as `{…}`, and has no type yet.
    pub is_braces: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// Of one of the user's classes, or a plain `rclcpp::Node`.
    Instance,
    /// Plain data of a library, such as a pair or the options of a publisher.
    Record,
    Qos,
    NodeOptions,
    /// An `rclcpp::Parameter` or an `rclcpp::ParameterValue`.
    Parameter,
    ParamListener,
    Stream,
    Executor(Option<u32>),
    Port(PortRef),
    Future(PortRef),
    Group(Group),
    ImageTransport(NodeRef),
    /// A subscriber of `message_filters` or `image_transport`, which may subscribe later.
    Filter,
}

pub struct Object {
    pub kind: Kind,
    pub class: Option<Rc<Class>>,
    /// Those of its bases too.
    pub fields: RefCell<FxHashMap<&'static str, Place>>,
    pub node: Cell<Option<NodeRef>>,
    /// It is behind a smart pointer, so that a copy is the same object.
    pub is_shared: Cell<bool>,
    /// A branch has made it, so that a pointer to it may be null instead.
    pub may_be_null: Cell<bool>,
}

pub enum Callable {
    Lambda(&'static ast::Lambda, Frame),
    /// The overloads of one name, with the class that they are members of.
    Named(Vec<Found<ast::Function>>, Option<Rc<Class>>),
    /// What `std::bind` gives.
    Bound(Value, Vec<Place>),
}

/// A variable, a field, an item or a temporary.
#[derive(Clone, Default)]
pub struct Place(pub Rc<Storage>);

#[derive(Default)]
pub struct Storage {
    value: RefCell<Value>,
    pub declared: Type,
    pub is_const: Cell<bool>,
    /// It is part of something unknown, so that what is written to it goes out of sight.
    pub is_detached: bool,
    /// The number of the callback that last wrote it. That of set-up is 0.
    pub epoch: Cell<usize>,
    pub is_temporary: Cell<bool>,
    pub written_at: Cell<Option<Span>>,
}

impl Place {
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

    /// Whatever a callback may have done to it since. See `Machine::read`.
    pub fn get(&self) -> Value {
        self.0.value.borrow().clone()
    }

    pub fn set(&self, value: Value) {
        // The old value is dropped after the borrow has ended.
        let _old = self.0.value.replace(value);
    }

    pub fn key(&self) -> *const Storage {
        Rc::as_ptr(&self.0)
    }

    /// The declared type, or else that of the value.
    pub fn static_type(&self) -> Type {
        match (&self.0.declared, self.get()) {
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

    pub fn pair(first: Place, second: Place) -> Value {
        let pair = Object::new(Kind::Record);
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

    pub fn number(&self) -> Option<f64> {
        if let Value::Double(double) = self {
            Some(*double)
        } else {
            self.whole().map(|whole| whole as f64)
        }
    }

    pub fn whole(&self) -> Option<i64> {
        match *self {
            Value::Bool(truth) => Some(truth.into()),
            Value::Integer(whole) => Some(whole),
            _ => None,
        }
    }

    pub fn truth(&self) -> Option<bool> {
        match self {
            Value::Null => Some(false),
            Value::Object(object) => (!object.may_be_null.get()).then_some(true),
            Value::Address(_) | Value::Interface { .. } => Some(true),
            other => other.number().map(|number| number != 0.0),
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

    pub fn object(&self, kind: Kind) -> Option<Rc<Object>> {
        match self.pointee() {
            Value::Object(object) if object.kind == kind => Some(object),
            _ => None,
        }
    }

    pub fn kind(&self) -> Option<Kind> {
        if let Value::Object(object) = self.pointee() {
            Some(object.kind)
        } else {
            None
        }
    }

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
            Value::List(list) if !list.is_fuzzy => Some(&list.items),
            _ => None,
        }
    }

    pub fn to_parameter(&self) -> Option<Parameter> {
        let scalar = |value: &Value| {
            Some(match value {
                Value::Bool(truth) => Parameter::Bool(*truth),
                Value::Integer(whole) => Parameter::Integer(*whole),
                Value::Double(double) => Parameter::Double(*double),
                other => Parameter::Text(other.as_str()?.into()),
            })
        };
        match self.items() {
            Some(items) => items
                .iter()
                .map(|item| scalar(&item.get()))
                .collect::<Option<_>>()
                .map(Parameter::List),
            None => scalar(self),
        }
    }

    /// A text remembers the parameter that it comes from.
    pub fn from_parameter(name: &str, value: Parameter) -> Value {
        match value {
            Parameter::Bool(truth) => Value::Bool(truth),
            Parameter::Integer(whole) => Value::Integer(whole),
            Parameter::Double(double) => Value::Double(double),
            Parameter::Text(text) => Value::Text(Rc::new(Name {
                text,
                parameters: vec![name.into()],
            })),
            Parameter::List(items) => Value::list(
                items
                    .into_iter()
                    .map(|item| Value::from_parameter(name, item).into()),
            ),
        }
    }
}

impl Object {
    pub fn new(kind: Kind) -> Self {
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

    /// Whether a copy is an object of its own. A class with constructors is never copied here: it is
    /// mostly a helper, whose copy would stand for the same endpoints.
    pub fn is_plain_data(&self) -> bool {
        let is_data = matches!(
            self.kind,
            Kind::Record | Kind::Qos | Kind::NodeOptions | Kind::Parameter
        );
        is_data && !self.is_shared.get()
    }
}
