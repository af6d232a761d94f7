//! The types of ports, and the messages, services and actions that the model declares.

use super::Translator;
use super::text::Text;
use crate::ast::{Section, ValueKind};
use crate::library::Found;
use heck::ToUpperCamelCase;
use roswright_model::interface::FieldType;
use rustc_hash::FxHashSet;

pub const BASE_TYPES: [(&str, &str); 17] = [
    ("Boolean", "bool"),
    ("Character", "char"),
    ("String", "string"),
    ("Integer_8", "int8"),
    ("Integer_16", "int16"),
    ("Integer_32", "int32"),
    ("Integer_64", "int64"),
    ("Unsigned_8", "uint8"),
    ("Unsigned_16", "uint16"),
    ("Unsigned_32", "uint32"),
    ("Unsigned_64", "uint64"),
    ("Float_32", "float32"),
    ("Float_64", "float64"),
    ("Integer", "int64"),
    ("Natural", "uint64"),
    ("Float", "float64"),
    ("Unsigned", "uint64"),
];

fn base_type(found: &Found) -> Option<&'static str> {
    let is_base = found.package.eq_ignore_ascii_case("Base_Types");
    BASE_TYPES
        .iter()
        .find(|(name, _)| is_base && name.eq_ignore_ascii_case(found.type_name()))
        .map(|(_, plain)| *plain)
}

