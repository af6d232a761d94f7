//! Each case is a robot with the links `base` and `arm`, and with a few more tags.

use super::*;
use crate::parse_xml;
use roswright_model::diagnostic::Severity;
use roswright_model::robot::{JointOrigin, TagGap};
use roswright_model::source::Sources;

const ENDS: &str = "<parent link='base'/><child link='arm'/>";

fn root_of(body: &str) -> Tag {
    let text = format!("<robot name='r'><link name='base'/><link name='arm'/>{body}</robot>");
    parse_xml(&text, Sources::default().add_text("r.urdf", &*text)).unwrap()
}

fn joint(kind: &str, inside: &str) -> String {
    format!("<joint name='shoulder' type='{kind}'>{ENDS}{inside}</joint>")
}

/// A robot whose component holds `inside`.
fn controlled(kind: &str, inside: &str) -> Tag {
    let hardware = "<hardware><plugin> a/B </plugin></hardware>";
    root_of(&format!(
        "{}<ros2_control name='c' type='system'>{hardware}{inside}</ros2_control>",
        joint(kind, "")
    ))
}

fn severities(findings: &[Diagnostic]) -> Vec<Severity> {
    findings.iter().map(|finding| finding.severity).collect()
}

#[test]
fn what_urdfdom_refuses_is_one_error() {
    let fixed = joint("fixed", "");
    let back = "<joint name='back' type='fixed'><parent link='arm'/><child link='base'/></joint>";

    for (body, words) in [
        (String::new(), "one root link"),
        (format!("{fixed}{back}"), "no root"),
        (format!("{fixed}{fixed}"), "two joints"),
        (format!("{fixed}<link name='arm'/>"), "two links"),
        (fixed.replace("'arm'", "'amr'"), "the link `amr`"),
        (fixed.replace("<child", "<chlid"), "needs a `<child>`"),
        (joint("ball", ""), "no type of joint"),
        (joint("revolute", ""), "needs a `<limit>`"),
        (joint("continuous", "<limit effort='1'/>"), "`velocity`"),
        (
            joint("continuous", "<limit effort='inf' velocity='1'/>"),
            "no number",
        ),
        (
            joint("continuous", "<limit effort='1 ' velocity='1'/>"),
            "no number",
        ),
        (joint("continuous", "<axis xyz='0 1'/>"), "takes 3 numbers"),
        (joint("fixed", "<origin xyz='0,0,0'/>"), "no number"),
        (joint("fixed", "<dynamics/>"), "`damping` or `friction`"),
    ] {
        let reading = read_robot(&root_of(&body), None);

        assert!(reading.robot.is_none(), "{body}");
        assert_eq!(severities(&reading.findings), [Severity::Error], "{body}");
        assert!(reading.findings[0].message.contains(words), "{body}");
    }
}

#[test]
fn what_urdfdom_does_not_read_is_no_fault() {
    let second_parent = format!("<joint name='again' type='fixed'>{ENDS}</joint>");

    for body in [
        joint("fixed", "<axis xyz='0'/>"),
        joint("fixed", "<origin xyz=' +1  .5 1e-3 '/><origin xyz='bad'/>"),
        joint("fixed", "<mimic joint='nobody'/>"),
        joint("fixed", "") + &second_parent,
    ] {
        assert!(
            read_robot(&root_of(&body), None).findings.is_empty(),
            "{body}"
        );
    }
}

#[test]
fn what_urdfdom_only_logs_is_a_warning() {
    let mut root = root_of(&joint("fixed", "<origin xyz='1 2 3'/>"));
    root.children[0].children = root_of("<visual><geometry><cube/></geometry></visual>").children;
    let reading = read_robot(&root, None);

    assert_eq!(severities(&reading.findings), [Severity::Warning]);
    let origin = JointOrigin {
        xyz: [1.0, 2.0, 3.0],
        rpy: [0.0; 3],
    };
    assert_eq!(reading.robot.unwrap().joints[0].origin, Some(origin));
}

#[test]
fn a_newer_version_needs_lyrical() {
    let mut root = root_of(&joint("revolute", "<limit lower='0' upper='1'/>"));
    root.attributes
        .extend(root_of("<a version='1.2'/>").children[2].attributes.clone());

    assert!(read_robot(&root, Some(Distro::Lyrical)).robot.is_some());
    assert!(read_robot(&root, Some(Distro::Jazzy)).robot.is_none());
}

#[test]
fn a_part_that_is_left_out_explains_what_is_absent() {
    let mut root = controlled("continuous", "<joint name='elbow'/>");
    root.children.remove(1);
    root.gaps.push(TagGap {
        part: TagPart::Content,
        cause: Incomplete::new(root.span, "a package is absent"),
    });
    let reading = read_robot(&root, Some(Distro::Jazzy));

    assert!(reading.findings.is_empty() && reading.control_findings.is_empty());
    assert!(reading.robot.unwrap().incomplete.is_some());
}

#[test]
fn a_slip_is_a_warning_even_where_a_part_is_left_out() {
    let mut root = root_of(&joint("fixed", "").replace("'base'", "'bsae_link'"));
    root.children[0].attributes[0].value = "base_link".into();
    root.gaps.push(TagGap {
        part: TagPart::Content,
        cause: Incomplete::new(root.span, "a package is absent"),
    });

    assert_eq!(
        severities(&read_robot(&root, None).findings),
        [Severity::Warning]
    );
}

#[test]
fn hardware_has_its_plugin_and_interfaces() {
    let root = controlled(
        "continuous",
        "<joint name='shoulder'><command_interface name='velocity'/></joint>",
    );
    let reading = read_robot(&root, Some(Distro::Jazzy));
    let hardware = &reading.robot.unwrap().hardware[0];

    assert!(reading.control_findings.is_empty());
    assert_eq!(hardware.plugin.as_ref().unwrap().name, "a/B");
    assert_eq!(hardware.parts[0].command_interfaces[0].name, "velocity");
}

#[test]
fn ros2_control_compares_joints_from_jazzy_on() {
    use Severity::{Error, Warning};

    for (kind, name, distro, expected) in [
        ("continuous", "elbow", Some(Distro::Jazzy), &[Error][..]),
        ("continuous", "elbow", Some(Distro::Humble), &[]),
        ("continuous", "elbow", None, &[Warning]),
        ("continuous", "shuolder", Some(Distro::Humble), &[Warning]),
        ("fixed", "shoulder", Some(Distro::Jazzy), &[Error]),
        ("fixed", "shoulder", Some(Distro::Humble), &[]),
    ] {
        let reading = read_robot(
            &controlled(kind, &format!("<joint name='{name}'/>")),
            distro,
        );

        assert_eq!(
            severities(&reading.control_findings),
            expected,
            "{name} {distro:?}"
        );
    }
}
