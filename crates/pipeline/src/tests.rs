use super::*;
use roswright_import::{Config, Level, Options};
use std::collections::HashSet;

const NODES: &str = "
node Talker { publish chatter: std_msgs/Empty }
node Listener { subscribe news: std_msgs/String }
";
const LONE_LISTENER: &str = "system Robot { instance listener: Listener }";

fn load(systems: &str) -> Loaded {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.rw");
    std::fs::write(&path, format!("{NODES}{systems}")).unwrap();
    roswright_import::load(&[path], &Options::default()).unwrap()
}

/// Each finding as `severity rule`.
fn findings(input: &Input, levels: &Levels) -> Vec<String> {
    check(input, levels)
        .iter()
        .map(|finding| format!("{} {}", finding.severity.word(), finding.rule.name))
        .collect()
}

fn config(rule: &str, level: Level) -> Config {
    let mut config = Config::default();
    config.path = Some("roswright.toml".into());
    config.levels.insert(rule.into(), level);
    config
}

/// The findings of a lone listener, with `no-publisher` set to `level`.
fn findings_at(level: Level, deny: &str) -> Vec<String> {
    let levels = Levels::configured(&config("no-publisher", level), &[], &[deny.into()]);
    findings(&Input::loaded(&load(LONE_LISTENER)), &levels.unwrap())
}

#[test]
fn rule_names_are_unique() {
    let names: HashSet<_> = rules().map(|rule| rule.name).collect();
    assert_eq!(names.len(), rules().count());
}

#[test]
fn a_misspelt_rule_gets_a_suggestion() {
    assert_eq!(
        rule_named("no-publiser").unwrap_err().to_string(),
        "there is no rule `no-publiser`; did you mean `no-publisher`?"
    );
    assert!(matches!(rule_named("zzz"), Err(RuleError::Unknown { .. })));
}

#[test]
fn a_syntax_error_cannot_be_allowed() {
    let refusal = RuleError::NotAllowable { name: "syntax" };
    assert_eq!(allowable("syntax"), Err(refusal));

    let loaded = load("system {");
    let levels = Levels::allowing(&["syntax".into()]);
    assert!(has_errors(&check(&Input::loaded(&loaded), &levels)));
}

#[test]
fn all_warnings_can_be_denied_but_not_allowed() {
    assert!(deniable("warnings").is_ok());
    assert!(allowable("warnings").is_err());
}

#[test]
fn the_most_severe_finding_comes_first() {
    let loaded = load("system Robot { instance talker: Talker, instance listener: Listener }");
    assert_eq!(
        findings(&Input::loaded(&loaded), &Levels::default()),
        ["warning no-publisher", "note no-subscriber"]
    );
}

#[test]
fn a_fault_that_two_systems_share_is_reported_once() {
    let loaded = load(&format!(
        "{LONE_LISTENER}\nsystem Other {{ instance listener: Listener }}"
    ));
    assert_eq!(
        findings(&Input::loaded(&loaded), &Levels::default()),
        ["warning no-publisher"]
    );
}

#[test]
fn a_graph_without_files_is_checked_too() {
    let model = load(LONE_LISTENER).model;
    let input = Input::live(&model.systems[0], &model.library);

    assert_eq!(
        findings(&input, &Levels::default()),
        ["warning no-publisher"]
    );
    assert!(findings(&input, &Levels::allowing(&["no-publisher".into()])).is_empty());
}

#[test]
fn deny_warnings_sees_the_configured_level() {
    assert_eq!(findings_at(Level::Note, "warnings"), ["note no-publisher"]);
    assert_eq!(
        findings_at(Level::Warning, "warnings"),
        ["error no-publisher"]
    );
    assert!(findings_at(Level::Allow, "warnings").is_empty());
}

#[test]
fn denying_a_rule_overrides_the_configuration() {
    assert_eq!(
        findings_at(Level::Allow, "no-publisher"),
        ["error no-publisher"]
    );
}

#[test]
fn an_unknown_rule_in_the_configuration_names_the_file() {
    let error = Levels::configured(&config("zzz", Level::Note), &[], &[]).err();
    assert_eq!(
        error.unwrap().to_string(),
        "roswright.toml: there is no rule `zzz`; `roswright explain` lists them"
    );
}
