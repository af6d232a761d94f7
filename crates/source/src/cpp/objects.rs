//! Initialisation, conversion and construction.

use super::doubt::MAX_DATA_DEPTH;
use super::types::{Class, Type};
use super::value::{Kind, List, Object, Place, Value};
use super::{Frame, Machine, Outcome};
use roswright_cpp::ast::{self, Initializer};
use std::rc::Rc;

/// A longer container of equal items holds samples, and not endpoints.
pub const MAX_FILLED_ITEMS: i64 = 256;

impl Type {
    pub fn item_type(&self) -> Type {
        match self {
            Type::List(item) => (**item).clone(),
            Type::Map(both) => Type::Pair(both.clone()),
            _ => Type::Unknown,
        }
    }
}

impl Machine<'_, '_, '_> {
    /// The place of a new variable, in the current frame.
    pub(super) fn initialise(&mut self, variable: &'static ast::Variable) -> Outcome {
        self.at(variable.range, |this| {
            let arguments = match &variable.initializer {
                Initializer::Value(value) => {
                    let source = this.eval(value)?;
                    return this.bind(&variable.declared, source);
                }
                Initializer::Arguments(arguments) => this.eval_all(arguments)?,
                Initializer::None => Vec::new(),
            };
            this.bind_arguments(&variable.declared, arguments)
        })
    }

    fn bind_arguments(
        &mut self,
        written: &'static ast::Type,
        mut arguments: Vec<Place>,
    ) -> Outcome {
        if written.is_reference && arguments.len() == 1 {
            return self.bind(written, arguments.remove(0));
        }

        let declared = self.resolve(written, &self.frame.scope.clone());
        let is_unset = arguments.is_empty()
            && (written.is_array || matches!(declared, Type::Bool | Type::Integer | Type::Double));
        let value = if is_unset {
            Value::Unknown
        } else {
            self.construct(&declared, arguments)?
        };

        let place = self.keep(Place::new(value, declared));
        place
            .0
            .is_const
            .set(written.is_const && !written.is_pointer);
        Ok(place)
    }

    /// The place of a variable, a parameter or a result that is given `source`.
    pub(super) fn bind(&mut self, written: &'static ast::Type, source: Place) -> Outcome {
        let is_inferred = matches!(written.path.last_name(), "auto" | "void" | "");
        let declared = if is_inferred {
            Type::Unknown
        } else {
            self.resolve(written, &self.frame.scope.clone())
        };

        // A constant reference may be to a converted copy.
        let is_alias = written.is_reference && (!written.is_const || !declared.is_known());
        if is_alias && !source.0.is_temporary.get() {
            return Ok(source);
        }

        let value = if written.is_reference
            && matches!(source.get(), Value::Object(_))
            && !source.0.is_temporary.get()
        {
            source.get()
        } else {
            self.convert(&source, &declared)?
        };
        let place = self.keep(Place::new(
            value,
            if declared.is_known() {
                declared
            } else {
                source.0.declared.clone()
            },
        ));

        // A text from before this callback stays in doubt in its copy.
        if matches!(place.get(), Value::Text(_) | Value::List(_))
            && !source.0.is_temporary.get()
            && !source.0.is_const.get()
        {
            place.0.epoch.set(source.0.epoch.get());
        } else {
            place
                .0
                .is_const
                .set(written.is_const && !written.is_pointer);
        }
        Ok(place)
    }

    /// The value that a place of this type gets from `source`.
    pub(super) fn convert(&mut self, source: &Place, to: &Type) -> Outcome<Value> {
        let value = self.read(source);
        Ok(match (to, &value) {
            (Type::List(_) | Type::Map(_), Value::List(list)) => {
                self.deeper(|this| this.convert_items(list, &to.item_type()))?
            }
            (Type::Optional(_), Value::List(list)) if list.is_braces && list.items.is_empty() => {
                Value::Null
            }
            (Type::Optional(_), Value::Null) => Value::Null,
            (Type::Optional(inner), _) => self.deeper(|this| this.convert(source, inner))?,
            (_, Value::List(list)) if list.is_braces && to.is_known() => {
                self.construct(to, list.items.clone())?
            }
            (Type::Bool, _) => self.truth_of(source).into(),
            (Type::Integer, Value::Double(double)) => Value::Integer(*double as i64),
            (Type::Integer, _) if let Some(whole) = value.whole() => Value::Integer(whole),
            (Type::Double, _) if let Some(number) = value.number() => Value::Double(number),
            (Type::Pointer(_), Value::Integer(0)) => Value::Null,
            (Type::Pointer(_), _) => value,
            (Type::External(external), _)
                if let Some(converted) = self.convert_for_ros(external, &value) =>
            {
                converted
            }
            _ if source.0.is_temporary.get() => value,
            _ => self.copied(&value, 0)?,
        })
    }

    fn convert_items(&mut self, list: &List, item_type: &Type) -> Outcome<Value> {
        self.spend(list.items.len())?;
        let mut items = Vec::new();
        for item in &list.items {
            items.push(self.new_item(item, item_type)?);
        }
        Ok(Value::List(Rc::new(List {
            items,
            is_fuzzy: list.is_fuzzy,
            is_braces: false,
        })))
    }

    pub(super) fn new_item(&mut self, source: &Place, item_type: &Type) -> Outcome {
        let value = self.convert(source, item_type)?;
        Ok(self.keep(Place::new(value, item_type.clone())))
    }

    pub(super) fn copied(&mut self, value: &Value, depth: usize) -> Outcome<Value> {
        let copy = |this: &mut Self, place: &Place| {
            this.spend(1)?;
            let copied = Place::new(
                this.copied(&place.get(), depth + 1)?,
                place.0.declared.clone(),
            );
            copied.0.is_temporary.set(false);
            copied.0.epoch.set(place.0.epoch.get());
            copied.0.written_at.set(place.0.written_at.get());
            Ok(copied)
        };

        Ok(match value {
            Value::List(list) if depth < MAX_DATA_DEPTH => {
                let items = list
                    .items
                    .iter()
                    .map(|item| copy(self, item))
                    .collect::<Outcome<_>>()?;
                Value::List(Rc::new(List { items, ..**list }))
            }
            Value::Object(object) if object.is_plain_data() && depth < MAX_DATA_DEPTH => {
                let twin = Object {
                    class: object.class.clone(),
                    node: object.node.clone(),
                    ..Object::new(object.kind)
                };
                let fields = object.fields.borrow().clone();
                for (name, field) in fields {
                    twin.fields.borrow_mut().insert(name, copy(self, &field)?);
                }
                twin.into()
            }
            other => other.clone(),
        })
    }

    /// A field of a library's data, which is unknown until it is written.
    pub(super) fn record_field(&mut self, record: &Object, name: &'static str) -> Place {
        let place = record.fields.borrow_mut().entry(name).or_default().clone();
        place.0.is_temporary.set(false);
        place
    }

    pub(super) fn construct(&mut self, of: &Type, arguments: Vec<Place>) -> Outcome<Value> {
        self.deeper(|this| {
            Ok(match (of, &arguments[..]) {
                (Type::Class(class), _) => this.instantiate(class, arguments)?,
                (Type::External(external), _) => this.construct_external(external, arguments)?,
                (Type::Bool, []) => Value::Bool(false),
                (Type::Integer, []) => Value::Integer(0),
                (Type::Double, []) => Value::Double(0.0),
                (Type::Text, []) => Value::text(""),
                (Type::List(_) | Type::Map(_), []) => Value::list([]),
                (Type::Pointer(_) | Type::Optional(_) | Type::Function, []) => Value::Null,
                (Type::Duration(unit), [count]) if let Some(count) = this.read(count).number() => {
                    Value::Seconds(count * unit)
                }
                (Type::List(item), [count, fill @ ..])
                    if matches!(count.static_type(), Type::Integer) =>
                {
                    this.filled(item, count, fill.first())?
                }
                (Type::Pair(both), [first, second]) => Value::pair(
                    this.new_item(first, &both[0])?,
                    this.new_item(second, &both[1])?,
                ),
                // A smart pointer may be given a deleter.
                (_, [only]) | (Type::Pointer(_), [only, _]) => this.convert(only, of)?,
                _ => {
                    this.escape("", &arguments);
                    Value::Unknown
                }
            })
        })
    }

    pub(super) fn filled(
        &mut self,
        item_type: &Type,
        count: &Place,
        fill: Option<&Place>,
    ) -> Outcome<Value> {
        let Some(count) = self
            .read(count)
            .whole()
            .filter(|count| *count <= MAX_FILLED_ITEMS)
        else {
            return Ok(Value::Unknown);
        };
        let mut items = Vec::new();
        for _ in 0..count {
            let value = self.construct(item_type, Vec::from_iter(fill.cloned()))?;
            items.push(self.keep(Place::new(value, item_type.clone())));
        }
        Ok(Value::list(items))
    }

    fn instantiate(&mut self, class: &Rc<Class>, arguments: Vec<Place>) -> Outcome<Value> {
        if let [only] = &arguments[..]
            && let Value::Object(other) = only.get()
            && other
                .class
                .as_ref()
                .is_some_and(|other| std::ptr::eq(other.definition, class.definition))
            && !matches!(only.0.declared, Type::Pointer(_))
        {
            return self.copied(&only.get(), 0);
        }

        let has_constructor = !self
            .program
            .functions
            .members(&class.scope.names, class.definition.name)
            .is_empty();
        let is_data = !has_constructor && class.definition.bases.is_empty();
        let kind = if is_data {
            Kind::Record
        } else {
            Kind::Instance
        };
        let object = Rc::new(Object {
            class: Some(class.clone()),
            ..Object::new(kind)
        });
        self.run_constructor(&object, class, arguments)?;
        Ok(Value::Object(object))
    }

    /// Initialises the part of an object that one class makes.
    fn run_constructor(
        &mut self,
        object: &Rc<Object>,
        class: &Rc<Class>,
        arguments: Vec<Place>,
    ) -> Outcome<()> {
        let constructors = self.own_methods(class, class.definition.name);
        if self
            .try_overloads(
                &constructors,
                Some(class.clone()),
                Some(object.clone()),
                &[],
                &arguments,
            )?
            .is_some()
        {
            return Ok(());
        }

        let bases = self.bases(class);
        let is_inherited = !arguments.is_empty()
            && !bases.is_empty()
            && constructors.iter().all(|found| found.item.body.is_some());
        if !constructors.is_empty() && !is_inherited {
            // Its fields then stay unknown.
            self.escape(class.definition.name, &arguments);
            if self.derives_from_node(class) {
                self.recorder
                    .doubt_nodes(self.here, "the constructor of its node is not at hand");
            }
            return Ok(());
        }

        self.in_frame(
            Frame::new(class.inner_scope(), Some(object.clone())),
            |this| {
                let mut arguments = arguments;
                for base in &bases {
                    this.initialise_base(object, base, std::mem::take(&mut arguments))?;
                }
                this.initialise_fields(object, class, &[])?;
                this.initialise_aggregate(object, class, &arguments)
            },
        )
    }

    fn initialise_aggregate(
        &mut self,
        object: &Object,
        class: &Class,
        arguments: &[Place],
    ) -> Outcome<()> {
        for (index, argument) in arguments.iter().enumerate() {
            let (name, source) = match argument.get() {
                Value::Designated(name, source) => (Some(name), source),
                _ => (
                    class.definition.fields.get(index).map(ast::Variable::name),
                    argument.clone(),
                ),
            };
            if let Some(field) = name.and_then(|name| object.field(name)) {
                let value = self.convert(&source, &field.0.declared)?;
                field.set(value);
            }
        }
        Ok(())
    }

    /// The bases and the fields of the class whose constructor is running.
    pub(super) fn initialise_parts(
        &mut self,
        initializers: &'static [ast::Variable],
    ) -> Outcome<()> {
        let (Some(object), Some(class)) = (self.frame.this.clone(), self.frame.scope.class.clone())
        else {
            return Ok(());
        };

        let delegation = initializers.iter().find(|entry| {
            entry.name() == class.definition.name && entry.declared.path.0.len() == 1
        });
        let has_namesake_base = class
            .definition
            .bases
            .iter()
            .any(|base| base.path.last_name() == class.definition.name);
        if let Some(entry) = delegation.filter(|_| !has_namesake_base) {
            let arguments = self.arguments_of(entry)?;
            return self.at(entry.range, |this| {
                this.run_constructor(&object, &class, arguments)
            });
        }

        for (written, base) in class.definition.bases.iter().zip(self.bases(&class)) {
            let is_field = |entry: &ast::Variable| {
                class
                    .definition
                    .fields
                    .iter()
                    .any(|field| field.name() == entry.name())
            };
            let mut entries = initializers.iter().filter(|entry| !is_field(entry));
            // An alias may name the base.
            let by_name = entries
                .clone()
                .find(|entry| entry.name() == written.path.last_name());
            let entry = by_name.or_else(|| {
                entries.find(|entry| {
                    is_same_class(
                        &self.resolve(&entry.declared, &self.frame.scope.clone()),
                        &base,
                    )
                })
            });

            match entry {
                Some(entry) => {
                    let arguments = self.arguments_of(entry)?;
                    self.at(entry.range, |this| {
                        this.initialise_base(&object, &base, arguments)
                    })?;
                }
                None => self.initialise_base(&object, &base, Vec::new())?,
            }
        }
        self.initialise_fields(&object, &class, initializers)
    }

    fn arguments_of(&mut self, entry: &'static ast::Variable) -> Outcome<Vec<Place>> {
        match &entry.initializer {
            Initializer::Arguments(arguments)
            | Initializer::Value(ast::Expr {
                kind: ast::ExprKind::Braces(arguments),
                ..
            }) => self.eval_all(arguments),
            _ => Ok(Vec::new()),
        }
    }

    fn initialise_base(
        &mut self,
        object: &Rc<Object>,
        base: &Type,
        arguments: Vec<Place>,
    ) -> Outcome<()> {
        match base {
            Type::Class(base) => self.deeper(|this| this.run_constructor(object, base, arguments)),
            Type::External(external) => self.initialise_external_base(object, external, arguments),
            _ => {
                self.escape("", &arguments);
                Ok(())
            }
        }
    }

    fn initialise_fields(
        &mut self,
        object: &Object,
        class: &Rc<Class>,
        initializers: &'static [ast::Variable],
    ) -> Outcome<()> {
        for field in &class.definition.fields {
            let place = match initializers
                .iter()
                .find(|entry| entry.name() == field.name())
            {
                Some(entry) => self.at(entry.range, |this| match &entry.initializer {
                    Initializer::Value(braces) if !field.declared.is_reference => {
                        let source = this.eval(braces)?;
                        this.bind(&field.declared, source)
                    }
                    _ => {
                        let arguments = this.arguments_of(entry)?;
                        let is_empty = arguments.is_empty();
                        let place = this.bind_arguments(&field.declared, arguments)?;
                        // `count_()` is zero, where a field that is not named is not set.
                        if is_empty
                            && matches!(place.0.declared, Type::Bool | Type::Integer | Type::Double)
                        {
                            place.set(this.construct(&place.0.declared, Vec::new())?);
                        }
                        Ok(place)
                    }
                })?,
                None => {
                    let in_class = Frame::new(class.inner_scope(), self.frame.this.clone());
                    self.in_frame(in_class, |this| this.initialise(field))?
                }
            };
            object.fields.borrow_mut().insert(field.name(), place);
        }
        Ok(())
    }
}

fn is_same_class(left: &Type, right: &Type) -> bool {
    match (left, right) {
        (Type::Class(left), Type::Class(right)) => std::ptr::eq(left.definition, right.definition),
        (Type::External(left), Type::External(right)) => left.last_name() == right.last_name(),
        _ => false,
    }
}
