//! A process as a node, and its features as endpoints.

use super::names::snake_case;
use super::packages::DeclarationKind;
use super::properties::PropertyName::{Ros, Standard, Topic};
use super::text::{Fragment, ModelText};
use super::threads::Callbacks;
use super::translator::Translator;
use super::wiring::Wiring;
use crate::ast::Kind;
use crate::instance::ElementId;
use crate::predeclared::PropertyType;
use roswright_model::node_type::Role;
use roswright_model::words::quoted;
use rustc_hash::FxHashSet;

impl Translator<'_> {
    /// Declares the node type of a process, and returns its name.
    ///
    /// `device_ports` are the ports that lead to a device, and so are not ROS endpoints.
    pub fn declare_node(&self, process: ElementId, device_ports: &FxHashSet<ElementId>) -> String {
        let kind = self.node_kind(process);

        let mut body = ModelText::default();
        self.write_program(process, kind, &mut body);
        self.write_node_settings(process, &mut body);
        self.write_callback_groups(process, &mut body);
        self.write_parameters_and_state(process, kind, &mut body);

        let mut features = self.model.leaf_features(process);
        features.retain(|feature| !device_ports.contains(feature));
        let wiring = Wiring::new(self, process, &features);

        for feature in features {
            for &role in self.roles(feature) {
                self.write_endpoint(feature, role, &wiring, &mut body);
            }
            if self.model[feature].kind == Kind::DataAccess && self.is_transform(feature) {
                self.write_transform_lookup(feature, &mut body);
            }
        }
        Callbacks::new(self, &wiring).write_standalone(&mut body);

        self.declare(process, kind, body)
    }

    /// A process without an implementation stands for a node that exists already.
    fn node_kind(&self, process: ElementId) -> DeclarationKind {
        let classifier = self.model[process].classifier.as_ref();
        let is_implemented = classifier.is_some_and(|classifier| {
            classifier.declaration.is_some() && classifier.is_implementation()
        });

        if is_implemented && !self.properties(process).is_true(Ros("External")) {
            DeclarationKind::Node
        } else {
            DeclarationKind::ExternalNode
        }
    }

    /// Writes `package` and `executable`. An external node's default to its classifier's names.
    fn write_program(&self, process: ElementId, kind: DeclarationKind, body: &mut ModelText) {
        let element = &self.model[process];
        let properties = self.properties(process);

        let mut default_package = None;
        let mut default_executable = None;
        if let Some(classifier) = &element.classifier {
            let package_name = self.package_name(classifier);
            if kind == DeclarationKind::ExternalNode {
                default_package = Some(package_name);
                if !properties.has(Ros("Plugin")) {
                    default_executable = Some(snake_case(classifier.type_name()));
                }
            }
        }

        for (key, property, default) in [
            ("package", Ros("Package_Name"), default_package),
            ("executable", Ros("Executable"), default_executable),
        ] {
            let default = default.map(|name| Fragment::new(name, element.span));
            // An empty string turns the default off.
            if let Some(name) = properties.string(property).or(default)
                && !name.text.is_empty()
            {
                body.setting(key, quoted(&name.text), name.span);
            }
        }
    }

    fn write_node_settings(&self, process: ElementId, body: &mut ModelText) {
        let element = &self.model[process];
        let properties = self.properties(process);

        properties.write_settings(&["plugin", "language", "lifecycle", "threads"], body);
        // If given to one instance, these are written with that instance.
        self.inherited_properties(process)
            .write_settings(&["critical", "intra_process", "allow"], body);
        let default_name = properties.converted(Ros("Default_Node_Name"), PropertyType::String);
        body.optional_setting("default_name", default_name);

        let classifier = element.classifier.as_ref();
        if classifier.is_some_and(|classifier| classifier.declaration.is_some()) {
            properties.write_settings(&["partial"], body);
        } else {
            body.setting("partial", true, element.span);
            let message = "this process is not declared in the sources, \
                and has only the ports that are connected";
            self.diagnostics.left_out(element.span, message);
        }

        let awaited = properties.references(Ros("Waits_For"));
        let awaited: Vec<String> = awaited.into_iter().map(|port| self.name(port)).collect();
        body.list_setting("waits_for", &awaited, element.span);
    }

    fn write_callback_groups(&self, process: ElementId, body: &mut ModelText) {
        const KINDS: PropertyType = PropertyType::Enumeration("exclusive, reentrant");

        for group in self.properties(process).records(Ros("Callback_Groups")) {
            let mut settings = ModelText::default();
            settings.optional_setting("kind", group.fields.converted(Standard("Kind"), KINDS));
            if let Some(name) = group.fields.identifier(Standard("Name")) {
                body.block(format!("group {name}"), group.span, settings);
            }
        }
    }

    /// Whether a feature broadcasts or looks up a tf transform.
    pub fn is_transform(&self, feature: ElementId) -> bool {
        self.properties(feature).has(Ros("Parent"))
    }

    fn write_transform_lookup(&self, feature: ElementId, body: &mut ModelText) {
        let element = &self.model[feature];
        let mut frames = ModelText::default();
        self.properties(feature)
            .write_settings(&["parent", "child"], &mut frames);

        let head = format!("lookup {}", self.name(feature));
        body.documented_block(element.doc, head, element.span, frames);
    }

    fn write_endpoint(&self, port: ElementId, role: Role, wiring: &Wiring, body: &mut ModelText) {
        let element = &self.model[port];
        let properties = self.properties(port);

        let mut settings = ModelText::default();
        properties.write_settings(&["allow"], &mut settings);
        if role == Role::Publisher {
            properties.write_settings(&["rate", "size"], &mut settings);
            if properties.is_true(Ros("Once")) {
                settings.setting("rate", "once", element.span);
            }
        }

        // tf sets the name, the type and the QoS of a broadcast.
        if role == Role::Publisher && self.is_transform(port) {
            properties.write_settings(&["parent", "child", "static"], &mut settings);
            let head = format!("broadcast {}", self.name(port));
            return body.documented_block(element.doc, head, element.span, settings);
        }

        let topic_name = properties
            .expression(Ros("Name_Parameter"), "parameter")
            .or_else(|| properties.converted(Topic("Default_Name"), PropertyType::String));
        settings.optional_setting("name", topic_name);
        self.write_qos(port, wiring, &mut settings);

        match role {
            Role::Subscription | Role::Server => {
                Callbacks::new(self, wiring).write_handler(port, &mut settings);
            }
            Role::Client => {
                if let Some(group) = properties.identifier(Ros("Callback_Group")) {
                    settings.setting("group", group, element.span);
                }
            }
            Role::Publisher => {}
        }

        let ros_type = quoted(&self.endpoint_type(port, wiring).unwrap_or_default());
        let head = format!("{} {}: {ros_type}", role.keyword(), self.name(port));
        body.documented_block(element.doc, head, element.span, settings);
    }

    /// A port without a type has that of a feature which it is connected to inside the process.
    fn endpoint_type(&self, port: ElementId, wiring: &Wiring) -> Option<String> {
        self.ros_type(port).or_else(|| {
            let mut inner_features = wiring.features_behind(port).into_iter();
            inner_features.find_map(|feature| self.ros_type(feature))
        })
    }
}
