use super::*;
use roswright_model::diagnostic::Rule;
use roswright_model::source::{Sources, Span};
use serde_json::{json as value, to_value};

static RULE: Rule = Rule {
    name: "demo",
    severity: Severity::Note,
    summary: "A summary",
    explanation: "An explanation",
};

/// A diagnostic at `two`, in line 2 and column 3, with a second label on a bag.
fn example(path: &str) -> (Diagnostic, Sources) {
    let mut sources = Sources::default();
    let model = sources.add_text(path, "one\nä two\n");
    let bag = sources.add_binary("run.mcap");

    let diagnostic = RULE
        .at(Span::new(model, 7..10), "100% wrong")
        .label(Span::whole(bag), "recorded here")
        .help("mend it");
    (diagnostic, sources)
}

#[test]
fn notes_are_no_faults() {
    let (note, _) = example("m.rw");
    let error = Diagnostic {
        severity: Severity::Error,
        ..note.clone()
    };

    assert_eq!(summary(&[note.clone(), note.clone()]), "no faults, 2 notes");
    assert_eq!(summary(&[note, error]), "1 error, 1 note");
}

#[test]
fn text_names_a_location_that_has_no_lines() {
    let (diagnostic, sources) = example("m.rw");
    let expected = "\
note[demo]: 100% wrong
 --> m.rw:2:3
  |
2 | ä two
  |   ^^^
  |
  = note: run.mcap: recorded here
  = help: mend it
";
    assert_eq!(text(&diagnostic, &sources, Styling::Plain), expected);
}

#[test]
fn json_counts_columns_in_characters() {
    let (diagnostic, sources) = example("m.rw");
    let json = to_value(json(&diagnostic, &sources)).unwrap();

    assert_eq!(json["column"], 3);
    assert_eq!(json["end_column"], 6);
    assert_eq!(json["labels"][1].get("line"), Some(&value!(null)));
}

#[test]
fn github_escapes_its_separators() {
    let (diagnostic, sources) = example("a,b:c.rw");
    assert_eq!(
        github(&diagnostic, &sources),
        "::notice file=a%2Cb%3Ac.rw,line=2,col=3,endLine=2,title=demo::100%25 wrong%0Ahelp: mend it"
    );
}

#[test]
fn sarif_has_uris_and_no_region_in_a_bag() {
    let (diagnostic, sources) = example("/my robot/m.rw");
    let log = to_value(sarif(&[diagnostic], &sources, [&RULE].into_iter())).unwrap();
    let result = &log["runs"][0]["results"][0];

    assert_eq!(
        result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"],
        "file:///my%20robot/m.rw"
    );
    assert_eq!(
        result["relatedLocations"][0]["physicalLocation"],
        value!({"artifactLocation": {"uri": "run.mcap"}})
    );
}
