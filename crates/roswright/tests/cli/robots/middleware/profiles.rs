//! Fast DDS profiles, and `dds-profile`.

use super::{LAUNCH_FILE, assert_finding, findings_in, launching};
use crate::project::Project;

const OLD_VARIABLE: &str = "FASTRTPS_DEFAULT_PROFILES_FILE";
const NEW_VARIABLE: &str = "FASTDDS_DEFAULT_PROFILES_FILE";

const MODEL: &str = r#"
external node Lidar { package: "p", executable: "lidar", publish scan: sensor_msgs/LaserScan { qos: system_default } }
external node Mapper { package: "p", executable: "mapper", subscribe scan: sensor_msgs/LaserScan }"#;

const BEST_EFFORT: &str = "<qos><reliability><kind>BEST_EFFORT</kind></reliability></qos>";
const DEEP: &str = "<topic><historyQos><depth>500</depth></historyQos></topic>";

fn project_with(variable: &str, profiles: &str) -> Project {
    let project = launching(&format!(
        "<set_env name='{variable}' value='$(dirname)/dds.xml'/>
         <node pkg='p' exec='lidar' name='lidar'/><node pkg='p' exec='mapper' name='mapper'/>"
    ));
    project
        .with("m.rw", MODEL)
        .with("dds.xml", format!("<profiles>{profiles}</profiles>"))
}

fn findings(project: &Project) -> Vec<String> {
    let rules = ["dds-profile", "qos-incompatible", "launch-file-missing"];
    findings_in(project, &format!("{LAUNCH_FILE} m.rw"), &rules)
}

fn writer(name: &str, content: &str) -> String {
    format!("<data_writer profile_name='{name}'>{content}</data_writer>")
}

fn default_writer(content: &str) -> String {
    format!("<publisher profile_name='all' is_default_profile='true'>{content}</publisher>")
}

#[track_caller]
fn assert_profiles(profiles: &str, expected: &str) {
    assert_finding(&findings(&project_with(OLD_VARIABLE, profiles)), expected);
}

#[test]
fn a_profile_decides_what_the_code_leaves_open() {
    assert_profiles(&writer("/scan", BEST_EFFORT), "error: ");
    assert_profiles(&default_writer(BEST_EFFORT), "error: ");

    // The profile of a topic takes nothing from the default one.
    assert_profiles(&(default_writer(BEST_EFFORT) + &writer("/scan", "")), "");
}

#[test]
fn a_profile_needs_the_full_name_of_a_topic() {
    for name in ["scan", "rt/scan", "/scna"] {
        assert_profiles(&writer(name, ""), "did you mean `/scan`?");
    }
    for name in ["service", "rq/resetRequest", "/rosout"] {
        assert_profiles(&writer(name, ""), "");
    }
    assert_profiles(&writer("/image", ""), "names no topic");
}

#[test]
fn the_code_wins() {
    let reader = |content: &str| writer("/scan", content).replace("data_writer", "data_reader");

    assert_profiles(&reader(BEST_EFFORT), "`/mapper` asks for `reliable`");
    assert_profiles(
        &reader(&DEEP.replace("500", "5")),
        "the greater of the two depths",
    );
    assert_profiles(&reader(&DEEP.replace("500", "50")), "");
}

#[test]
fn a_depth_needs_its_resource_limit() {
    let limits = "<resourceLimitsQos><max_samples_per_instance>500</max_samples_per_instance></resourceLimitsQos>";

    assert_profiles(
        &writer("/scan", DEEP),
        "500 is above the `max_samples_per_instance` of 400",
    );
    assert_profiles(
        &writer(
            "/scan",
            &DEEP.replace("</topic>", &format!("{limits}</topic>")),
        ),
        "",
    );
}

#[test]
fn a_refused_file_has_no_effect() {
    let with = |profile: &str| writer("/scan", BEST_EFFORT) + profile;

    assert_profiles(&with("<data_writter/>"), "did you mean `data_writer`?");
    assert_profiles(
        &with(&default_writer("<historyQos/>")),
        "belong in `<topic>`",
    );
    assert_profiles(
        &with(&default_writer(&BEST_EFFORT.to_lowercase())),
        "did you mean `BEST_EFFORT`?",
    );
    assert_profiles(&with("<data_writer>"), "not well-formed");
}

#[test]
fn a_missing_file_is_only_a_warning() {
    let project = project_with(OLD_VARIABLE, "");
    std::fs::remove_file(project.path("dds.xml")).unwrap();

    assert_finding(&findings(&project), "warning: ");
}

#[test]
fn a_file_that_is_not_known_is_a_note() {
    let actions =
        format!("<set_env name='{OLD_VARIABLE}' value='dds.xml'/><node pkg='p' exec='a'/>");
    assert_finding(&findings(&launching(&actions)), "note: this file");
}

#[test]
fn the_variable_and_the_tags_depend_on_the_distribution() {
    let check = |distro: &str, variable: &str, content: &str| {
        let project = project_with(variable, &writer("/scan", content));
        findings(&project.with("roswright.toml", format!("distro = '{distro}'")))
    };
    let times = "<times><heartbeatPeriod><sec>1</sec></heartbeatPeriod></times>";

    assert_finding(
        &check("jazzy", NEW_VARIABLE, BEST_EFFORT),
        "on jazzy ignores",
    );
    assert_finding(&check("kilted", NEW_VARIABLE, BEST_EFFORT), "error: ");
    assert_finding(&check("kilted", OLD_VARIABLE, BEST_EFFORT), "error: ");
    assert_finding(&check("jazzy", OLD_VARIABLE, times), "");
    assert_finding(
        &check("kilted", OLD_VARIABLE, times),
        "`<heartbeat_period>`",
    );
}

#[test]
fn the_publish_mode_needs_its_switch() {
    let profile = writer(
        "/scan",
        "<qos><publishMode><kind>ASYNCHRONOUS</kind></publishMode></qos>",
    );
    let switched = |value: &str| {
        let variable = format!(
            "RMW_FASTRTPS_USE_QOS_FROM_XML' value='{value}'/><set_env name='{OLD_VARIABLE}"
        );
        findings(&project_with(&variable, &profile))
    };

    assert_profiles(&profile, "note: `<publishMode>` has no effect");
    assert_finding(&switched("true"), "warning: `<publishMode>` has no effect");
    assert_finding(&switched("1"), "");
}

#[test]
fn another_middleware_reads_no_profile() {
    let variable =
        format!("RMW_IMPLEMENTATION' value='rmw_cyclonedds_cpp'/><set_env name='{OLD_VARIABLE}");
    assert_finding(
        &findings(&project_with(&variable, &writer("/scan", BEST_EFFORT))),
        "",
    );
}
