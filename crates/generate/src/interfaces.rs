//! Generates the `.msg`, `.srv` and `.action` files of the types that a model declares.

use crate::comments::interface_comment;
use crate::identifiers;
use crate::package::Packages;
use crate::plan::Plan;
use roswright_model::graph::Library;
use roswright_model::interface::{Definition, Field, InterfaceKind, split_type};
use roswright_model::parameter::Value;
use roswright_model::source::Span;

/// The characters besides letters and digits that rosidl passes on unchanged in a string value.
const SAFE_PUNCTUATION: &str = " _-./:+()!<>@%&*";

pub fn generate(library: &Library, packages: &mut Packages, plan: &mut Plan) {
    for definition in library.interfaces.declared_in_model() {
        let Some((package_name, kind, type_name)) = split_type(&definition.name) else {
            continue;
        };
        let Some(span) = definition.origin.span() else {
            continue;
        };

        // A type from a file without `package` has a package name that nothing declares.
        let is_declared = library
            .packages
            .iter()
            .any(|package| package.interfaces == package_name);
        let declared_name = is_declared.then_some(package_name);
        let Some(package) = packages.get_or_create(declared_name, span, plan) else {
            continue;
        };

        validate(definition, type_name, span, plan);

        let folder = kind.folder();
        let file = format!("{folder}/{type_name}.{folder}");
        plan.add_generated(
            format!("{package_name}/{file}"),
            &file_text(definition),
            span,
        );
        package.interface_files.push(file);

        for nested_type in definition.nested_types() {
            if let Some((dependency, ..)) = split_type(nested_type) {
                package.interface_dependencies.insert(dependency.into());
            }
        }
        if kind == InterfaceKind::Action {
            package.interface_dependencies.insert("action_msgs".into());
        }
    }
}

fn file_text(definition: &Definition) -> String {
    let mut text = interface_comment(&definition.doc);
    if !text.is_empty() {
        // The blank line keeps the comment from documenting the first field.
        text.push('\n');
    }

    let parts: Vec<String> = definition
        .parts
        .iter()
        .map(|fields| fields.iter().map(field_text).collect())
        .collect();
    text + &parts.join("---\n")
}

/// A field's comment and its line, such as `uint8 LIMIT=3`.
fn field_text(field: &Field) -> String {
    let comment = interface_comment(&field.doc);
    let value = match &field.value {
        Some(value) if field.constant => format!("={value}"),
        Some(default) => format!(" {default}"),
        None => String::new(),
    };
    format!("{comment}{} {}{value}\n", field.field_type, field.name)
}

/// Reports what the model language allows, but rosidl cannot build.
fn validate(definition: &Definition, type_name: &str, span: Span, plan: &mut Plan) {
    let is_valid_name = type_name.starts_with(|c: char| c.is_ascii_uppercase())
        && !type_name.contains('_')
        && identifiers::reserved_in(type_name).is_none();
    if !is_valid_name {
        plan.error(
            span,
            format!("ROS refuses `{type_name}` as the name of a type"),
            "start with a capital, use only letters and digits, and avoid keywords",
        );
    }

    for field in definition.parts.iter().flatten() {
        if let Err(error) = validate_field(field) {
            let message = format!("`{}` of `{type_name}` {error}", field.name.escape_debug());
            plan.error(span, message, error.help());
        }
    }
}

/// Why rosidl cannot build a field. Each text continues a sentence whose subject is the field.
#[derive(Debug, thiserror::Error)]
enum FieldError {
    #[error("has a name that ROS refuses")]
    FieldName,
    #[error("has a name that ROS refuses")]
    ConstantName,
    #[error("is reserved in {language}, so ROS cannot build the type")]
    ReservedName { language: &'static str },
    #[error("is a constant of a type that ROS refuses")]
    ConstantType,
    #[error("has a value that ROS does not read back as it is")]
    Value,
}

impl FieldError {
    fn help(&self) -> &'static str {
        match self {
            Self::FieldName => "a field has small letters, digits, and single `_` between them",
            Self::ConstantName => "a constant has capitals, digits, and single `_` between them",
            Self::ReservedName { .. } => "choose another name",
            Self::ConstantType => "a constant is one number, bool or string",
            Self::Value => "use finite numbers, and text without quotes, `#`, `\\`, `,` or `=`",
        }
    }
}

fn validate_field(field: &Field) -> Result<(), FieldError> {
    let name = &field.name;
    let is_well_formed =
        identifiers::is_identifier(name) && !name.contains("__") && !name.ends_with('_');

    if field.constant {
        if !is_well_formed || *name != name.to_uppercase() {
            return Err(FieldError::ConstantName);
        }
    } else if !is_well_formed || *name != name.to_lowercase() {
        return Err(FieldError::FieldName);
    }

    if let Some(language) = identifiers::reserved_in(name) {
        return Err(FieldError::ReservedName { language });
    }

    let value_type = field.field_type.value_type();
    if field.constant && value_type.is_none_or(|value_type| value_type.is_list) {
        return Err(FieldError::ConstantType);
    }

    let mut values = field.value.iter().flat_map(Value::items);
    if !values.all(survives_rosidl) {
        return Err(FieldError::Value);
    }
    Ok(())
}

/// Whether a scalar reaches the code that rosidl generates unchanged.
fn survives_rosidl(value: &Value) -> bool {
    match value {
        Value::Text(text) => {
            let is_safe = |c: char| c.is_ascii_alphanumeric() || SAFE_PUNCTUATION.contains(c);
            text.chars().all(is_safe) && !text.contains("*/") && !text.contains("/*")
        }
        Value::Double(number) => number.is_finite(),
        _ => true,
    }
}
