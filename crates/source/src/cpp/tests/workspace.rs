//! Programs of several files, which are found through their package's build files.

use super::{names, only_node, with_start};
use crate::{Reader, Reading};
use roswright_packages::Code;
use tempfile::TempDir;

const MANIFEST: &str = "<package format=\"3\"><name>demo</name></package>";

const CMAKE: &str = r#"
project(demo)
add_library(talker src/talker.cpp)
add_executable(main src/main.cpp)
target_link_libraries(main talker)
"#;

const HEADER: &str = r#"
namespace demo {
class Talker : public rclcpp::Node {
 public:
  explicit Talker(const rclcpp::NodeOptions & options);
  void advertise(std::string topic = "chatter");
};
}"#;

const LIBRARY: &str = r#"
#include "demo/talker.hpp"
namespace demo {
Talker::Talker(const rclcpp::NodeOptions & options) : Node("talker", options) { advertise(); }
void Talker::advertise(std::string topic) { create_publisher<std_msgs::msg::String>(topic, 1); }
}
RCLCPP_COMPONENTS_REGISTER_NODE(demo::Talker)
"#;

const MAIN: &str = r#"
#include "demo/talker.hpp"
int main() { std::make_shared<demo::Talker>(rclcpp::NodeOptions())->advertise("extra"); }
"#;

fn package_with(library: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [
        ("package.xml", MANIFEST),
        ("CMakeLists.txt", CMAKE),
        ("include/demo/talker.hpp", HEADER),
        ("src/talker.cpp", library),
        ("src/main.cpp", MAIN),
    ] {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    folder
}

fn read_program(library: &str, code: &Code) -> Reading {
    let folder = package_with(library);
    with_start(&[], |span, start, context| {
        let package = context.builds.at("demo", folder.path(), context.sources);
        Reader::default().read(&package, code, span, start, context)
    })
}

fn registered_classes(library: &str) -> Option<Vec<String>> {
    let folder = package_with(library);
    let found = with_start(&[], |_, _, context| {
        let package = context.builds.at("demo", folder.path(), context.sources);
        Reader::default().registrations(
            &package,
            "talker",
            "RCLCPP_COMPONENTS_REGISTER_NODE",
            context,
        )
    })?;
    Some(found.into_iter().map(|found| found.class).collect())
}

#[test]
fn main_reaches_the_definitions_in_a_linked_library() {
    let reading = read_program(
        LIBRARY,
        &Code::Main {
            target: "main".into(),
        },
    );

    assert_eq!(names(&only_node(reading)), ["chatter", "extra"]);
}

#[test]
fn a_component_is_constructed_as_its_container_would() {
    let component = Code::Component {
        class: "demo::Talker".into(),
        target: "talker".into(),
        threads: Some(1),
    };
    let node = only_node(read_program(LIBRARY, &component));

    assert_eq!(names(&node), ["chatter"]);
    assert_eq!(node.threads, Some(1));
}

#[test]
fn a_missing_constructor_is_reported() {
    let reading = read_program(
        "",
        &Code::Main {
            target: "main".into(),
        },
    );

    assert!(reading.nodes.is_empty());
    assert_eq!(
        reading.unknown_nodes.unwrap().reason,
        "the constructor of its node is not at hand"
    );
}

#[test]
fn registrations_are_known_unless_a_macro_hides_them() {
    let wrapper = "#define REGISTER(name) RCLCPP_COMPONENTS_REGISTER_NODE(name)\n";

    assert_eq!(registered_classes(LIBRARY).unwrap(), ["demo::Talker"]);
    assert_eq!(registered_classes(wrapper), None);
}
