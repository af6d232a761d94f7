use crate::{BuildType, Builds, Code, Package, Placement};
use roswright_model::source::Sources;
use std::fs;
use std::path::Path;
use std::rc::Rc;
use tempfile::TempDir;

/// Reads a package `demo` with these files, which exist as long as the returned folder does.
pub fn read_package(files: &[(&str, &str)]) -> (Rc<Package>, TempDir) {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("package.xml"), "<package/>").unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    let package = Builds::default().at("demo", folder.path(), &mut Sources::default());
    (package, folder)
}

const SETUP: &str = "\
from glob import glob
from setuptools import setup
setup(
    data_files=[('share/demo/launch', glob('start/*.xml'))],
    entry_points={'console_scripts': ['talker = demo.talker:main']},
)
";

#[test]
fn catkin_without_ament_is_ros_1() {
    let manifest = "<package><buildtool_depend>catkin</buildtool_depend></package>";
    let (package, _folder) = read_package(&[("package.xml", manifest)]);
    assert_eq!(package.manifest.build_type, BuildType::Catkin);
}

#[test]
fn malformed_manifest_is_a_fault() {
    let (package, _folder) = read_package(&[("package.xml", "<package>")]);
    assert!(package.manifest.fault.is_some());
}

#[test]
fn console_script_goes_to_bin_without_setup_cfg() {
    let (package, _folder) = read_package(&[("setup.py", SETUP)]);
    let talker = package.executable("talker").unwrap();

    let expected = Code::EntryPoint {
        module: "demo.talker".into(),
        function: "main".into(),
    };
    assert_eq!(talker.code, expected);
    assert_eq!(talker.placement, Placement::Elsewhere("bin".into()));
}

#[test]
fn setup_cfg_moves_scripts_to_where_launch_looks() {
    let config = "[install]\ninstall-scripts=$base/lib/demo\n";
    let (package, _folder) = read_package(&[("setup.py", SETUP), ("setup.cfg", config)]);
    assert_eq!(package.executables[0].placement, Placement::Found);
}

#[test]
fn globbed_data_files_map_back_to_the_source_tree() {
    let (package, _folder) =
        read_package(&[("setup.py", SETUP), ("start/a.xml", ""), ("start/b.py", "")]);

    let source = |installed| package.source_of_shared(Path::new(installed));
    assert_eq!(
        source("launch/a.xml"),
        Some(package.folder.join("start/a.xml"))
    );
    assert_eq!(source("launch/b.py"), None);
}