impl<'l> Translator<'l, '_> {
    /// The root that defines it: an implementation of the data, or a subprogram with parameters.
    fn definition_of(&self, found: &Found<'l>) -> Option<usize> {
        let defines = |root: &usize| {
            let element = self.element(*root);
            let is_same = element.classifier.as_ref().is_some_and(|own| {
                own.package.eq_ignore_ascii_case(&found.package)
                    && own.type_name().eq_ignore_ascii_case(found.type_name())
            });
            is_same
                && (element.kind == "data"
                    || (element.kind == "subprogram"
                        && (!element.children.is_empty()
                            || self.value(self.of(*root), "::Identifier").is_some())))
        };
        found
            .declared
            .and_then(|_| self.model.roots.iter().copied().find(defines))
    }

    /// `package/msg/Type`. Empty where it is not known.
    pub fn port_type(&self, port: usize) -> String {
        let element = self.element(port);
        // Data that only extends a message, to give its ports properties, is that message.
        let is_alias = |found: &&Found<'l>| {
            found.declared.is_some_and(|(_, own)| own.extends.is_some())
                && self.definition_of(found).is_none()
        };
        let found = match (
            self.text(self.of(port), "::ROS_Type"),
            element.lineage.iter().find(|found| !is_alias(found)),
        ) {
            (Some((given, _)), _) => return given,
            (None, Some(found)) if !found.package.is_empty() => found,
            _ => {
                return if element.kind == "event port" {
                    "std_msgs/msg/Empty".into()
                } else {
                    String::new()
                };
            }
        };
        if let Some(plain) = element.lineage.iter().find_map(base_type) {
            return format!(
                "std_msgs/msg/{}",
                plain.to_upper_camel_case().replace("Uint", "UInt")
            );
        }
        let folder = match element.kind {
            "subprogram access" if self.flag(self.of(port), "::Is_Action") => "action",
            "subprogram access" => "srv",
            _ => "msg",
        };
        let mut package = self.package_name(found);
        if let (Some(_), Some((own, _))) = (self.definition_of(found), found.declared) {
            package = self.interface_package(&package, own);
            self.wanted_types.borrow_mut().push(found.key());
        }
        format!("{package}/{folder}/{}", self.type_name(found))
    }

    /// Of a field, a piece of state or a device's channel.
    pub fn field_type(&self, field: usize) -> Option<String> {
        let element = self.element(field);
        let plain = element
            .lineage
            .iter()
            .find_map(base_type)
            .filter(|_| self.value(self.of(field), "::ROS_Type").is_none());
        let item = plain.map_or_else(|| self.port_type(field), String::from);
        let length = match element.declaration.map(|own| &own.dimensions[..]) {
            Some([Some(size)])
                if let ValueKind::Number(size, _) = self.model.library.resolved(size).kind =>
            {
                format!("[{size}]")
            }
            Some([_]) => "[]".into(),
            Some([]) | None => String::new(),
            Some(_) => {
                return self.invalid(element.span, "ROS has no arrays of more than one dimension");
            }
        };
        match FieldType::parse(&(item + &length)) {
            Ok(field_type) => Some(field_type.to_string()),
            Err(_) => self.invalid(
                element.span,
                "this has no type that ROS knows; give it a classifier, such as `Base_Types::Float_64`",
            ),
        }
    }

    fn fields(&self, fields: impl Iterator<Item = usize>) -> Text {
        let mut text = Text::default();
        for (field, field_type) in fields.filter_map(|field| Some((field, self.field_type(field)?)))
        {
            let (own, span) = (self.split(field).0, self.element(field).span);
            let value = self
                .text(own, "::Default_Value")
                .and_then(|value| self.snippet(value, "value"));
            let keyword = if self.flag(own, "::Is_Constant") {
                "const "
            } else {
                ""
            };
            text.doc(self.element(field).doc, span);
            text.line(
                format!(
                    "{keyword}{}: {field_type}{}",
                    self.id(field),
                    value
                        .map(|(value, _)| format!(" = {value}"))
                        .unwrap_or_default()
                ),
                span,
            );
        }
        text
    }

    /// Those that ports carry, and those that they hold. An `Identifier` marks any other as meant for ROS.
    pub fn interfaces(&self) {
        let is_marked = |&&root: &&usize| {
            matches!(self.element(root).kind, "data" | "subprogram")
                && self.value(self.of(root), "::Identifier").is_some()
        };
        let marked = self
            .model
            .roots
            .iter()
            .filter(is_marked)
            .filter_map(|&root| self.element(root).classifier.as_ref());
        self.wanted_types
            .borrow_mut()
            .extend(marked.map(Found::key));
        let (mut done, mut seen) = (FxHashSet::default(), FxHashSet::default());
        for key in std::iter::from_fn(|| self.wanted_types.borrow_mut().pop()) {
            let found = key
                .rsplit_once("::")
                .filter(|_| seen.insert(key.clone()))
                .and_then(|(package, name)| self.model.library.get(package, name));
            let Some((root, found)) = found.and_then(|found| {
                Some((
                    self.definition_of(&found)
                        .filter(|&root| done.insert(root))?,
                    found,
                ))
            }) else {
                continue;
            };
            let (element, mut body, mut text) =
                (self.element(root), Text::default(), Text::default());
            let with = |direction: &'static str, is_parameter: bool| {
                let is_wanted = move |&own: &usize| {
                    self.element(own).direction.contains(direction)
                        && (self.element(own).kind == "parameter") == is_parameter
                };
                self.fields(
                    self.model
                        .members(root, Section::Features)
                        .filter(is_wanted),
                )
            };
            let (keyword, parts) = match element.kind {
                "data" => ("message", vec![]),
                _ if self.flag(self.of(root), "::Is_Action") => (
                    "action",
                    vec![
                        ("goal", with("in", true)),
                        ("result", with("out", true)),
                        ("feedback", with("out", false)),
                    ],
                ),
                _ => (
                    "service",
                    vec![
                        ("request", with("in", true)),
                        ("response", with("out", true)),
                    ],
                ),
            };
            body.append(
                self.fields(
                    self.model
                        .members(root, Section::Subcomponents)
                        .filter(|&own| self.element(own).kind == "data"),
                ),
            );
            parts
                .into_iter()
                .for_each(|(name, fields)| body.block("", name, element.span, fields));
            let doc = element
                .lineage
                .iter()
                .filter_map(|own| own.declared)
                .map(|(_, own)| &*own.doc)
                .find(|doc| !doc.is_empty());
            text.block(
                doc.unwrap_or_default(),
                format!("{keyword} {}", self.type_name(&found)),
                element.span,
                body,
            );
            self.add(Some(&found), element.span, text);
        }
    }
}
