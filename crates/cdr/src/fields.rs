//! Finds the fields of a message type, including the types that ROS generates for services and actions.

use roswright_model::interface::{Field, FieldType, InterfaceKind, Interfaces, split_type};

/// A message type that `rosidl` generates for every service or action.
struct GeneratedType {
    /// What is appended to the name of the service or action.
    suffix: &'static str,
    /// Names and types. `%` stands for the name of the service or action.
    fields: &'static [(&'static str, &'static str)],
}

const GOAL_ID: (&str, &str) = ("goal_id", "unique_identifier_msgs/msg/UUID");

const GENERATED_TYPES: [GeneratedType; 6] = [
    GeneratedType {
        suffix: "_Event",
        fields: &[
            ("info", "service_msgs/msg/ServiceEventInfo"),
            ("request", "%_Request[<=1]"),
            ("response", "%_Response[<=1]"),
        ],
    },
    GeneratedType {
        suffix: "_SendGoal_Request",
        fields: &[GOAL_ID, ("goal", "%_Goal")],
    },
    GeneratedType {
        suffix: "_SendGoal_Response",
        fields: &[
            ("accepted", "bool"),
            ("stamp", "builtin_interfaces/msg/Time"),
        ],
    },
    GeneratedType {
        suffix: "_GetResult_Request",
        fields: &[GOAL_ID],
    },
    GeneratedType {
        suffix: "_GetResult_Response",
        fields: &[("status", "int8"), ("result", "%_Result")],
    },
    GeneratedType {
        suffix: "_FeedbackMessage",
        fields: &[GOAL_ID, ("feedback", "%_Feedback")],
    },
];

impl GeneratedType {
    fn fields_for(&self, interface: &str) -> Option<Vec<Field>> {
        let field = |&(name, template): &(&str, &str)| {
            Some(Field {
                name: name.to_string(),
                field_type: FieldType::parse(&template.replace('%', interface)).ok()?,
                doc: String::new(),
                value: None,
                constant: false,
            })
        };
        self.fields.iter().map(field).collect()
    }
}

/// The fields of `type_name` that are serialized, which is all but the constants.
pub(crate) fn wire_fields(interfaces: &Interfaces, type_name: &str) -> Option<Vec<Field>> {
    let (_, kind, _) = split_type(type_name)?;
    if kind == InterfaceKind::Message {
        return declared_fields(interfaces, type_name, 0);
    }

    for generated in &GENERATED_TYPES {
        if let Some(interface) = type_name.strip_suffix(generated.suffix) {
            return generated.fields_for(interface);
        }
    }

    // What remains is one part of a `.srv` or `.action` file, such as `Trigger_Request`.
    let (interface, part) = type_name.rsplit_once('_')?;
    let (_, kind, _) = split_type(interface)?;
    let part_index = kind
        .part_names()
        .iter()
        .position(|name| name.eq_ignore_ascii_case(part))?;
    declared_fields(interfaces, interface, part_index)
}

fn declared_fields(interfaces: &Interfaces, name: &str, part_index: usize) -> Option<Vec<Field>> {
    let part = interfaces.get(name)?.parts.get(part_index)?;
    Some(
        part.iter()
            .filter(|field| !field.constant)
            .cloned()
            .collect(),
    )
}
