//! Joints. urdfdom refuses the whole description for any fault in one.

use super::reader::{Reader, Version, attribute_gap};
use crate::INVALID;
use roswright_model::robot::{Joint, JointKind, Named, Tag};

const KINDS: [(&str, JointKind); 6] = [
    ("continuous", JointKind::Continuous),
    ("fixed", JointKind::Fixed),
    ("floating", JointKind::Floating),
    ("planar", JointKind::Planar),
    ("prismatic", JointKind::Prismatic),
    ("revolute", JointKind::Revolute),
];

/// The elements of a joint, each with the attributes that may be absent and must be numbers.
const OPTIONAL_NUMBERS: [(&str, &[&str]); 4] = [
    ("calibration", &["rising", "falling"]),
    ("dynamics", &["damping", "friction"]),
    ("mimic", &["multiplier", "offset"]),
    (
        "safety_controller",
        &["soft_lower_limit", "soft_upper_limit", "k_position"],
    ),
];

impl Reader {
    pub fn read_joints(&mut self, root: &Tag) -> Vec<Joint> {
        self.check_unique(root, "joint");
        let tags = root.children_named("joint");
        tags.filter_map(|tag| self.read_joint(tag)).collect()
    }

    /// `None` where its name, its type or one of its links is faulty or not known.
    fn read_joint(&mut self, tag: &Tag) -> Option<Joint> {
        let name = self.required(tag, "name");
        let kind = self.kind_of(tag);
        let parent = self.link_of(tag, "parent");
        let child = self.link_of(tag, "child");
        let origin = self.origin(tag);
        let mimic = tag
            .child("mimic")
            .and_then(|mimic| self.required(mimic, "joint"));

        if let Some(kind) = kind {
            self.check_motion(tag, kind);
        }
        self.check_extras(tag);

        let (Some(name), Some(kind), Some(parent), Some(child)) = (name, kind, parent, child)
        else {
            self.lacks(tag.first_gap());
            return None;
        };
        Some(Joint {
            name: name.value.clone(),
            span: name.span,
            kind,
            parent,
            child,
            mimic: mimic.map(|joint| joint.to_named()),
            origin,
        })
    }

    fn kind_of(&mut self, joint: &Tag) -> Option<JointKind> {
        let written = self.required(joint, "type")?;
        let found = KINDS.iter().find(|(word, _)| *word == written.value);

        if found.is_none() {
            let words = KINDS.map(|(word, _)| word);
            let diagnostic = INVALID
                .at(
                    written.span,
                    format!("`{}` is no type of joint", written.value),
                )
                .help(format!("the types are {}", words.join(", ")))
                .suggest(&written.value, words);
            self.refuse(joint, diagnostic);
        }
        found.map(|&(_, kind)| kind)
    }

    /// `role` is `parent` or `child`.
    fn link_of(&mut self, joint: &Tag, role: &str) -> Option<Named> {
        let tag = self.required_child(joint, role)?;
        Some(self.required(tag, "link")?.to_named())
    }

    fn check_motion(&mut self, joint: &Tag, kind: JointKind) {
        if !matches!(kind, JointKind::Fixed | JointKind::Floating)
            && let Some(axis) = joint.child("axis")
        {
            self.numbers::<3>(axis, "xyz");
        }

        let is_bounded = matches!(kind, JointKind::Revolute | JointKind::Prismatic);
        let limit = if is_bounded {
            self.required_child(joint, "limit")
        } else {
            joint.child("limit")
        };

        match limit {
            Some(limit) if self.version >= Version::V1_2 => self.check_ranges(limit, is_bounded),
            Some(limit) => {
                self.number(limit, "lower");
                self.number(limit, "upper");
                self.required_number(limit, "effort");
                self.required_number(limit, "velocity");
            }
            None => {}
        }
    }

    fn check_ranges(&mut self, limit: &Tag, is_bounded: bool) {
        if is_bounded {
            self.required(limit, "lower");
            self.required(limit, "upper");
        }

        let lower = self.number(limit, "lower");
        let upper = self.number(limit, "upper");
        if lower.zip(upper).is_some_and(|(lower, upper)| upper < lower) {
            self.refuse(limit, INVALID.at(limit.span, "`upper` is below `lower`"));
        }

        for name in ["effort", "velocity", "acceleration", "deceleration", "jerk"] {
            if self.number(limit, name).is_some_and(|value| value < 0.0) {
                self.refuse(
                    limit,
                    INVALID.at(limit.span, format!("`{name}` is negative")),
                );
            }
        }
    }

    fn check_extras(&mut self, joint: &Tag) {
        for (element, names) in OPTIONAL_NUMBERS {
            let Some(tag) = joint.child(element) else {
                continue;
            };
            for name in names {
                self.number(tag, name);
            }
        }

        if let Some(safety) = joint.child("safety_controller") {
            self.required_number(safety, "k_velocity");
        }

        let may_have =
            |tag: &Tag, name| tag.attribute(name).is_some() || attribute_gap(tag, name).is_some();
        if let Some(dynamics) = joint.child("dynamics")
            && !may_have(dynamics, "damping")
            && !may_have(dynamics, "friction")
        {
            let message = "`<dynamics>` needs `damping` or `friction`";
            self.refuse(dynamics, INVALID.at(dynamics.span, message));
        }
    }
}
