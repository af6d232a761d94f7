//! Systems, with their processes and subsystems as instances.

use super::hardware::{Hosts, declare_hardware};
use super::packages::DeclarationKind;
use super::properties::PropertyName::{Ros, Standard};
use super::text::ModelText;
use super::translator::Translator;
use crate::ast::{Kind, Section};
use crate::instance::ElementId;
use roswright_model::source::Span;
use roswright_model::words::quoted;
use rustc_hash::{FxHashMap, FxHashSet};

/// What is worked out for a root as a whole, before its systems are declared one by one.
struct RootContext {
    /// The hardware and the topics, by the system that they are declared in.
    declarations: FxHashMap<ElementId, ModelText>,
    hosts: Hosts,
    /// The ports of processes that lead to a device.
    device_ports: FxHashSet<ElementId>,
}

pub struct Remap {
    pub from: String,
    pub to: String,
    span: Span,
}

impl Translator<'_> {
    /// Declares a root system, and all the systems and nodes in it.
    pub fn declare_root_system(&self, root: ElementId) {
        let (hardware_nets, ros_nets): (Vec<_>, Vec<_>) = self
            .nets(root)
            .into_iter()
            .partition(|net| self.is_hardware_net(net));

        let mut declarations = FxHashMap::default();
        let hosts = declare_hardware(self, root, &hardware_nets, &mut declarations);
        for net in &ros_nets {
            self.declare_topic(net, &mut declarations);
        }

        let root_text = declarations.entry(root).or_default();
        self.properties(root)
            .write_settings(&["distro", "middleware", "language"], root_text);
        self.write_overseer(root, &hosts, root_text);
        self.write_modes(root, root_text);

        let device_ports = hardware_nets.into_iter().flat_map(|net| net.ports);
        let mut context = RootContext {
            declarations,
            hosts,
            device_ports: device_ports.collect(),
        };
        self.declare_system(root, &mut context);
    }

    /// Returns the name of the declaration.
    fn declare_system(&self, system: ElementId, context: &mut RootContext) -> String {
        let element = &self.model[system];
        let mut body = ModelText::default();
        self.inherited_properties(system)
            .write_settings(&["allow"], &mut body);

        let classifier = element.classifier.as_ref();
        if classifier.is_some_and(|classifier| classifier.declaration.is_none()) {
            let message = "this system is not declared in the sources, so its nodes are not known";
            self.diagnostics.left_out(element.span, message);
            body.setting("partial", true, element.span);
        } else {
            self.properties(system)
                .write_settings(&["partial"], &mut body);
        }

        for subcomponent in self.model.members(system, Section::Subcomponents) {
            self.write_instance(subcomponent, context, &mut body);
        }
        body.append(context.declarations.remove(&system).unwrap_or_default());
        self.write_contracts(system, &mut body);

        self.declare(system, DeclarationKind::System, body)
    }

    /// Writes a process or a subsystem as an `instance`, and declares its type.
    fn write_instance(&self, id: ElementId, context: &mut RootContext, body: &mut ModelText) {
        let element = &self.model[id];
        let mut settings = ModelText::default();

        let type_name = if element.kind == Kind::Process {
            self.write_node_name(id, &mut settings);
            self.write_deployment(id, &context.hosts, &mut settings);
            self.write_parameter_values(id, &mut settings);
            self.write_remaps(id, &mut settings);
            self.declare_node(id, &context.device_ports)
        } else if element.is_system() {
            self.declare_system(id, context)
        } else {
            return;
        };
        self.instance_properties(id)
            .write_settings(&["allow"], &mut settings);

        let head = format!("instance {}: {type_name}", self.name(id));
        body.block(head, element.span, settings);
    }

    /// Each node gets its absolute namespace, so the systems around it need none.
    fn write_node_name(&self, process: ElementId, settings: &mut ModelText) {
        let location_of = |property: &str| {
            self.model
                .ancestors(process)
                .find_map(|ancestor| self.properties(ancestor).value(Ros(property)))
                .map_or(self.model[process].span, |value| value.span)
        };

        let name = quoted(&self.node_name(process));
        settings.setting("name", name, location_of("Node_Name"));
        let namespace = quoted(&self.namespace(process));
        settings.setting("namespace", namespace, location_of("Namespace"));
    }

    fn write_deployment(&self, process: ElementId, hosts: &Hosts, settings: &mut ModelText) {
        if let Some(host) = hosts.bound_to(self, process) {
            settings.setting("on", host, self.model[process].span);
        }
        self.properties(process)
            .write_settings(&["container"], settings);

        // Each of these may be inherited from a system. A classifier's `critical` and
        // `intra_process` are written in the node type, so only the instance's count here.
        for (key, of_process) in [
            ("domain", self.properties(process)),
            ("critical", self.instance_properties(process)),
            ("intra_process", self.instance_properties(process)),
        ] {
            let mut systems = self.model.ancestors(process).skip(1);
            let value = of_process
                .setting(key)
                .or_else(|| systems.find_map(|system| self.properties(system).setting(key)));
            settings.optional_setting(key, value);
        }
    }

    fn write_remaps(&self, process: ElementId, settings: &mut ModelText) {
        let mut rules = ModelText::default();
        for remap in self.remaps(process) {
            rules.setting(&quoted(&remap.from), quoted(&remap.to), remap.span);
        }
        settings.block("remap:", self.model[process].span, rules);
    }

    pub fn remaps(&self, process: ElementId) -> Vec<Remap> {
        let mut remaps = Vec::new();

        for record in self.properties(process).records(Ros("Remaps")) {
            let old_name = record.fields.string(Standard("Old_Name"));
            let new_name = record.fields.string(Standard("New_Name"));
            let Some((old_name, new_name)) = old_name.zip(new_name) else {
                let message = "a remap has `Old_Name` and `New_Name`";
                self.diagnostics.invalid(record.span, message);
                continue;
            };

            remaps.push(Remap {
                from: self.substitute_index(process, &old_name.text),
                to: self.substitute_index(process, &new_name.text),
                span: record.span,
            });
        }
        remaps
    }
}
