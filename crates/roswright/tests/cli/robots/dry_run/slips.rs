//! Misspelt files and arguments that launch only hands on.

use super::{PYTHON, XML, findings, python, xml};

#[test]
fn a_path_that_is_handed_on_must_name_a_file() {
    for template in [
        r#"<node pkg="rviz2" exec="rviz2" args="-d PATH"/>"#,
        r#"<node pkg="p" exec="e"><param name="map" value="PATH"/></node>"#,
        r#"<include file="$(find-pkg-share far)/a.launch.py"><arg name="a" value="-r PATH"/></include>"#,
    ] {
        let check = |path: &str, rule| {
            let body = template.replace("PATH", &format!("$(find-pkg-share bot)/{path}"));
            let project = xml(&body)
                .with("bot/config/house.yaml", "")
                .with("bot/maps/house.yaml", "");
            findings(&project, XML, rule)
        };

        assert_eq!(
            check("config/hous.yaml", "launch-file-missing")[0]["help"],
            "did you mean `house.yaml`?"
        );
        assert!(check("config/house.yaml", "launch-file-missing").is_empty());
        assert_eq!(
            check("maps/house.yaml", "file-not-installed")[0]["severity"],
            "warning"
        );
    }
}

#[test]
fn the_path_of_a_result_need_not_exist() {
    let body = r#"<node pkg="p" exec="e"><param name="output_file" value="$(find-pkg-share bot)/config/a.yaml"/></node>"#;

    assert!(findings(&xml(body), XML, "launch-file-missing").is_empty());
}

#[test]
fn a_configuration_that_nothing_declares_is_reported_by_its_evidence() {
    for (read, severity) in [
        ("'use_sim_time'", None),
        ("'use_sim_tme'", Some("error")),
        ("'use_sim_tme', default='true'", Some("warning")),
        ("'colour'", Some("warning")),
        ("'colour', default='red'", None),
    ] {
        let actions = format!(
            "DeclareLaunchArgument('use_sim_time', default_value='false'), \
             Node(package='p', executable='e', parameters=[{{'a': LaunchConfiguration({read})}}])"
        );
        let found = findings(&python("", &actions), PYTHON, "launch-argument");

        let severities: Vec<_> = found
            .iter()
            .map(|found| found["severity"].as_str().unwrap())
            .collect();
        assert_eq!(severities, Vec::from_iter(severity), "{read}");
    }
}

#[test]
fn an_include_is_passed_a_slip_of_what_it_only_reads() {
    let inner = r#"<launch><node pkg="p" exec="e" name="$(var robot_name one)"/></launch>"#;
    let body =
        r#"<include file="$(dirname)/b.launch.xml"><arg name="robot_nme" value="two"/></include>"#;

    let found = findings(
        &xml(body).with("bot/launch/b.launch.xml", inner),
        XML,
        "launch-argument",
    );
    assert_eq!(found[0]["help"], "did you mean `robot_name`?");
}
