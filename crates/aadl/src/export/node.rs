//! A node type as a process, with a feature for each endpoint.

use super::asn1;
use super::exporter::Exporter;
use super::namespace::{Named, Namespace};
use super::syntax::{
    ClassifierText, PropertyList, bytes, documented, feature_kind, list, real, record, reference,
    string, time,
};
use super::threads::ThreadWriter;
use crate::predeclared::QosProperties;
use heck::ToSnakeCase;
use roswright_model::node_type::{
    Frames, Language, Lookup, NodeType, Port, PortName, Purpose, Rate, Role,
};
use roswright_model::qos::{Policy, Profile, Qos, Setting};

/// These are written even at their defaults, which other AADL tools do not know.
const ALWAYS_WRITTEN: [Policy; 3] = [Policy::Reliability, Policy::Durability, Policy::Depth];

/// What a system needs to know of an exported node type.
pub struct Process {
    /// `package::name`.
    pub classifier: String,
    /// The name of the feature for each port. It is empty for a tf listener.
    pub feature_names: Vec<String>,
}

impl Exporter<'_> {
    pub fn add_process(&mut self, node: &NodeType) -> Process {
        // The package of an external node is not the model's, so it goes beside the system.
        let ros_package = node.package.as_deref().filter(|_| !node.external);
        let package = self.aadl_package_name(ros_package.or(self.graph.package.as_deref()));
        let Named {
            mut name,
            mut properties,
        } = self.package(&package).names.classifier(&node.name);

        let mut member_names = Namespace::default();
        let mut features = Vec::new();
        let mut feature_names = Vec::new();
        for port in &node.ports {
            if let Purpose::TransformListener { .. } = port.purpose {
                // The lookups stand for it.
                feature_names.push(String::new());
            } else {
                let feature = member_names.member(&port.id);
                feature_names.push(feature.name.clone());
                features.push(self.port_feature(node, port, feature));
            }
        }
        for lookup in &node.lookups {
            features.push(lookup_feature(lookup, member_names.member(&lookup.id)));
        }

        let threads =
            ThreadWriter::new(self, node, &package, &name, &feature_names, member_names).write();

        // A process without an implementation is external without saying so.
        let has_implementation = !node.external || !threads.subcomponents.is_empty();
        properties.flag("External", node.external && has_implementation);
        self.add_program_properties(node, &mut properties);
        self.add_node_properties(node, &feature_names, &mut properties);

        let process_type = ClassifierText::new("process", &name)
            .section("features", &features)
            .properties(&properties);
        let classifiers = &mut self.package(&package).classifiers;
        classifiers.extend(threads.types);
        classifiers.push(documented(&node.doc, &process_type.finish()));

        if has_implementation {
            name += ".impl";
            let implementation = ClassifierText::new("process implementation", &name)
                .section("subcomponents", &threads.subcomponents)
                .section("connections", &threads.connections);
            classifiers.push(implementation.finish());
        }

        Process {
            classifier: format!("{package}::{name}"),
            feature_names,
        }
    }

    /// Adds the package and the executable, unless the reader would infer them.
    fn add_program_properties(&self, node: &NodeType, properties: &mut PropertyList) {
        let package = node.package.as_deref();
        let is_outside_model = package.is_some_and(|name| self.ros_package(name).is_none());
        if node.external || is_outside_model {
            properties.string("Package_Name", Some(package.unwrap_or_default()));
        }

        let executable = node.executable.as_deref().unwrap_or_default();
        if node.external || executable != node.name.to_snake_case() {
            properties.string("Executable", Some(executable));
        }
        properties.string("Plugin", node.plugin.as_ref());
    }

    fn add_node_properties(
        &mut self,
        node: &NodeType,
        feature_names: &[String],
        properties: &mut PropertyList,
    ) {
        // ASN.1 cannot declare a parameter of an unknown type, so the export lacks it.
        let mut parameters = node.parameters.iter();
        let lacks_parameters = parameters.any(|parameter| parameter.value_type.is_none());
        let language = (node.language != Language::Python).then(|| node.language.word());
        let awaited = node
            .waits_for
            .iter()
            .map(|wait| reference(&feature_names[wait.port]));
        let groups = node.groups.iter().map(|group| {
            record(&[
                ("Name", Some(string(&group.id))),
                ("Kind", group.reentrant.then(|| "reentrant".into())),
            ])
        });

        properties
            .string("Default_Node_Name", node.default_name.as_ref())
            .flag("Partial", node.is_partial() || lacks_parameters)
            .ros("Language", language)
            .ros("Lifecycle", node.managed.then_some("managed"))
            .flag("Critical", node.critical)
            .flag("Intra_Process", node.intra_process)
            .ros("Threads", node.threads)
            .allow(self.library.allowed_at([node.span].into_iter()))
            .list("Waits_For", awaited)
            .list("Callback_Groups", groups);

        if let Some(module) = asn1::declarations_module(node) {
            let file = self.add_file(&node.name.to_snake_case(), "asn", module);
            properties.standard("Source_Text", Some(list([string(&file)])));
        }
    }

    fn port_feature(&mut self, node: &NodeType, port: &Port, feature: Named) -> String {
        let Named {
            name,
            mut properties,
        } = feature;
        let ros_type = port.type_name().unwrap_or_default();
        let member = self.typed_member(&name, feature_kind(port.role), ros_type, &mut properties);

        if let Purpose::Broadcast { frames, is_static } = &port.purpose {
            properties.flag("Static", *is_static);
            add_frames(frames, &mut properties);
        } else {
            add_topic_name(port, &mut properties);
            add_qos(&port.profile, &mut properties);
        }

        let locations = port.profile.spans().chain([port.span]);
        properties.allow(self.library.allowed_at(locations));
        properties.flag("Once", port.rate == Some(Rate::Once));
        if let Some(Rate::Hertz(hertz)) = port.rate {
            properties.ros("Rate", Some(format!("{} Hz", real(hertz))));
        }
        properties.ros("Size", port.size.map(bytes));

        // The group of a subscription or a server is written on its thread.
        if port.role == Role::Client {
            properties.string(
                "Callback_Group",
                port.group.map(|group| &node.groups[group].id),
            );
        }
        documented(&port.doc, &properties.attached_to(&member))
    }
}

