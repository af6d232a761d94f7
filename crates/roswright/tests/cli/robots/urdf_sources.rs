//! A URDF or xacro file on the command line, and `export --to urdf`.

use crate::project::{Project, assert_contains};

const CART: &str = r#"<robot name="cart" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:arg name="body" default="chassis"/>
  <link name="$(arg body)"/>
</robot>"#;

fn cart() -> Project {
    Project::new("").with("cart.urdf.xacro", CART)
}

#[test]
fn the_summary_counts_links_and_joints() {
    let out = cart().run("check cart.urdf.xacro").out;

    assert_contains(&out, "no faults in 1 link and 0 joints");
}

#[test]
fn an_argument_that_the_file_lacks_is_named() {
    let project = cart();

    assert_eq!(project.faults("cart.urdf.xacro body:=hull"), "");
    assert_contains(
        &project.run("graph cart.urdf.xacro bdoy:=hull").err,
        "did you mean `body`?",
    );
}

#[test]
fn an_export_overwrites_nothing() {
    let project = cart();

    assert_eq!(
        project
            .run("export --to urdf cart.urdf.xacro body:=hull -o out")
            .status,
        0
    );
    assert_eq!(
        project
            .run("export --to urdf cart.urdf.xacro -o out")
            .status,
        2
    );
    assert_contains(&project.read("out/cart.urdf"), r#"<link name="hull"/>"#);
}

#[test]
fn an_expansion_that_lacks_a_part_is_not_written() {
    let include = r#"<xacro:include filename="$(find vendor)/arm.xacro"/></robot>"#;
    let project = cart().with("cart.urdf.xacro", CART.replace("</robot>", include));

    let run = project.run("export --to urdf cart.urdf.xacro -o out");
    assert_eq!(run.status, 2);
    assert_contains(&run.err, "vendor");
    assert!(!project.path("out/cart.urdf").exists());
}

#[test]
fn a_launch_file_exports_what_its_node_gets() {
    let launch = r#"<launch><node pkg="robot_state_publisher" exec="robot_state_publisher">
        <param name="robot_description" type="str"
               value="$(command 'xacro $(dirname)/cart.urdf.xacro body:=hull')"/>
    </node></launch>"#;
    let project = cart().with("a.launch.xml", launch);

    assert_eq!(
        project.run("export --to urdf a.launch.xml -o out").status,
        0
    );
    assert_contains(&project.read("out/robot_state_publisher.urdf"), "hull");
}
