//! A node's parameters and state, from the ASN.1 files that its `Source_Text` names.
//!
//! The type `Parameters` declares the parameters, and the type `Variables` the state. A value of
//! the type `Parameters` configures an instance. A nested `SEQUENCE` gives names with dots.

use super::asn1_scope::{Asn1Scope, Limits, ResolvedType};
use super::packages::DeclarationKind;
use super::properties::PropertyName::Standard;
use super::text::ModelText;
use super::translator::Translator;
use crate::asn1;
use crate::asn1::ast::{
    ComponentType, Field, Module, Scalar, Type, TypeKind, Value, ValueAssignment, ValueKind,
};
use crate::ast::Kind;
use crate::instance::ElementId;
use crate::lexer::ParseResult;
use roswright_files::read_text;
use roswright_lang::rules::UNRESOLVED;
use roswright_model::parameter::Value as Literal;
use roswright_model::source::Span;
use roswright_model::words::quoted;
use std::path::PathBuf;
use std::rc::Rc;

const PARAMETERS_TYPE: &str = "Parameters";
const STATE_TYPE: &str = "Variables";

/// A file that `Source_Text` names.
struct SourceFile {
    path: PathBuf,
    span: Span,
}

/// What the fields of a `SEQUENCE` are declared as.
#[derive(Clone, Copy)]
enum FieldUse {
    Parameter { of: DeclarationKind },
    State,
}

impl<'a> Translator<'a> {
    /// Writes the `param` and `state` declarations of a node.
    pub fn write_parameters_and_state(
        &self,
        process: ElementId,
        kind: DeclarationKind,
        body: &mut ModelText,
    ) {
        let scope = self.asn1_scope(process);

        for (type_name, field_use) in [
            (PARAMETERS_TYPE, FieldUse::Parameter { of: kind }),
            (STATE_TYPE, FieldUse::State),
        ] {
            let written = scope.type_named(type_name);
            let Some(sequence) = written.and_then(|written| scope.follow_references(written))
            else {
                continue;
            };

            if let TypeKind::Sequence(fields) = &sequence.kind {
                let mut writer = FieldWriter {
                    scope: &scope,
                    field_use,
                    body,
                };
                writer.write_fields(fields, "", None);
            } else {
                let message = format!("`{type_name}` must be a `SEQUENCE`");
                self.diagnostics.invalid(sequence.span, message);
            }
        }
    }

    /// Writes the `params` and `param_files` of an instance.
    pub fn write_parameter_values(&self, process: ElementId, settings: &mut ModelText) {
        let scope = self.asn1_scope(process);
        let mut modules = scope.modules.iter();
        if let Some(value) = modules.find_map(|module| self.configuration(process, module)) {
            let mut values = ModelText::default();
            write_values(
                &scope,
                value,
                scope.type_named(PARAMETERS_TYPE),
                "",
                &mut values,
            );
            settings.block("params:", value.span, values);
        }

        let yaml_files: Vec<String> = self
            .source_files(process, &[".yaml", ".yml"])
            .into_iter()
            .filter_map(|file| std::path::absolute(file.path).ok())
            .map(|path| quoted(&path.to_string_lossy()))
            .collect();
        settings.list_setting("param_files", &yaml_files, self.model[process].span);
    }

