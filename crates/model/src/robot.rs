//! A robot description, as a URDF gives it after xacro has expanded it.

use crate::origin::Incomplete;
use crate::source::Span;
use std::sync::Arc;

/// A name, and where it is written.
#[derive(Clone, Debug, PartialEq)]
pub struct Named {
    pub name: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Robot {
    pub name: String,
    pub span: Span,
    pub links: Vec<Named>,
    pub joints: Vec<Joint>,
    /// One for each `<ros2_control>` tag.
    pub hardware: Vec<Hardware>,
    /// The `<gazebo>` tags as they are written, since each plugin has a vocabulary of its own.
    /// Ask [`Tag::first_gap`] before concluding anything from what one of them lacks.
    pub gazebo: Vec<Tag>,
    /// Why it may have more links, joints, hardware or Gazebo tags. Absence then proves nothing.
    pub incomplete: Option<Incomplete>,
}

#[derive(Clone, Debug)]
pub struct Joint {
    pub name: String,
    pub span: Span,
    pub kind: JointKind,
    pub parent: Named,
    pub child: Named,
    /// The joint whose position it follows.
    pub mimic: Option<Named>,
    /// `None` where it is not known.
    pub origin: Option<JointOrigin>,
}

/// Where a joint is in its parent link, in metres and radians.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct JointOrigin {
    pub xyz: [f64; 3],
    pub rpy: [f64; 3],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JointKind {
    Fixed,
    Revolute,
    Continuous,
    Prismatic,
    Floating,
    Planar,
}

/// One hardware component of `ros2_control`.
#[derive(Clone, Debug)]
pub struct Hardware {
    pub name: String,
    pub span: Span,
    /// The pluginlib class that drives it.
    pub plugin: Option<Named>,
    pub parts: Vec<HardwarePart>,
}

/// A `<joint>`, `<sensor>` or `<gpio>` of a hardware component.
#[derive(Clone, Debug)]
pub struct HardwarePart {
    pub name: String,
    pub span: Span,
    pub kind: HardwarePartKind,
    pub command_interfaces: Vec<Named>,
    pub state_interfaces: Vec<Named>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HardwarePartKind {
    Joint,
    Sensor,
    Gpio,
}

/// An XML element that keeps the locations of its parts.
#[derive(Clone, Debug)]
pub struct Tag {
    pub name: String,
    /// The start tag, from `<` to `>`.
    pub span: Span,
    pub attributes: Vec<TagAttribute>,
    /// The text directly inside it, trimmed.
    pub text: String,
    /// Where the text is written, or the start tag if there is none.
    pub text_span: Span,
    pub children: Vec<Tag>,
    /// The parts that xacro would give it, and that are not known. They are left out above.
    pub gaps: Vec<TagGap>,
    /// The call of the macro in whose body it is written.
    pub call: Option<Arc<MacroCall>>,
}

#[derive(Debug)]
pub struct MacroCall {
    pub name: String,
    pub span: Span,
    /// The call of the macro in whose body this one is written.
    pub outer: Option<Arc<MacroCall>>,
}

#[derive(Clone, Debug)]
pub struct TagGap {
    pub part: TagPart,
    pub cause: Incomplete,
}

#[derive(Clone, Debug, PartialEq)]
pub enum TagPart {
    Attribute(String),
    Text,
    /// An include, a macro call or a condition, which may add children, text and attributes.
    Content,
}

#[derive(Clone, Debug)]
pub struct TagAttribute {
    pub name: String,
    pub value: String,
    /// Where the value is written, without quotes. That may be a macro's argument or a property.
    pub span: Span,
}

impl TagAttribute {
    pub fn to_named(&self) -> Named {
        Named {
            name: self.value.clone(),
            span: self.span,
        }
    }
}

impl Tag {
    pub fn attribute(&self, name: &str) -> Option<&TagAttribute> {
        self.attributes
            .iter()
            .find(|attribute| attribute.name == name)
    }

    pub fn children_named<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Tag> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub fn child(&self, name: &str) -> Option<&Tag> {
        self.children.iter().find(|child| child.name == name)
    }

    /// Why a part of it, or of anything inside it, is not known.
    pub fn first_gap(&self) -> Option<&Incomplete> {
        let direct = self.gaps.first().map(|gap| &gap.cause);
        direct.or_else(|| self.children.iter().find_map(Tag::first_gap))
    }

    /// Why this part may be missing, or may differ from what it holds.
    pub fn gap_in(&self, part: &TagPart) -> Option<&Incomplete> {
        let covers = |gap: &&TagGap| gap.part == *part || gap.part == TagPart::Content;
        self.gaps.iter().find(covers).map(|gap| &gap.cause)
    }
}
