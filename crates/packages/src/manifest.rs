//! `package.xml`.

use roswright_files::{read_lossy, shown_path, xml};
use roswright_model::source::{Sources, Span};
use std::path::Path;

/// The build system that `package.xml` declares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BuildType {
    CMake,
    Python,
    /// A package of ROS 1.
    Catkin,
}

/// The parts of `package.xml` that the checks use.
pub struct Manifest {
    /// The `<name>` element, or else the whole file.
    pub span: Span,
    pub build_type: BuildType,
    /// Build, test and run dependencies alike, because rosdep installs them all.
    pub dependencies: Vec<String>,
    /// Why the file cannot be read, with the location.
    pub fault: Option<(Span, String)>,
}

impl Manifest {
    pub(crate) fn read(folder: &Path, sources: &mut Sources) -> Manifest {
        let path = folder.join("package.xml");
        let text = read_lossy(&path).unwrap_or_default();
        let file = sources.add_file(shown_path(&path), &text);
        let mut manifest = Manifest {
            span: Span::whole(file),
            build_type: BuildType::CMake,
            dependencies: Vec::new(),
            fault: None,
        };

        let document = match xml::parse(&text) {
            Ok(document) => document,
            Err(error) => {
                manifest.fault = Some((Span::new(file, error.offset..error.offset), error.message));
                return manifest;
            }
        };

        let mut declared_type = None;
        for element in document.descendants().filter(|node| node.is_element()) {
            let content = element.text().unwrap_or_default().trim();
            match element.tag_name().name() {
                "name" if element.parent() == Some(document.root_element()) => {
                    manifest.span = Span::new(file, element.range());
                }
                // A package for both generations of ROS names `catkin` under a condition.
                "build_type" if content != "catkin" => declared_type = Some(content),
                tag if tag.ends_with("depend") => manifest.dependencies.push(content.into()),
                _ => {}
            }
        }

        let depends_on = |start: &str| {
            manifest
                .dependencies
                .iter()
                .any(|name| name.starts_with(start))
        };
        manifest.build_type = match declared_type {
            Some("ament_python") => BuildType::Python,
            None if depends_on("catkin") && !depends_on("ament") => BuildType::Catkin,
            _ => BuildType::CMake,
        };
        manifest
    }
}
