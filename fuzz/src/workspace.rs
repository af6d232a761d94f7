//! The readers of a workspace: launch files, robot descriptions, nodes' source and build files.

use crate::scratch;
use roswright_model::distro::Distro;
use roswright_model::source::{Sources, Span};
use std::path::PathBuf;

const MANIFEST: &[u8] = b"<package format='3'><name>robot</name></package>";

pub fn launch(bytes: &[u8]) {
    let name = match bytes {
        [b'<', ..] => "input.launch.xml",
        [b'l', ..] => "input.launch.yaml",
        _ => "input.launch.py",
    };
    let files = [scratch::write(name, bytes)];

    let evaluate = || {
        let packages = Default::default();
        let builds = Default::default();
        let _ =
            roswright_launch::evaluate(&files, &[], &packages, &builds, &mut Sources::default());
    };
    roswright_python::with_large_stack(evaluate).expect("a thread can start");
}

/// The input is expanded as xacro, and also read as it is.
pub fn robot(bytes: &[u8]) {
    let path = scratch::write("input.xacro", bytes);

    let read = || {
        let mut sources = Sources::default();
        let text = String::from_utf8_lossy(bytes);
        let file = sources.add_text(&path, &*text);

        let workspace = roswright_xacro::Workspace {
            sources: &mut sources,
            packages: &Default::default(),
            builds: &Default::default(),
            written: None,
        };
        let invocation = roswright_xacro::Invocation::new(&path, Span::whole(file));
        let expanded = roswright_xacro::expand(&invocation, workspace).root;
        let plain = roswright_xacro::parse_xml(&text, file).ok();

        for root in expanded.iter().chain(&plain) {
            roswright_xacro::read_robot(root, Some(Distro::Jazzy));
        }
    };
    roswright_python::with_large_stack(read).expect("a thread can start");
}

/// The input is a node's source file of this name.
pub fn node(name: &str, bytes: &[u8]) {
    load(scratch::write(name, bytes));
}

/// The input is a package's `CMakeLists.txt` or `setup.py`.
pub fn build_file(name: &str, bytes: &[u8]) {
    scratch::write("package.xml", MANIFEST);
    scratch::write(name, bytes);
    load(scratch::folder());
}

fn load(path: PathBuf) {
    // A refusal is fine. Only a panic or a hang is a finding.
    let _ = roswright_import::load(&[path], &Default::default());
}
