//! The `<ros2_control>` tags, and what the controller manager refuses in them.

use super::reader::{Reader, UNLESS_LEFT_OUT, attribute_gap};
use crate::INVALID;
use crate::rules::suggest;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::distro::Distro;
use roswright_model::robot::{
    Hardware, HardwarePart, HardwarePartKind, Joint, JointKind, Named, Tag, TagPart,
};
use roswright_model::words::slip_of;
use rustc_hash::{FxHashMap, FxHashSet};

const TYPES: [&str; 3] = ["actuator", "sensor", "system"];
const CHILDREN: [&str; 6] = [
    "gpio",
    "hardware",
    "joint",
    "properties",
    "sensor",
    "transmission",
];

const SINCE_JAZZY: &str = "from Jazzy on, ros2_control refuses the description for this";

/// The joints of the URDF.
struct Joints<'r> {
    by_name: FxHashMap<&'r str, &'r Joint>,
    names: Vec<&'r str>,
    are_complete: bool,
}

fn trimmed(name: Named) -> Named {
    Named {
        name: name.name.trim().into(),
        span: name.span,
    }
}

impl Reader {
    pub fn read_hardware(&mut self, root: &Tag, joints: &[Joint]) -> Vec<Hardware> {
        let joints = Joints {
            by_name: joints
                .iter()
                .map(|joint| (joint.name.as_str(), joint))
                .collect(),
            names: joints.iter().map(|joint| joint.name.as_str()).collect(),
            are_complete: self.incomplete.is_none(),
        };

        let tags = root.children_named("ros2_control");
        tags.map(|tag| self.read_component(tag, &joints)).collect()
    }

    fn read_component(&mut self, tag: &Tag, joints: &Joints) -> Hardware {
        let name = self.required(tag, "name");
        self.check_type(tag);
        self.lacks(tag.gap_in(&TagPart::Content));

        let mut hardware = Hardware {
            name: name
                .map(|name| name.value.trim().into())
                .unwrap_or_default(),
            span: name.map_or(tag.span, |name| name.span),
            plugin: None,
            parts: Vec::new(),
        };

        for child in &tag.children {
            match child.name.as_str() {
                "hardware" => hardware.plugin = self.read_plugin(child),
                "joint" => hardware
                    .parts
                    .extend(self.read_part(child, HardwarePartKind::Joint)),
                "sensor" => hardware
                    .parts
                    .extend(self.read_part(child, HardwarePartKind::Sensor)),
                "gpio" => hardware
                    .parts
                    .extend(self.read_part(child, HardwarePartKind::Gpio)),
                "transmission" => {}
                "properties" if self.distro.is_none_or(|distro| distro >= Distro::Jazzy) => {}
                other => {
                    let message = format!("`<ros2_control>` cannot hold `<{other}>`");
                    self.refuse(
                        child,
                        INVALID.at(child.span, message).suggest(other, CHILDREN),
                    );
                }
            }
        }

        let siblings = joint_names(tag);
        for joint in tag.children_named("joint") {
            self.check_controlled_joint(joint, siblings.as_ref(), joints);
        }
        for transmission in tag.children_named("transmission") {
            self.check_transmission(transmission, siblings.as_ref());
        }
        hardware
    }

    fn check_type(&mut self, component: &Tag) {
        let Some(kind) = self.required(component, "type") else {
            return;
        };
        if TYPES.contains(&kind.value.trim()) {
            return;
        }

        let diagnostic = INVALID
            .at(
                kind.span,
                format!("`{}` is no type of hardware", kind.value),
            )
            .help("the types are actuator, sensor and system")
            .suggest(&kind.value, TYPES);
        self.mildly("ros2_control skips the component without a word", |this| {
            this.refuse(component, diagnostic)
        });
    }

    /// `owner` is a `<hardware>` or a `<transmission>`.
    fn read_plugin(&mut self, owner: &Tag) -> Option<Named> {
        self.check_parameters(owner);
        let plugin = self.required_child(owner, "plugin")?;

        plugin.gaps.is_empty().then(|| Named {
            name: plugin.text.clone(),
            span: plugin.text_span,
        })
    }

    fn check_parameters(&mut self, owner: &Tag) {
        for parameter in owner.children_named("param") {
            self.required(parameter, "name");
        }
    }

    fn read_part(&mut self, tag: &Tag, kind: HardwarePartKind) -> Option<HardwarePart> {
        self.check_parameters(tag);
        self.lacks(tag.gap_in(&TagPart::Content));
        let command_interfaces = self.read_interfaces(tag, "command_interface");
        let state_interfaces = self.read_interfaces(tag, "state_interface");

        let Named { name, span } = self.name_of(tag)?;
        Some(HardwarePart {
            name,
            span,
            kind,
            command_interfaces,
            state_interfaces,
        })
    }