    /// The value of the type `Parameters` that has the instance's name, or else the only one.
    fn configuration<'m>(&self, process: ElementId, module: &'m Module) -> Option<&'m Value> {
        let candidates: Vec<&ValueAssignment> = module
            .values
            .iter()
            .filter(|assignment| match &assignment.value_type.kind {
                TypeKind::Reference { name, .. } => name == PARAMETERS_TYPE,
                _ => false,
            })
            .collect();

        // An item of an array is looked for as `robot_0`, and then as `robot`.
        for name in [&self.name(process), self.model[process].name] {
            let mut candidates = candidates.iter();
            if let Some(named) = candidates.find(|value| value.name.eq_ignore_ascii_case(name)) {
                return Some(&named.value);
            }
        }
        match candidates[..] {
            [only] => Some(&only.value),
            _ => None,
        }
    }

    /// The files with one of `extensions` that a process or its data subcomponents name.
    ///
    /// An overridden `Source_Text` counts too: an instance's values need its classifier's types.
    fn source_files(&self, process: ElementId, extensions: &[&str]) -> Vec<SourceFile> {
        let children = self.model[process].children.iter().copied();
        let data = children.filter(|&child| self.model[child].kind == Kind::Data);

        let mut names = Vec::new();
        for owner in std::iter::once(process).chain(data) {
            let properties = self.properties(owner);
            for association in properties.associations(Standard("Source_Text")) {
                let items = properties.items_of(association).into_iter();
                names.extend(items.filter_map(|item| properties.expect_string(item.value)));
            }
        }
        names.retain(|name| {
            let name = name.text.to_lowercase();
            extensions.iter().any(|extension| name.ends_with(extension))
        });

        let sources = self.sources.borrow();
        let files = names.into_iter().map(|name| SourceFile {
            path: sources.beside(name.span.file, &name.text),
            span: name.span,
        });
        files.collect()
    }

    fn asn1_scope(&self, process: ElementId) -> Asn1Scope<'a> {
        let files = self.source_files(process, &[".asn", ".asn1"]);
        let modules = files.iter().filter_map(|file| self.cached_module(file));
        Asn1Scope::new(modules.collect(), self.diagnostics)
    }

    fn cached_module(&self, file: &SourceFile) -> Option<Rc<Module>> {
        let mut modules = self.asn1_modules.borrow_mut();
        let entry = modules.entry(file.path.clone());
        let module = entry.or_insert_with(|| match self.read_module(file) {
            Ok(module) => Some(Rc::new(module)),
            Err(error) => {
                self.diagnostics.push(*error);
                None
            }
        });
        module.clone()
    }

    fn read_module(&self, file: &SourceFile) -> ParseResult<Module> {
        let text =
            read_text(&file.path).map_err(|error| UNRESOLVED.at(file.span, error.to_string()))?;
        let id = self.sources.borrow_mut().add_text(&file.path, &*text);
        asn1::parse(&text, id)
    }
}

/// Writes the fields of a `SEQUENCE` type as declarations.
struct FieldWriter<'w> {
    scope: &'w Asn1Scope<'w>,
    field_use: FieldUse,
    body: &'w mut ModelText,
}

