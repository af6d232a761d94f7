//! Small workspaces for the tests.

use crate::{Loaded, Options, load};
use std::fs;
use std::path::PathBuf;
use tempfile::TempDir;

/// A Python node `talker` that publishes on `chatter`.
pub const TALKER: &str = "
import rclpy
from rclpy.node import Node
from rclpy.qos_overriding_options import QoSOverridingOptions
from std_msgs.msg import String

def main():
    rclpy.init()
    node = Node('talker')
    node.declare_parameter('rate', 1)
    options = QoSOverridingOptions.with_default_policies()
    node.create_publisher(String, 'chatter', 10, qos_overriding_options=options)
    rclpy.spin(node)

if __name__ == '__main__':
    main()
";

/// A temporary folder, which is removed when it is dropped.
pub struct Folder(TempDir);

impl Folder {
    /// `files` are relative paths, each with its text.
    pub fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(TempDir::new().unwrap());
        folder.write(files);
        folder
    }

    /// A package `demo` in the folder of that name, which installs [`TALKER`] as `talker.py`, and then `files`.
    pub fn with_demo_package(files: &[(&str, &str)]) -> Folder {
        let cmake = "install(PROGRAMS talker.py DESTINATION lib/demo)";
        let folder = Folder::with(&[
            ("demo/package.xml", "<package><name>demo</name></package>"),
            ("demo/CMakeLists.txt", cmake),
            ("demo/talker.py", TALKER),
        ]);
        folder.write(files);
        folder
    }

    fn write(&self, files: &[(&str, &str)]) {
        for (name, text) in files {
            let path = self.path(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
    }

    pub fn path(&self, relative: &str) -> PathBuf {
        self.0.path().canonicalize().unwrap().join(relative)
    }

    /// Loads one path as `check` does. The empty path is the folder itself.
    pub fn load(&self, relative: &str) -> Loaded {
        let options = Options {
            wants_all_systems: true,
            ..Options::default()
        };
        load(&[self.path(relative)], &options).unwrap()
    }
}

/// The messages of one rule, among the diagnostics and the findings.
pub fn messages<'a>(loaded: &'a Loaded, rule: &str) -> Vec<&'a str> {
    let all = loaded.model.diagnostics.iter().chain(&loaded.findings);
    all.filter(|diagnostic| diagnostic.rule.name == rule)
        .map(|diagnostic| diagnostic.message.as_str())
        .collect()
}

pub fn system_names(loaded: &Loaded) -> Vec<&str> {
    loaded
        .model
        .systems
        .iter()
        .map(|graph| graph.name.as_str())
        .collect()
}
