//! Turns the response of a `read_state` service into objects and facts.

use crate::{Domain, Fact, Literal, Observation};
use roswright_cdr::Data;
use roswright_model::task::Parameter;

/// Adds what one actor reports.
pub fn add_response(observation: &mut Observation, domain: &Domain, actor: usize, response: &Data) {
    for (class_index, class) in domain.kept_by(actor) {
        for item in response.items(&class.field()) {
            if let Data::Text(name) = item {
                observation.objects.push((name.clone(), class_index));
            }
        }
    }

    for (property_index, property) in domain.told_by(actor) {
        let field = domain.field(property);

        // A property without parameters is a plain field.
        if property.parameters.is_empty() {
            observation.facts.push(Fact {
                property: property_index,
                arguments: Vec::new(),
                value: literal(response.get(&field)),
            });
            continue;
        }

        // Any other is a list of rows, each with a column for each parameter and one for the value.
        let columns: Vec<String> = property.parameters.iter().map(Parameter::field).collect();
        for row in response.items(&field) {
            let arguments = columns
                .iter()
                .map(|column| row.text(column).unwrap_or_default().into());
            observation.facts.push(Fact {
                property: property_index,
                arguments: arguments.collect(),
                value: literal(row.get("value")),
            });
        }
    }
}

fn literal(data: Option<&Data>) -> Literal {
    match data {
        Some(Data::Bool(holds)) => Literal::Bool(*holds),
        Some(Data::Integer(integer)) => Literal::Number(*integer as f64),
        Some(Data::Float(number)) => Literal::Number(*number),
        Some(Data::Text(name)) => Literal::Name(name.clone()),
        // The empty name is `none`, which is stored like false and 0.
        _ => Literal::Name(String::new()),
    }
}
