//! xacro and URDF. `tests/test_xacro.py` compares expansions with the reference `xacro`.

use crate::project::{Project, assert_contains};
use crate::rule_fixtures::Fixture;

pub const FIXTURES: &[Fixture] = &[Fixture {
    rule: "urdf-invalid",
    command: "check cart.urdf.xacro",
    files: &[(
        "cart.urdf.xacro",
        r#"<robot name="cart" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:macro name="wheel" params="radius">
    <link name="wheel"><visual><geometry><sphere radius="${raduis}"/></geometry></visual></link>
  </xacro:macro>
  <xacro:wheel radius="0.1"/>
</robot>
"#,
    )],
}];

const WHEEL: &str = r#"<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:macro name="wheel" params="side parent:=base_link">
    <link name="${side}_wheel"/>
    <joint name="${side}_joint" type="continuous">
      <parent link="${parent}"/>
      <child link="${side}_wheel"/>
    </joint>
  </xacro:macro>
</robot>"#;

/// A package whose `cart.xacro` has `body` on line 4. It installs `description` as `urdf`.
fn cart(body: &str) -> Project {
    let robot = format!(
        "<robot name='cart' xmlns:xacro='http://www.ros.org/wiki/xacro'>\n\
         <xacro:include filename='$(find cart)/urdf/wheel.xacro'/>\n\
         <link name='base_link'/>\n{body}\n</robot>"
    );
    let build = "project(cart)\ninstall(DIRECTORY description/ DESTINATION share/cart/urdf)\n";

    Project::new("")
        .with(
            "package.xml",
            "<package format='3'><name>cart</name></package>",
        )
        .with("CMakeLists.txt", build)
        .with("description/wheel.xacro", WHEEL)
        .with("cart.xacro", robot)
}

#[test]
fn a_sound_robot_has_no_faults_and_is_exported() {
    let project = cart("<xacro:wheel side='$(arg side)'/>");

    assert_eq!(project.faults("cart.xacro side:=left"), "");
    assert_eq!(
        project
            .run("export --to urdf cart.xacro side:=left -o out")
            .status,
        0
    );
    assert_contains(
        &project.read("out/cart.urdf"),
        "  <link name=\"left_wheel\"/>\n",
    );
}

#[test]
fn a_fault_is_reported_where_it_must_be_mended() {
    for (body, place, words) in [
        ("<xacro:weel side='a'/>", "4:2", "did you mean `wheel`?"),
        ("<xacro:wheel sied='a'/>", "4:14", "did you mean `side`?"),
        ("<xacro:wheel/>", "4:1", "lacks `side`"),
        (
            "<xacro:wheel side='$(arg side)'/>",
            "4:20",
            "pass `side:=VALUE`",
        ),
        (
            "<xacro:wheel side='a' parent='base_lnik'/>",
            "4:31",
            "did you mean `base_link`?",
        ),
        (
            "<xacro:wheel side='a'/>\n<xacro:wheel side='a'/>",
            "5:1",
            "two links named `a_wheel`",
        ),
        ("<link name='lidar'/>", "4:13", "one root link"),
    ] {
        let project = cart(body);
        let run = project.run("check cart.xacro");
        let output = run.out + &run.err;

        assert_eq!(project.faults("cart.xacro"), "urdf-invalid", "{output}");
        assert_contains(&output, &format!("--> cart.xacro:{place}"));
        assert_contains(&output, words);
    }
}

#[test]
fn an_absent_package_is_said_and_is_no_fault() {
    let project = cart(
        "<xacro:include filename='$(find lidar_description)/urdf/lidar.xacro'/>\
         <xacro:lidar/><xacro:wheel side='a' parent='lidar_link'/>",
    );
    let check = project.run("check cart.xacro");

    assert_eq!(check.status, 0, "{}", check.out);
    assert_contains(&check.out, "the package `lidar_description` was not found");
    assert_ne!(project.run("export --to urdf cart.xacro -o out").status, 0);
}

#[test]
fn a_macro_that_never_ends_is_refused() {
    let project = cart("<xacro:macro name='m'><xacro:m/><xacro:m/></xacro:macro><xacro:m/>");

    assert_eq!(project.faults("cart.xacro"), "too-large");
}
