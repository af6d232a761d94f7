//! A robot description, as a URDF gives it after xacro has expanded it.

use crate::source::Span;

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
    pub gazebo: Vec<Tag>,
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
    pub span: Span,
    pub attributes: Vec<TagAttribute>,
    /// The text directly inside it, trimmed.
    pub text: String,
    pub children: Vec<Tag>,
}

#[derive(Clone, Debug)]
pub struct TagAttribute {
    pub name: String,
    pub value: String,
    pub span: Span,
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
}
