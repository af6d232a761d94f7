//! The `.msg`, `.srv` and `.action` files of the types that a model declares.

use crate::package::Packages;
use crate::{Plan, dialect, identifiers};
use roswright_model::graph::Library;
use roswright_model::interface::{Field, InterfaceKind, split_type};
use roswright_model::parameter::Value;

pub fn generate(library: &Library, packages: &mut Packages, plan: &mut Plan) {
    for definition in library.interfaces.declared_in_model() {
        let (Some((name, kind, base)), Some(span)) =
            (split_type(&definition.name), definition.origin.span())
        else {
            continue;
        };
        let is_declared = library
            .packages
            .iter()
            .any(|package| package.interfaces == name);
        let Some(package) = packages.named(is_declared.then_some(name), span, plan) else {
            continue;
        };
        if !base.starts_with(|c: char| c.is_ascii_uppercase())
            || base.contains('_')
            || identifiers::reserved_in(base).is_some()
        {
            plan.refuse(
                span,
                format!("ROS refuses `{base}` as the name of a type"),
                "start with a capital, use only letters and digits, and avoid keywords",
            );
        }
        for field in definition.parts.iter().flatten() {
            if let Some((cause, help)) = refusal(field) {
                plan.refuse(
                    span,
                    format!("`{}` of `{base}` {cause}", field.name.escape_debug()),
                    help,
                );
            }
        }
        let parts: Vec<String> = definition
            .parts
            .iter()
            .map(|fields| fields.iter().map(line).collect())
            .collect();
        let heading = if definition.doc.is_empty() {
            String::new()
        } else {
            comment(&definition.doc) + "\n"
        };
        let file = format!("{0}/{base}.{0}", kind.folder());
        plan.add(
            format!("{name}/{file}"),
            &(heading + &parts.join("---\n")),
            span,
        );
        package.interface_files.push(file);
        for nested in definition.nested_types() {
            package
                .interface_dependencies
                .extend(split_type(nested).map(|(other, ..)| other.into()));
        }
        package
            .interface_dependencies
            .extend((kind == InterfaceKind::Action).then(|| "action_msgs".into()));
    }
}

fn refusal(field: &Field) -> Option<(String, &'static str)> {
    let name = &field.name;
    let (cased, help) = match field.constant {
        true => (
            name.to_uppercase(),
            "a constant has capitals, digits, and single `_` between them",
        ),
        false => (
            name.to_lowercase(),
            "a field has small letters, digits, and single `_` between them",
        ),
    };
    let is_plain = |c: char| c.is_ascii_alphanumeric() || " _-./:+()!<>@%&*".contains(c);
    let cannot_be_written = |value: &Value| match value {
        Value::Text(text) => {
            !text.chars().all(is_plain) || text.contains("*/") || text.contains("/*")
        }
        Value::Double(double) => !double.is_finite(),
        _ => false,
    };
    if *name != cased || !identifiers::is_word(name) || name.contains("__") || name.ends_with('_') {
        Some(("has a name that ROS refuses".into(), help))
    } else if let Some(language) = identifiers::reserved_in(name) {
        Some((
            format!("is reserved in {language}, so ROS cannot build the type"),
            "choose another name",
        ))
    } else if field.constant
        && field
            .field_type
            .value_type()
            .is_none_or(|value_type| value_type.list)
    {
        Some((
            "is a constant of a type that ROS refuses".into(),
            "a constant is one number, bool or string",
        ))
    } else {
        let unwritable = field
            .value
            .iter()
            .flat_map(Value::items)
            .any(cannot_be_written);
        unwritable.then(|| {
            (
                "has a value that ROS does not read back as it is".into(),
                "use finite numbers, and text without quotes, `#`, `\\`, `,` or `=`",
            )
        })
    }
}

/// ROS copies comments into C, C++ and Python, and reads escapes in them on the way.
fn comment(doc: &str) -> String {
    let line = |line: String| {
        let ascii = line
            .replace('\\', "/")
            .replace(|c: char| !c.is_ascii(), "?")
            .replace("??", "? ?")
            .replace('"', "'");
        format!("# {}", ascii.replace("*/", "* /").replace("/*", "/ *"))
            .trim_end()
            .to_string()
            + "\n"
    };
    dialect::plain_lines(doc).map(line).collect()
}

fn line(field: &Field) -> String {
    let value = field
        .value
        .as_ref()
        .map(|value| format!("{}{value}", if field.constant { "=" } else { " " }));
    format!(
        "{}{} {}{}\n",
        comment(&field.doc),
        field.field_type,
        field.name,
        value.unwrap_or_default()
    )
}