impl FieldWriter<'_> {
    /// `defaults` is the `DEFAULT` of the whole sequence, which overrides those of its fields.
    fn write_fields(
        &mut self,
        fields: &[Field<ComponentType>],
        prefix: &str,
        defaults: Option<&Value>,
    ) {
        let overrides = match defaults.map(|defaults| &defaults.kind) {
            Some(ValueKind::Sequence(overrides)) => &overrides[..],
            _ => &[],
        };

        for field in fields {
            let default = field_named(overrides, &field.name).or(field.content.default.as_ref());
            self.write_field(field, &format!("{prefix}{}", field.name), default);
        }
    }

    /// Returns `None` after an error.
    fn write_field(
        &mut self,
        field: &Field<ComponentType>,
        name: &str,
        default: Option<&Value>,
    ) -> Option<()> {
        let depth = name.matches('.').count();
        self.scope.count_step(field.span, depth)?;
        let resolved = self.scope.resolve(&field.content.value_type)?;

        if let TypeKind::Sequence(nested) = &resolved.outer.kind {
            self.write_fields(nested, &format!("{name}."), default);
            return Some(());
        }

        let ros_type = self.ros_type(&resolved)?;
        let mut settings = ModelText::default();
        let mut head = match self.field_use {
            FieldUse::Parameter { of } => {
                settings = self.parameter_settings(field, &resolved, of);
                format!("param {}: {ros_type}", quoted(name))
            }
            FieldUse::State => {
                let name = name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
                format!("state {name}: {ros_type}")
            }
        };

        if let Some(default) =
            default.and_then(|value| self.scope.evaluate(value, resolved.scalar()))
        {
            head += &format!(" = {default}");
        }
        self.body
            .documented_block(&field.doc, head, field.span, settings);
        Some(())
    }

    fn ros_type(&self, resolved: &ResolvedType) -> Option<String> {
        let item_type = match &resolved.item.kind {
            TypeKind::Scalar(Scalar::Boolean) => "bool".into(),
            TypeKind::Scalar(Scalar::Integer) => "int64".into(),
            TypeKind::Scalar(Scalar::Real) => "float64".into(),
            TypeKind::Scalar(Scalar::String) => "string".into(),
            TypeKind::Reference {
                module: Some(package),
                name,
            } => format!("{}/msg/{name}", package.to_lowercase()).replace('-', "_"),
            TypeKind::Unsupported(keyword) => {
                let message = format!("ROS has no type for a `{keyword}`");
                self.scope.diagnostics.invalid(resolved.item.span, message);
                return None;
            }
            _ => {
                let message = "ROS has no type for a list of lists or of sequences";
                self.scope.diagnostics.invalid(resolved.outer.span, message);
                return None;
            }
        };

        let suffix = if resolved.is_list() { "[]" } else { "" };
        Some(item_type + suffix)
    }

    fn parameter_settings(
        &self,
        field: &Field<ComponentType>,
        resolved: &ResolvedType,
        node_kind: DeclarationKind,
    ) -> ModelText {
        let scope = self.scope;
        let scalar = resolved.scalar();
        let constraints = &resolved.item.constraints;
        let mut settings = ModelText::default();

        if let Some(range) = &constraints.range
            && let Some(range) = scope.inclusive_range(range, scalar, value_limits(scalar))
        {
            settings.setting("range", range, field.span);
        }

        let choices = constraints.choices.iter();
        let choices: Vec<String> = choices
            .filter_map(|choice| Some(scope.evaluate(choice, scalar)?.to_string()))
            .collect();
        settings.list_setting("choices", &choices, field.span);

        // `.rw` has `length` and `required` only for the parameters of external nodes.
        let is_external = node_kind == DeclarationKind::ExternalNode;
        if is_external
            && let Some(size) = &resolved.outer.constraints.size
            && let Some(length) = scope.inclusive_range(size, Some(Scalar::Integer), LENGTH_LIMITS)
        {
            settings.setting("length", length, field.span);
        }
        for annotation in &field.annotations {
            if annotation == "dynamic" || (is_external && annotation == "required") {
                settings.setting(annotation, true, field.span);
            }
        }
        settings
    }
}

const LENGTH_LIMITS: Limits = Limits {
    min: Literal::Integer(0),
    max: Literal::Integer(u32::MAX as i64),
};

fn value_limits(scalar: Option<Scalar>) -> Limits {
    if scalar == Some(Scalar::Integer) {
        Limits {
            min: Literal::Integer(i64::MIN),
            max: Literal::Integer(i64::MAX),
        }
    } else {
        Limits {
            min: Literal::Double(f64::NEG_INFINITY),
            max: Literal::Double(f64::INFINITY),
        }
    }
}

fn field_named<'f, T>(fields: &'f [Field<T>], name: &str) -> Option<&'f T> {
    let field = fields.iter().find(|field| field.name == name)?;
    Some(&field.content)
}

/// Writes `"name": value` for each parameter in `value`, whose type is `declared` where known.
fn write_values(
    scope: &Asn1Scope,
    value: &Value,
    declared: Option<&Type>,
    name: &str,
    text: &mut ModelText,
) {
    let resolved = declared.and_then(|declared| scope.resolve(declared));
    let declared_fields = match resolved.as_ref().map(|resolved| &resolved.item.kind) {
        Some(TypeKind::Sequence(fields)) => Some(fields),
        _ => None,
    };
    let is_group = name.is_empty() || declared_fields.is_some();

    match &value.kind {
        ValueKind::Sequence(fields) => {
            let separator = if name.is_empty() { "" } else { "." };
            for field in fields {
                let component = declared_fields.and_then(|fields| field_named(fields, &field.name));
                let field_type = component.map(|component| &component.value_type);
                let field_name = format!("{name}{separator}{}", field.name);
                write_values(scope, &field.content, field_type, &field_name, text);
            }
        }
        // `{}` parses as an empty list, but here it is a sequence that sets nothing.
        ValueKind::List(items) if items.is_empty() && is_group => {}
        _ => {
            let scalar = resolved.as_ref().and_then(ResolvedType::scalar);
            if let Some(literal) = scope.evaluate(value, scalar) {
                text.setting(&quoted(name), literal, value.span);
            }
        }
    }
}