    fn read_interfaces(&mut self, part: &Tag, element: &str) -> Vec<Named> {
        let mut interfaces = Vec::new();
        for tag in part.children_named(element) {
            self.check_parameters(tag);
            interfaces.extend(self.name_of(tag));
        }
        interfaces
    }

    fn name_of(&mut self, tag: &Tag) -> Option<Named> {
        let name = self.required(tag, "name");
        if name.is_none() {
            self.lacks(attribute_gap(tag, "name"));
        }
        name.map(|name| trimmed(name.to_named()))
    }

    /// Compares a `<joint>` of a component with the joint of the URDF, as Jazzy does.
    fn check_controlled_joint(
        &mut self,
        tag: &Tag,
        siblings: Option<&FxHashSet<&str>>,
        joints: &Joints,
    ) {
        let Some(written) = tag.attribute("name").filter(|_| !self.is_full()) else {
            return;
        };
        let Named { name, span } = trimmed(written.to_named());

        let Some(joint) = joints.by_name.get(name.as_str()) else {
            return self.report_unknown_joint(tag, &Named { name, span }, joints);
        };

        // A `<mimic>` that is not known leaves no trace in the joint, so nothing is said of its absence.
        let flag = tag
            .attribute("mimic")
            .map(|flag| flag.value.trim().to_lowercase());
        let may_opt_out = flag.as_deref() == Some("false") || attribute_gap(tag, "mimic").is_some();
        let message = match &joint.mimic {
            _ if joint.kind == JointKind::Fixed => {
                format!("`{name}` is a fixed joint, which cannot be controlled")
            }
            None if flag.as_deref() == Some("true") && joint.origin.is_some() => {
                format!("`{name}` has `mimic=\"true\"`, and no `<mimic>` in the URDF")
            }
            Some(_) if !may_opt_out && tag.child("command_interface").is_some() => {
                format!("`{name}` mimics another joint, and so can have no command interface")
            }
            Some(leader)
                if !may_opt_out
                    && siblings.is_some_and(|names| !names.contains(leader.name.as_str())) =>
            {
                format!(
                    "`{name}` mimics `{}`, which is not in this `<ros2_control>`",
                    leader.name
                )
            }
            _ => return,
        };

        let declared = Some(joint.span).filter(|declared| *declared != span);
        let diagnostic = INVALID
            .at(span, message)
            .maybe_label(declared, "the joint in the URDF");

        // These are right on Humble, so without a release there is no evidence of a mistake.
        if self.distro.is_some_and(|distro| distro >= Distro::Jazzy) {
            self.refuse_since_jazzy(tag, diagnostic);
        }
    }

    fn report_unknown_joint(&mut self, tag: &Tag, joint: &Named, joints: &Joints) {
        // Humble takes any name. There, and where joints are left out, only a slip of the hand is evidence of a mistake.
        let is_tolerated = self.distro.is_some_and(|distro| distro < Distro::Jazzy);
        if (is_tolerated || !joints.are_complete)
            && slip_of(&joint.name, joints.names.iter().copied()).is_none()
        {
            return;
        }

        let diagnostic = INVALID.at(
            joint.span,
            format!("the URDF has no joint `{}`", joint.name),
        );
        let diagnostic = suggest(diagnostic, &joint.name, &joints.names);
        if joints.are_complete {
            self.refuse_since_jazzy(tag, diagnostic);
        } else {
            self.mildly(UNLESS_LEFT_OUT, |this| this.refuse(tag, diagnostic));
        }
    }

    fn refuse_since_jazzy(&mut self, tag: &Tag, diagnostic: Diagnostic) {
        if self.distro.is_some_and(|distro| distro >= Distro::Jazzy) {
            self.refuse(tag, diagnostic.note(SINCE_JAZZY));
        } else {
            self.mildly(SINCE_JAZZY, |this| this.refuse(tag, diagnostic));
        }
    }

    fn check_transmission(&mut self, transmission: &Tag, siblings: Option<&FxHashSet<&str>>) {
        self.required(transmission, "name");
        self.read_plugin(transmission);

        for end in transmission
            .children
            .iter()
            .filter(|end| matches!(end.name.as_str(), "joint" | "actuator"))
        {
            self.required(end, "role");
            if let (Some(name), Some(siblings)) = (self.required(end, "name"), siblings)
                && end.name == "joint"
                && !siblings.contains(name.value.trim())
            {
                let message = format!("this `<ros2_control>` has no joint `{}`", name.value);
                let diagnostic = INVALID
                    .at(name.span, message)
                    .suggest(&name.value, siblings.iter().copied());
                self.refuse(end, diagnostic);
            }
        }
    }
}

/// The joints of a component, if all are known.
fn joint_names(component: &Tag) -> Option<FxHashSet<&str>> {
    let names = component
        .children_named("joint")
        .map(|joint| Some(joint.attribute("name")?.value.trim()));
    let names: Option<FxHashSet<&str>> = names.collect();
    names.filter(|_| component.gap_in(&TagPart::Content).is_none())
}
