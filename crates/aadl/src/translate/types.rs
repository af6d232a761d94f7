//! The ROS types of ports, and the messages, services and actions that the model defines.

use super::properties::PropertyName::Ros;
use super::text::ModelText;
use super::translator::Translator;
use crate::ast::{Direction, Kind, Section, ValueKind};
use crate::instance::{Element, ElementId};
use crate::library::ResolvedClassifier;
use crate::predeclared::{BASE_TYPES, BASE_TYPES_PACKAGE};
use heck::ToUpperCamelCase;
use roswright_model::interface::FieldType;
use rustc_hash::FxHashSet;

/// A part of a service or an action, and the features of a subprogram that are its fields.
struct InterfacePart {
    keyword: &'static str,
    direction: Direction,
    /// Whether the features are parameters, rather than ports.
    is_parameters: bool,
}

impl InterfacePart {
    const fn parameters(keyword: &'static str, direction: Direction) -> Self {
        InterfacePart {
            keyword,
            direction,
            is_parameters: true,
        }
    }

    fn contains(&self, feature: &Element) -> bool {
        let has_direction = [self.direction, Direction::InOut].contains(&feature.direction);
        has_direction && (feature.kind == Kind::Parameter) == self.is_parameters
    }
}

const SERVICE_PARTS: &[InterfacePart] = &[
    InterfacePart::parameters("request", Direction::In),
    InterfacePart::parameters("response", Direction::Out),
];

const ACTION_PARTS: &[InterfacePart] = &[
    InterfacePart::parameters("goal", Direction::In),
    InterfacePart::parameters("result", Direction::Out),
    InterfacePart {
        keyword: "feedback",
        direction: Direction::Out,
        is_parameters: false,
    },
];

/// The ROS primitive, such as `float64`, if the classifier of `element` is or extends a base type.
fn primitive_type(element: &Element) -> Option<&'static str> {
    let lineage = element.lineage.iter();
    lineage
        .filter(|classifier| classifier.package.eq_ignore_ascii_case(BASE_TYPES_PACKAGE))
        .find_map(|classifier| {
            let (_, primitive) = BASE_TYPES
                .iter()
                .find(|(name, _)| name.eq_ignore_ascii_case(classifier.type_name()))?;
            Some(*primitive)
        })
}

impl<'a> Translator<'a> {
    /// The type that a feature carries, such as `package/msg/Type`, if it is known.
    ///
    /// If the model defines that type, it is noted for [`Translator::declare_interfaces`].
    pub fn ros_type(&self, feature: ElementId) -> Option<String> {
        let element = &self.model[feature];
        let properties = self.properties(feature);

        let given = properties.string(Ros("ROS_Type"));
        let carried = element
            .lineage
            .iter()
            .find(|classifier| !self.is_alias(classifier));
        if let Some(given) = given {
            return Some(given.text).filter(|name| !name.is_empty());
        }

        // An unbound prototype has no package.
        let Some(carried) = carried.filter(|classifier| !classifier.package.is_empty()) else {
            return (element.kind == Kind::EventPort).then(|| "std_msgs/msg/Empty".into());
        };
        if let Some(primitive) = primitive_type(element) {
            let message = primitive.to_upper_camel_case().replace("Uint", "UInt");
            return Some(format!("std_msgs/msg/{message}"));
        }

        let folder = match element.kind {
            Kind::SubprogramAccess if properties.is_true(Ros("Is_Action")) => "action",
            Kind::SubprogramAccess => "srv",
            _ => "msg",
        };
        let mut package = self.package_name(carried);
        if let Some(declaration) = carried.declaration
            && self.definition_of(carried).is_some()
        {
            package = self.interface_package_name(&package, declaration.package);
            self.output
                .borrow_mut()
                .pending_interfaces
                .push(carried.key());
        }
        Some(format!("{package}/{folder}/{}", self.type_name(carried)))
    }

    /// Data that only extends a message, to give its ports properties, stands for that message.
    fn is_alias(&self, classifier: &ResolvedClassifier) -> bool {
        let declaration = classifier.declaration;
        declaration.is_some_and(|declaration| declaration.classifier.extends.is_some())
            && self.definition_of(classifier).is_none()
    }

    /// The root that has the fields of a type. Without one, the type is defined outside the model.
    fn definition_of(&self, classifier: &ResolvedClassifier) -> Option<ElementId> {
        classifier.declaration?;

        self.model.roots.iter().copied().find(|&root| {
            let element = &self.model[root];
            let is_same_type = element.classifier.as_ref().is_some_and(|other| {
                other.package.eq_ignore_ascii_case(&classifier.package)
                    && other
                        .type_name()
                        .eq_ignore_ascii_case(classifier.type_name())
            });

            match element.kind {
                Kind::Data => is_same_type,
                Kind::Subprogram if is_same_type => {
                    !element.children.is_empty() || self.is_marked_for_ros(root)
                }
                _ => false,
            }
        })
    }

