//! Gives each node the robot that launch describes to it.

use super::Merger;
use crate::descriptions::Descriptions;
use roswright_launch::{FileRead, LaunchedNode, XmlDocument};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::robot::{Robot, Tag};
use roswright_model::source::Span;
use rustc_hash::FxHashMap;
use std::rc::Rc;
use std::sync::Arc;

/// The robots of one launch. Many nodes get the same one, and it is read and judged once.
#[derive(Default)]
pub struct Robots {
    /// `None` where urdfdom refuses the document.
    by_document: FxHashMap<*const XmlDocument, Option<Arc<Robot>>>,
    control_findings: FxHashMap<*const Robot, Vec<Diagnostic>>,
}

impl Robots {
    /// What `ros2_control` refuses in a robot. It is a fault only where a controller manager gets that robot.
    pub fn control_findings(&self, robot: &Arc<Robot>) -> &[Diagnostic] {
        let findings = self.control_findings.get(&Arc::as_ptr(robot));
        findings.map_or(&[], Vec::as_slice)
    }
}

impl Merger<'_> {
    pub(super) fn robot_given_to(
        &mut self,
        started: &LaunchedNode,
        descriptions: &mut Descriptions,
    ) -> Option<Arc<Robot>> {
        let Some(document) = self.launched.robot_of(started) else {
            return self.robot_in_arguments(started, descriptions);
        };

        let key = Rc::as_ptr(document);
        if let Some(known) = self.robots.by_document.get(&key) {
            return known.clone();
        }

        let robot = self.read_robot(&document.root, descriptions);
        self.robots.by_document.insert(key, robot.clone());
        robot
    }

    /// `robot_state_publisher FILE` is deprecated, and still common.
    fn robot_in_arguments(
        &mut self,
        started: &LaunchedNode,
        descriptions: &mut Descriptions,
    ) -> Option<Arc<Robot>> {
        if started.program.text() != "robot_state_publisher" {
            return None;
        }
        let word = started.arguments.first()?;
        let path = word.text.as_deref().filter(|path| path.starts_with('/'))?;

        let files = &self.launched.files;
        let FileRead::Found(file) =
            files.read_text(path, word.span, descriptions.sources, &mut self.findings)
        else {
            return None;
        };

        let text = descriptions.sources.text(file)?.clone();
        match roswright_xacro::parse_xml(&text, file) {
            Ok(root) => self.read_robot(&root, descriptions),
            Err(error) => {
                let span = Span::new(file, error.offset..error.offset);
                let message = format!("this URDF is no valid XML: {}", error.message);
                self.findings
                    .push(roswright_xacro::INVALID.at(span, message));
                None
            }
        }
    }

    fn read_robot(&mut self, root: &Tag, descriptions: &Descriptions) -> Option<Arc<Robot>> {
        let reading = roswright_xacro::read_robot(root, descriptions.distro());
        self.findings.extend(reading.findings);

        let robot = Arc::new(reading.robot?);
        self.robots
            .control_findings
            .insert(Arc::as_ptr(&robot), reading.control_findings);
        Some(robot)
    }
}
