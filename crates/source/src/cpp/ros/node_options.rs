//! `rclcpp::NodeOptions`, as a record with one field for each of its getters and setters.

use crate::cpp::library_call::LibraryCall;
use crate::cpp::types::Type;
use crate::cpp::value::{Object, ObjectKind, Place, Value};
use crate::cpp::{Evaluator, Outcome};
use crate::record::NodeOptions;
use std::rc::Rc;

/// The flags of `NodeOptions` that matter here, with their defaults.
const OPTION_FLAGS: [(&str, bool); 5] = [
    ("allow_undeclared_parameters", false),
    ("automatically_declare_parameters_from_overrides", false),
    ("use_global_arguments", true),
    ("use_intra_process_comms", false),
    // Not a flag of `rclcpp`. It marks the options that carry what launch gives to a component.
    ("is_from_container", false),
];

/// The words of a node's own command line. Those from `argv` are what launch gives, which counts already.
fn local_words(arguments: &Value) -> Vec<Option<String>> {
    let Value::List(list) = arguments else {
        return if arguments.is_command_line() {
            Vec::new()
        } else {
            vec![None]
        };
    };

    let words = list
        .items
        .iter()
        .map(Place::get)
        .filter(|word| !word.is_command_line());
    let words: Vec<_> = words.map(|word| word.as_str().map(String::from)).collect();

    // A word that may be absent matters only if it may be one of ROS's.
    let may_be_for_ros = |word: &Option<String>| {
        word.as_ref()
            .is_none_or(|word| word.contains(":=") || word == "--params-file")
    };
    if list.is_inexact && (list.items.is_empty() || words.iter().any(may_be_for_ros)) {
        return vec![None];
    }
    words
}

pub fn read_node_options(value: &Value) -> NodeOptions {
    let Some(record) = value.object(ObjectKind::NodeOptions) else {
        return NodeOptions::unknown();
    };
    let flag = |name: &str| record.value_of(name).truth();

    let named_value = |item: &Place| match item.get().object(ObjectKind::Parameter) {
        Some(parameter) => (
            parameter.value_of("name").as_str().map(String::from),
            parameter.value_of("value").to_parameter(),
        ),
        None => (None, None),
    };
    let overrides = record.value_of("parameter_overrides");

    // A list that is not known counts as one item that is not known.
    NodeOptions {
        allows_undeclared: flag("allow_undeclared_parameters"),
        declares_automatically: flag("automatically_declare_parameters_from_overrides"),
        uses_global_arguments: flag("use_global_arguments") != Some(false),
        uses_intra_process: flag("use_intra_process_comms") == Some(true),
        is_from_container: flag("is_from_container") == Some(true),
        arguments: local_words(&record.value_of("arguments")),
        overrides: overrides.items().map_or(vec![(None, None)], |items| {
            items.iter().map(named_value).collect()
        }),
    }
}

impl Evaluator<'_, '_, '_> {
    pub fn default_node_options(&self) -> Object {
        let mut options = Object::new(ObjectKind::NodeOptions);
        for (name, default) in OPTION_FLAGS {
            options = options.with(name, self.persist(Value::Bool(default).into()));
        }

        let empty_list =
            |item: Type| self.persist(Place::new(Value::list([]), Type::List(Rc::new(item))));
        let parameter = Type::external("rclcpp::Parameter", Vec::new());
        options
            .with("arguments", empty_list(Type::Text))
            .with("parameter_overrides", empty_list(parameter))
    }

    /// The options that a container passes to the constructor of a component.
    pub fn container_options(&self) -> Place {
        let options = self
            .default_node_options()
            .with("is_from_container", Value::Bool(true));
        Value::from(options).into()
    }

    /// A getter has no argument. A setter gives the options back, so that calls can be chained.
    pub fn call_options_method(
        &mut self,
        receiver: &Place,
        options: &Object,
        call: &LibraryCall,
    ) -> Outcome {
        match (options.field(call.name), &call.arguments[..]) {
            (Some(field), []) => return Ok(field),
            (Some(field), [value]) => self.assign(&field, value)?,
            (None, []) => return Ok(Place::default()),
            _ if call.name == "append_parameter_override" => {
                let overrides = options.field("parameter_overrides").unwrap_or_default();
                let append = LibraryCall::new("emplace_back", call.arguments.clone());
                self.call_container_method(&overrides, &append)?;
            }
            _ => {}
        }
        Ok(receiver.clone())
    }
}
