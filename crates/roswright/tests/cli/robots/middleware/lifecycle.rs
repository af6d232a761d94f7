//! `lifecycle-unmanaged`.

use super::{LAUNCH_FILE, assert_finding, findings_in};
use crate::project::Project;

pub const ONE_LEFT_OUT: &str = "<launch>
  <lifecycle_node pkg='p' exec='lidar' name='lidar' namespace=''/>
  <lifecycle_node pkg='p' exec='mapper' name='mapper' namespace=''/>
  <node pkg='nav2_lifecycle_manager' exec='lifecycle_manager' name='manager'>
    <param name='node_names' value='[lidar]'/>
  </node>
</launch>";

const ABSENT_INCLUDE: &str = "<include file='$(find-pkg-share absent)/a.launch.py'/></launch>";

#[track_caller]
fn assert_edited(edits: &[(&str, &str)], expected: &str) {
    let mut text = ONE_LEFT_OUT.to_string();
    for (old, new) in edits {
        assert!(text.contains(old));
        text = text.replace(old, new);
    }

    let project = Project::new("").with(LAUNCH_FILE, text);
    assert_finding(
        &findings_in(&project, LAUNCH_FILE, &["lifecycle-unmanaged"]),
        expected,
    );
}

#[test]
fn a_manager_beside_a_node_is_evidence() {
    assert_edited(
        &[],
        "warning: nothing configures the lifecycle node `/mapper`",
    );
    assert_edited(&[("[lidar]", "[lidar, mapper]")], "");
    assert_edited(
        &[("'mapper' namespace=''", "'mapper' namespace='/far'")],
        "note: nothing configures",
    );
}

#[test]
fn whatever_may_configure_it_silences_the_warning() {
    assert_edited(&[("name='mapper'", "name='mapper' autostart='true'")], "");

    for action in [
        "<executable cmd='ros2 lifecycle set /mapper configure'/></launch>",
        "<executable cmd='./start.sh'/></launch>",
        "<node pkg='nav2_util' exec='lifecycle_bringup' args='mapper'/></launch>",
        ABSENT_INCLUDE,
    ] {
        assert_edited(&[("</launch>", action)], "");
    }
}

#[test]
fn a_simulator_or_a_command_for_another_node_does_not() {
    for action in [
        "<executable cmd='ros2 lifecycle set /lidar configure'/></launch>",
        "<executable cmd='gz sim empty.sdf'/></launch>",
        "<include file='$(find-pkg-share ros_gz_sim)/launch/gz_sim.launch.py'/></launch>",
    ] {
        assert_edited(&[("</launch>", action)], "warning: nothing configures");
    }
}

#[test]
fn a_listed_node_must_be_started() {
    let with_third = ("[lidar]", "[lidar, mapper, planner]");

    assert_edited(
        &[with_third],
        "error: `/manager` has `planner` in `node_names`",
    );
    assert_edited(&[with_third, ("</launch>", ABSENT_INCLUDE)], "");
    assert_edited(
        &[
            with_third,
            ("</launch>", "<node pkg='p' exec='unnamed'/></launch>"),
        ],
        "",
    );
}

#[test]
fn a_wrong_name_is_one_finding() {
    let both = ("[lidar]", "[lidar, mapper]");
    let moved = ("'mapper' namespace=''", "'mapper' namespace='/slam'");

    assert_edited(&[("[lidar]", "[lidar, maper]")], "did you mean `mapper`?");
    assert_edited(&[both, moved], "did you mean `slam/mapper`?");
    assert_edited(&[("[lidar]", "[lidar, slam/mapper]"), moved], "");
}

#[test]
fn a_manager_without_any_of_its_nodes_is_a_part() {
    let plain_nodes = ("<lifecycle_node", "<node");
    assert_edited(
        &[plain_nodes, ("[lidar]", "[amcl]")],
        "note: `/manager` has `amcl`",
    );
}
