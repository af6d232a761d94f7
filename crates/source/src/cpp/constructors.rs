//! Constructs objects: their bases, then their fields, then the body of the constructor.

use super::program::Overloads;
use super::types::{Class, Type};
use super::value::{Frame, Object, ObjectKind, Place, Value};
use super::{Evaluator, Outcome};
use roswright_cpp::ast::{self, Initializer};
use std::rc::Rc;

/// A longer container of equal items holds samples, and not endpoints.
const MAX_FILLED_ITEMS: i64 = 256;

impl Evaluator<'_, '_, '_> {
    /// The value of `T(arguments)`.
    pub fn construct(&mut self, of: &Type, arguments: Vec<Place>) -> Outcome<Value> {
        self.nested(|this| {
            Ok(match (of, &arguments[..]) {
                (Type::Class(class), _) => this.instantiate(class, arguments)?,
                (Type::External(external), _) => this.construct_external(external, arguments)?,

                // Without arguments, a value is zero or empty.
                (Type::Bool, []) => Value::Bool(false),
                (Type::Integer, []) => Value::Integer(0),
                (Type::Double, []) => Value::Double(0.0),
                (Type::Text, []) => Value::text(""),
                (Type::List(_) | Type::Map(_), []) => Value::list([]),
                (Type::Pointer(_) | Type::Optional(_) | Type::Function, []) => Value::Null,

                (
                    Type::Duration {
                        seconds_per_tick, ..
                    },
                    [count],
                ) if let Some(count) = this.read(count).as_number() => {
                    Value::Seconds(count * seconds_per_tick)
                }
                // `std::vector<std::string>(argv, argv + argc)`.
                (Type::List(_), [first, _]) if first.get().is_command_line() => {
                    Value::command_line()
                }
                (Type::List(item), [count, fill @ ..])
                    if matches!(count.static_type(), Type::Integer) =>
                {
                    this.filled_list(item, count, fill.first())?
                }
                (Type::Pair(pair), [first, second]) => Value::pair(
                    this.new_item(first, &pair.first)?,
                    this.new_item(second, &pair.second)?,
                ),
                // Only the range of a whole stream starts with a text and ends with an iterator.
                (Type::Text, [content, end])
                    if matches!(content.get(), Value::Text(_))
                        && matches!(&content.declared, Type::External(_))
                        && matches!(end.get(), Value::Unknown) =>
                {
                    content.get()
                }
                // A smart pointer may be given a deleter.
                (_, [only]) | (Type::Pointer(_), [only, _]) => this.convert(only, of)?,
                _ => {
                    this.escape("", &arguments);
                    Value::Unknown
                }
            })
        })
    }

    /// `std::vector<T>(count, fill)`.
    pub fn filled_list(
        &mut self,
        item_type: &Type,
        count: &Place,
        fill: Option<&Place>,
    ) -> Outcome<Value> {
        let Some(count) = self
            .read(count)
            .as_integer()
            .filter(|count| *count <= MAX_FILLED_ITEMS)
        else {
            return Ok(Value::Unknown);
        };

        let mut items = Vec::new();
        for _ in 0..count {
            let value = self.construct(item_type, Vec::from_iter(fill.cloned()))?;
            items.push(self.persist(Place::new(value, item_type.clone())));
        }
        Ok(Value::list(items))
    }

    fn instantiate(&mut self, class: &Rc<Class>, arguments: Vec<Place>) -> Outcome<Value> {
        // The copy constructor.
        if let [only] = &arguments[..]
            && let Value::Object(other) = only.get()
            && other
                .class
                .as_ref()
                .is_some_and(|other| std::ptr::eq(other.definition, class.definition))
            && !matches!(only.declared, Type::Pointer(_))
        {
            return self.deep_copy(&only.get(), 0);
        }

        // A struct with neither constructors nor bases is plain data, which is copied and merged field by field.
        let has_constructor = !self
            .program
            .functions
            .members(&class.scope.names, class.definition.name)
            .is_empty();
        let is_data = !has_constructor && class.definition.bases.is_empty();
        let kind = if is_data {
            ObjectKind::Record
        } else if self.derives_from(class, |base| base.is("rclcpp", "QoS")) {
            ObjectKind::Qos
        } else {
            ObjectKind::Instance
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
        let constructors = Overloads {
            functions: self.declared_methods(class, class.definition.name),
            class: Some(class.clone()),
        };
        let result = self.try_overloads(&constructors, Some(object.clone()), &[], &arguments)?;
        if result.is_some() {
            return Ok(());
        }

        // If all of its constructors are seen and none fits, `using Base::Base` must have supplied one.
        let bases = self.bases(class);
        let is_inherited = !arguments.is_empty()
            && !bases.is_empty()
            && constructors
                .functions
                .iter()
                .all(|found| found.item.body.is_some());
        if !constructors.functions.is_empty() && !is_inherited {
            // Its fields then stay unknown.
            self.escape(class.definition.name, &arguments);
            if self.derives_from_node(class) {
                self.recorder.mark_node_list_incomplete(
                    self.current_span,
                    "the constructor of its node is not at hand",
                );
            }
            return Ok(());
        }

        // The first base takes the arguments. A class without bases is an aggregate, whose fields take them.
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

    /// `Point{1, 2}` and `Point{.x = 1}`.
    fn initialise_aggregate(
        &mut self,
        object: &Object,
        class: &Class,
        arguments: &[Place],
    ) -> Outcome<()> {
        for (index, argument) in arguments.iter().enumerate() {
            let mut name = class.definition.fields.get(index).map(ast::Variable::name);
            let mut source = argument.clone();
            if let Value::Designated(designated, value) = argument.get() {
                name = Some(designated);
                source = value;
            }

            if let Some(field) = name.and_then(|name| object.field(name)) {
                let value = self.convert(&source, &field.declared)?;
                field.set(value);
            }
        }
        Ok(())
    }

    /// The bases and the fields of the class whose constructor is running.
    pub fn initialise_parts(&mut self, initializers: &'static [ast::Variable]) -> Outcome<()> {
        let (Some(object), Some(class)) = (self.frame.this.clone(), self.frame.scope.class.clone())
        else {
            return Ok(());
        };

        // `Talker() : Talker("chatter")` delegates, unless a base has the same name in another namespace.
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
            return self.located_at(entry.range, |this| {
                this.run_constructor(&object, &class, arguments)
            });
        }

        for (written, base) in class.definition.bases.iter().zip(self.bases(&class)) {
            match self.base_initializer(&class, written, &base, initializers) {
                Some(entry) => {
                    let arguments = self.arguments_of(entry)?;
                    self.located_at(entry.range, |this| {
                        this.initialise_base(&object, &base, arguments)
                    })?;
                }
                None => self.initialise_base(&object, &base, Vec::new())?,
            }
        }
        self.initialise_fields(&object, &class, initializers)
    }

    /// The entry of a constructor's initializer list that is for `base`.
    fn base_initializer(
        &mut self,
        class: &Class,
        written: &ast::Type,
        base: &Type,
        initializers: &'static [ast::Variable],
    ) -> Option<&'static ast::Variable> {
        let fields = &class.definition.fields;
        let is_field =
            |entry: &ast::Variable| fields.iter().any(|field| field.name() == entry.name());
        let mut entries = initializers.iter().filter(|entry| !is_field(entry));

        // An alias may name the base.
        let by_name = entries
            .clone()
            .find(|entry| entry.name() == written.path.last_name());
        by_name.or_else(|| {
            entries.find(|entry| is_same_class(&self.resolve_here(&entry.declared), base))
        })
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
            Type::Class(base) => self.nested(|this| this.run_constructor(object, base, arguments)),
            Type::External(external) => self.initialise_external_base(object, external, arguments),
            _ => {
                self.escape("", &arguments);
                Ok(())
            }
        }
    }

    /// Fields are initialised in the order of the class, whatever that of the initializer list.
    fn initialise_fields(
        &mut self,
        object: &Object,
        class: &Rc<Class>,
        initializers: &'static [ast::Variable],
    ) -> Outcome<()> {
        for field in &class.definition.fields {
            let entry = initializers
                .iter()
                .find(|entry| entry.name() == field.name());
            let place = match entry {
                Some(entry) => {
                    self.located_at(entry.range, |this| this.initialise_field(field, entry))?
                }
                None => {
                    // A default stands in the class's file, and does not see the constructor's parameters.
                    let in_class = Frame::new(class.inner_scope(), self.frame.this.clone());
                    self.in_frame(in_class, |this| this.initialise(field))?
                }
            };
            object.fields.borrow_mut().insert(field.name(), place);
        }
        Ok(())
    }

    fn initialise_field(
        &mut self,
        field: &'static ast::Variable,
        entry: &'static ast::Variable,
    ) -> Outcome {
        if let Initializer::Value(braces) = &entry.initializer
            && !field.declared.is_reference
        {
            let source = self.eval(braces)?;
            return self.bind(&field.declared, source);
        }

        let arguments = self.arguments_of(entry)?;
        let is_empty = arguments.is_empty();
        let place = self.bind_arguments(&field.declared, arguments)?;

        // `count_()` is zero, where a field that is not named is not set.
        if is_empty && place.declared.is_arithmetic() {
            place.set(self.construct(&place.declared, Vec::new())?);
        }
        Ok(place)
    }
}

fn is_same_class(left: &Type, right: &Type) -> bool {
    match (left, right) {
        (Type::Class(left), Type::Class(right)) => std::ptr::eq(left.definition, right.definition),
        (Type::External(left), Type::External(right)) => left.last_name() == right.last_name(),
        _ => false,
    }
}