fn lookup_feature(lookup: &Lookup, feature: Named) -> String {
    let Named {
        name,
        mut properties,
    } = feature;
    add_frames(&lookup.frames, &mut properties);
    let member = format!("{name}: requires data access ros::tf");
    documented(&lookup.doc, &properties.attached_to(&member))
}

fn add_frames(frames: &Frames, properties: &mut PropertyList) {
    properties
        .string("Parent", Some(&frames.parent))
        .string("Child", Some(&frames.child));
}

fn add_topic_name(port: &Port, properties: &mut PropertyList) {
    match &port.name {
        PortName::Fixed(name) if *name == port.id => {}
        PortName::Fixed(name) => {
            properties.standard("topic_properties::Default_Name", Some(string(name)));
        }
        computed => {
            properties.string("Name_Parameter", Some(computed.to_string()));
        }
    }
}

fn add_qos(profile: &Profile, properties: &mut PropertyList) {
    // A changed built-in profile is not named. The reader would take the policies that are left
    // out below from that profile, and not from the defaults.
    let name = profile
        .name
        .as_ref()
        .filter(|name| Qos::built_in(name).is_none_or(|built_in| built_in == profile.qos));
    properties.string("Profile", name);

    for (policy, setting) in profile.qos.settings() {
        if setting == policy.spec().default && !ALWAYS_WRITTEN.contains(&policy) {
            continue;
        }

        let QosProperties { name, literal_name } = QosProperties::of(policy);
        match setting {
            Setting::Duration(duration) => properties.ros(&name, Some(time(duration))),
            Setting::Count(_) => properties.ros(&name, Some(setting)),
            _ => properties.ros(&literal_name.unwrap_or(name), Some(setting)),
        };
    }
}
