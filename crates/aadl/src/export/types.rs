//! Messages as data classifiers, and services and actions as subprograms.

use super::exporter::{AadlPackage, Exporter};
use super::namespace::{Named, Namespace, is_aadl_identifier};
use super::syntax::{ClassifierText, PropertyList, documented};
use crate::predeclared::{BASE_TYPES, BASE_TYPES_PACKAGE};
use roswright_model::interface::{
    Arity, Definition, Element, Field, FieldType, InterfaceKind, split_type,
};

/// What the fields of a request or goal, of a response or result, and of feedback are declared as.
const SUBPROGRAM_FEATURE_KINDS: &[&str] = &["in parameter", "out parameter", "out event data port"];

/// A message, service or action that the model declares, with its place in the export.
struct Interface<'g> {
    definition: &'g Definition,
    kind: InterfaceKind,
    /// Its ROS name, without the package.
    ros_name: &'g str,
    aadl_package: String,
    aadl_name: String,
}

impl Exporter<'_> {
    /// The declaration `name: kind classifier` of a member that carries `ros_type`.
    ///
    /// A type that has no classifier is added to `properties` instead.
    pub fn typed_member(
        &mut self,
        name: &str,
        kind: &str,
        ros_type: &str,
        properties: &mut PropertyList,
    ) -> String {
        if let Some(classifier) = self.classifier_of(ros_type) {
            return format!("{name}: {kind} {classifier}");
        }
        properties.string("ROS_Type", Some(ros_type));
        format!("{name}: {kind}")
    }

    fn classifier_of(&mut self, ros_type: &str) -> Option<String> {
        if let Some((name, _)) = BASE_TYPES
            .iter()
            .find(|(_, primitive)| *primitive == ros_type)
        {
            return Some(format!("{BASE_TYPES_PACKAGE}::{name}"));
        }
        if let Some(classifier) = self.classifier_by_type.get(ros_type) {
            return Some(classifier.clone());
        }

        let classifier = self.add_stub(ros_type)?;
        self.classifier_by_type
            .insert(ros_type.into(), classifier.clone());
        Some(classifier)
    }

    /// Adds an empty classifier for a type from outside the model, if it would read back the same.
    fn add_stub(&mut self, ros_type: &str) -> Option<String> {
        let (package_name, kind, name) = split_type(ros_type)?;
        let reads_back = is_aadl_identifier(package_name)
            && !package_name.contains(char::is_uppercase)
            && is_aadl_identifier(name)
            && name.starts_with(char::is_uppercase);
        if !reads_back {
            return None;
        }

        let package = self
            .packages
            .entry(package_name.into())
            .or_insert_with(|| AadlPackage {
                is_stub: true,
                ..AadlPackage::default()
            });
        if !package.is_stub || package.names.unique(name) != name {
            return None;
        }

        let category = if kind == InterfaceKind::Message {
            "data"
        } else {
            "subprogram"
        };
        let mut properties = PropertyList::default();
        properties.flag("Is_Action", kind == InterfaceKind::Action);
        let text = ClassifierText::new(category, name).properties(&properties);
        package.classifiers.push(text.finish());
        Some(format!("{package_name}::{name}"))
    }

    /// Adds the messages, services and actions that the model declares.
    pub fn add_interfaces(&mut self) {
        // All get their names first, since a field may be of a message that is declared later.
        let definitions = self.library.interfaces.declared_in_model();
        let interfaces: Vec<Interface> = definitions
            .filter_map(|definition| self.name_interface(definition))
            .collect();

        for interface in interfaces {
            let text = documented(&interface.definition.doc, &self.interface_text(&interface));
            self.package(&interface.aadl_package).classifiers.push(text);
        }
    }

    fn name_interface<'d>(&mut self, definition: &'d Definition) -> Option<Interface<'d>> {
        let (interface_package, kind, ros_name) = split_type(&definition.name)?;
        let mut packages = self.library.packages.iter();
        let owner = packages.find(|package| package.interfaces == interface_package);

        let aadl_package = self.aadl_package_name(owner.map(|package| &*package.name));
        let aadl_name = self.package(&aadl_package).names.unique(ros_name);
        let classifier = format!("{aadl_package}::{aadl_name}");
        self.classifier_by_type
            .insert(definition.name.clone(), classifier);

        Some(Interface {
            definition,
            kind,
            ros_name,
            aadl_package,
            aadl_name,
        })
    }

    fn interface_text(&mut self, interface: &Interface) -> String {
        let name = &interface.aadl_name;

        // The reader takes an `Identifier` as the mark of a ROS interface, so each gets one.
        let mut properties = PropertyList::default();
        properties
            .string("Identifier", Some(interface.ros_name))
            .flag("Is_Action", interface.kind == InterfaceKind::Action);

        if interface.kind != InterfaceKind::Message {
            let features = self.fields(interface.definition, SUBPROGRAM_FEATURE_KINDS);
            return ClassifierText::new("subprogram", name)
                .section("features", &features)
                .properties(&properties)
                .finish();
        }

        let data_type = ClassifierText::new("data", name).properties(&properties);
        let implementation = ClassifierText::new("data implementation", &format!("{name}.impl"))
            .section(
                "subcomponents",
                &self.fields(interface.definition, &["data"]),
            );
        format!("{}\n\n{}", data_type.finish(), implementation.finish())
    }

    /// The fields of all the parts of `definition`. `kinds` has the member kind for each part.
    fn fields(&mut self, definition: &Definition, kinds: &[&str]) -> Vec<String> {
        let mut names = Namespace::default();
        let mut members = Vec::new();
        for (fields, kind) in definition.parts.iter().zip(kinds) {
            for field in fields {
                members.push(self.field(field, kind, &mut names));
            }
        }
        members
    }

    fn field(&mut self, field: &Field, kind: &str, names: &mut Namespace) -> String {
        let Named {
            name,
            mut properties,
        } = names.member(&field.name);
        let ros_type = match &field.field_type {
            FieldType {
                element: Element::Message(message),
                arity: Arity::One,
            } => message.clone(),
            other => other.to_string(),
        };

        let member = self.typed_member(&name, kind, &ros_type, &mut properties);
        properties
            .string(
                "Default_Value",
                field.value.as_ref().map(ToString::to_string),
            )
            .flag("Is_Constant", field.constant);
        documented(&field.doc, &properties.attached_to(&member))
    }
}