    /// An `Identifier` makes a type a ROS interface, even if it is empty or no port carries it.
    fn is_marked_for_ros(&self, root: ElementId) -> bool {
        self.properties(root).has(Ros("Identifier"))
    }

    /// The type of a field or of a driver's channel, such as `float64[3]`.
    pub fn field_type(&self, field: ElementId) -> Option<String> {
        let element = &self.model[field];
        let item_type = match primitive_type(element) {
            Some(primitive) if !self.properties(field).has(Ros("ROS_Type")) => primitive.into(),
            _ => self.ros_type(field).unwrap_or_default(),
        };
        let suffix = self.array_suffix(element)?;

        let Ok(field_type) = FieldType::parse(&(item_type + &suffix)) else {
            let message = "this has no type that ROS knows; \
                give it a classifier, such as `Base_Types::Float_64`";
            self.diagnostics.invalid(element.span, message);
            return None;
        };
        Some(field_type.to_string())
    }

    /// `[3]`, `[]` if the size is not known, or nothing for a single value.
    fn array_suffix(&self, field: &Element) -> Option<String> {
        let dimensions = field.member.map_or(&[][..], |member| &member.dimensions);
        match dimensions {
            [] => Some(String::new()),
            [Some(size)]
                if let ValueKind::Number { number, .. } =
                    self.model.library.evaluate(size).kind =>
            {
                Some(format!("[{number}]"))
            }
            [_] => Some("[]".into()),
            _ => {
                let message = "ROS has no arrays of more than one dimension";
                self.diagnostics.invalid(field.span, message);
                None
            }
        }
    }

    /// Declares the interfaces that ports carry or that are marked, and the types of their fields.
    pub fn declare_interfaces(&self) {
        for &root in &self.model.roots {
            let element = &self.model[root];
            if matches!(element.kind, Kind::Data | Kind::Subprogram)
                && self.is_marked_for_ros(root)
                && let Some(classifier) = &element.classifier
            {
                self.output
                    .borrow_mut()
                    .pending_interfaces
                    .push(classifier.key());
            }
        }

        // A type and its implementation have two keys, but one definition.
        let mut seen_keys = FxHashSet::default();
        let mut declared = FxHashSet::default();
        while let Some(key) = self.next_pending_interface() {
            if let Some(declaration) = self.model.library.declaration_by_key(&key)
                && seen_keys.insert(key)
                && let classifier = ResolvedClassifier::from(declaration)
                && let Some(definition) = self.definition_of(&classifier)
                && declared.insert(definition)
            {
                self.declare_interface(&classifier, definition);
            }
        }
    }

    fn next_pending_interface(&self) -> Option<String> {
        self.output.borrow_mut().pending_interfaces.pop()
    }

    fn declare_interface(&self, classifier: &ResolvedClassifier<'a>, definition: ElementId) {
        let element = &self.model[definition];
        let (keyword, parts) = if element.kind == Kind::Data {
            ("message", &[][..])
        } else if self.properties(definition).is_true(Ros("Is_Action")) {
            ("action", ACTION_PARTS)
        } else {
            ("service", SERVICE_PARTS)
        };

        let is_data = |member: &Element| member.kind == Kind::Data;
        let mut body = self.fields(definition, Section::Subcomponents, is_data);
        for part in parts {
            let fields = self.fields(definition, Section::Features, |member| {
                part.contains(member)
            });
            body.block(part.keyword, element.span, fields);
        }

        let doc = element
            .lineage
            .iter()
            .filter_map(|ancestor| Some(&*ancestor.declaration?.classifier.doc))
            .find(|doc| !doc.is_empty());
        let head = format!("{keyword} {}", self.type_name(classifier));
        let mut text = ModelText::default();
        text.documented_block(doc.unwrap_or_default(), head, element.span, body);
        self.add_to_package(classifier, element.span, text);
    }

    fn fields(
        &self,
        definition: ElementId,
        section: Section,
        is_field: impl Fn(&Element) -> bool,
    ) -> ModelText {
        let mut text = ModelText::default();
        for member in self.model.members(definition, section) {
            if is_field(&self.model[member]) {
                self.write_field(member, &mut text);
            }
        }
        text
    }

    /// Writes `const name: type = value`, in which `const` and the value are optional.
    fn write_field(&self, field: ElementId, text: &mut ModelText) {
        let Some(field_type) = self.field_type(field) else {
            return;
        };
        let element = &self.model[field];
        let properties = self.instance_properties(field);
        let default = properties.expression(Ros("Default_Value"), "value");
        let is_constant = properties.is_true(Ros("Is_Constant"));

        let keyword = if is_constant { "const " } else { "" };
        let mut line = format!("{keyword}{}: {field_type}", self.name(field));
        if let Some(default) = default {
            line += &format!(" = {}", default.text);
        }
        text.doc(element.doc, element.span);
        text.line(line, element.span);
    }
}
