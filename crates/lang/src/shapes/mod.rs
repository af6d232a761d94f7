//! Checks that each declaration has the form that [`grammar`] gives it.
//!
//! One pass does this for the whole tree, so that lowering can simply ask for the parts that it
//! wants and ignore the rest. The same pass collects the `allow:` settings.

mod grammar;
mod head;

use crate::report::Report;
use crate::rules::{SYNTAX, UNRESOLVED};
use grammar::{FILE, NODE, Shape};
use roswright_model::diagnostic::Allowance;
use roswright_model::source::Span;
use roswright_model::words::one_of;
use roswright_syntax::ast::{Declaration, ExprKind, Member, Setting};

/// Inside these, `allow: …` is a message field like any other.
const FIELD_LIST_KEYWORDS: &[&str] = &[
    "message", "request", "response", "goal", "result", "feedback", "send", "await",
];

/// The words that may start a member of a block.
#[derive(Debug, Default, PartialEq)]
pub struct Vocabulary {
    /// The keys of its settings.
    pub settings: Vec<&'static str>,
    /// The keywords of its declarations.
    pub declarations: Vec<&'static str>,
}

/// Returns what may stand in a block.
///
/// `keywords` are those of the enclosing declarations, from the outermost: `["node", "timer"]`.
pub fn vocabulary(keywords: &[&str]) -> Vocabulary {
    let mut shapes = vec![&FILE];
    for keyword in keywords {
        shapes = shapes
            .iter()
            .filter_map(|shape| shape.child(keyword))
            .collect();
        if shapes.iter().any(|shape| shape.is_actor()) {
            shapes.push(&NODE);
        }
    }

    let settings = shapes.iter().flat_map(|shape| shape.settings).copied();
    let declarations = shapes.iter().flat_map(|shape| shape.child_keywords());
    Vocabulary {
        settings: settings.collect(),
        declarations: declarations.collect(),
    }
}

/// Checks the top-level members of a model, and everything in them.
pub fn validate(members: &[Member], report: &mut Report) {
    for member in members {
        if let Member::Declaration(declaration) = member {
            check_declaration(declaration, &FILE, report);
        } else {
            let diagnostic = SYNTAX.at(member.span(), "expected a declaration");
            report.add(diagnostic.help(declarations_help(&FILE)));
        }
    }
}

fn check_declaration(declaration: &Declaration, parent: &Shape, report: &mut Report) {
    let keyword = declaration.keyword;
    let Some(shape) = parent.child(keyword) else {
        // An actor's node members are copied into its generated node, and checked there.
        let is_node_member = parent.is_actor() && NODE.child(keyword).is_some();
        if !is_node_member {
            report.add(
                SYNTAX
                    .at(
                        declaration.keyword_span,
                        format!("`{keyword}` cannot be declared here"),
                    )
                    .help(declarations_help(parent))
                    .suggest(keyword, parent.child_keywords()),
            );
        }
        return;
    };

    if let Err(error) = shape.head.check(declaration) {
        report.add(
            SYNTAX
                .at(declaration.head, format!("this `{keyword}` {error}"))
                .help(format!("write `{keyword} {}`", shape.head.usage)),
        );
    }
    check_members(declaration, shape, report);
}

fn check_members(declaration: &Declaration, shape: &Shape, report: &mut Report) {
    let mut seen_settings = Vec::new();
    for member in &declaration.members {
        match member {
            Member::Declaration(child) => check_declaration(child, shape, report),
            Member::Setting(setting) if is_allowance(setting, shape) => {
                add_allowances(setting, declaration.span, report);
            }
            Member::Setting(_) if shape.takes_any_setting => {}
            Member::Setting(setting) => check_setting(setting, shape, &mut seen_settings, report),
            Member::Statement(_) if shape.takes_statements => {}
            Member::Statement(expr) => {
                let message = "expected a setting, `key: value`, or a declaration";
                report.add(SYNTAX.at(expr.span, message));
            }
        }
    }
}

fn check_setting<'a>(
    setting: &'a Setting<'a>,
    shape: &Shape,
    seen: &mut Vec<&'a Setting<'a>>,
    report: &mut Report,
) {
    let key = &*setting.key.text;
    if !shape.settings.contains(&key) {
        let message = format!("`{}` has no setting `{key}`", shape.keyword);
        report.add(
            UNRESOLVED
                .at(setting.key.span, message)
                .help(settings_help(shape))
                .suggest(key, shape.settings.iter().copied()),
        );
        return;
    }

    if let Some(first) = seen.iter().find(|earlier| earlier.key.text == key) {
        report.add_duplicate(key, setting.key.span, first.key.span);
        return;
    }
    seen.push(setting);

    // Only a profile can be refined: `qos: sensor_data { depth: 1 }`.
    if let Some(tail) = &setting.tail
        && key != "qos"
    {
        let message = format!("`{key}` takes one value, and nothing after it");
        report.add(SYNTAX.at(tail.span, message));
    }
}

fn is_allowance(setting: &Setting, shape: &Shape) -> bool {
    setting.key.text == "allow" && !FIELD_LIST_KEYWORDS.contains(&shape.keyword)
}

/// Records that the rules which `setting` lists are silenced within `scope`.
fn add_allowances(setting: &Setting, scope: Span, report: &mut Report) {
    for item in setting.value.items() {
        // Without quotes, `no-publisher` parses as a subtraction, so its source text is taken.
        let rule = match &item.kind {
            ExprKind::Text(text) => text,
            _ => item.text,
        };
        report.allowances.push(Allowance {
            rule: rule.into(),
            written_at: item.span,
            scope,
        });
    }
}

fn settings_help(shape: &Shape) -> String {
    if shape.settings.is_empty() {
        "it takes no settings".into()
    } else {
        format!("it takes {}", one_of(shape.settings))
    }
}

fn declarations_help(shape: &Shape) -> String {
    if shape.children.is_empty() {
        let keyword = shape.keyword;
        format!("`{keyword}` holds no declarations; a setting is written `key: value`")
    } else {
        let keywords = one_of(shape.child_keywords());
        format!("a declaration here starts with {keywords}")
    }
}

#[cfg(test)]
mod tests {
    use super::{Vocabulary, vocabulary};
    use crate::test_support::{lower_text, lower_valid, messages};

    #[test]
    fn a_wrong_head_is_described() {
        for (text, expected) in [
            ("node N { publish a }", "this `publish` lacks its `:`"),
            ("node N = 1", "this `node` takes no `=`"),
            ("node N[2]", "this `node` takes no count"),
            ("node a.b", "this `node` takes a name without dots"),
            ("node \"N\"", "this `node` takes a name without quotes"),
            ("external system S", "this `system` takes no `external`"),
            (
                "system S { topic a }",
                "this `topic` needs its name in quotes",
            ),
            ("bench B { where { } }", "this `where` lacks its value"),
        ] {
            assert_eq!(messages(text)[0], expected);
        }
    }

    #[test]
    fn a_misspelt_setting_gets_a_suggestion() {
        let diagnostic = lower_text("node N { thraeds: 2 }").diagnostics.remove(0);
        assert_eq!(diagnostic.message, "`node` has no setting `thraeds`");
        assert_eq!(diagnostic.help.unwrap(), "did you mean `threads`?");
    }

    #[test]
    fn a_setting_is_given_once() {
        assert_eq!(
            messages("node N { threads: 1, threads: 2 }"),
            ["`threads` is given twice"]
        );
    }

    #[test]
    fn allow_silences_rules_except_in_a_message() {
        let model =
            lower_valid("node N { allow: [no-publisher, \"x\"] }\nmessage M { allow: bool }");
        let allowances = model.library.allowances.iter();
        let rules: Vec<&str> = allowances.map(|allowance| &*allowance.rule).collect();
        assert_eq!(rules, ["no-publisher", "x"]);
    }

    #[test]
    fn the_vocabulary_of_an_actor_includes_that_of_a_node() {
        let robot = vocabulary(&["robot"]);
        assert_eq!(robot.settings[0], "language");
        assert_eq!(robot.declarations[..3], ["property", "action", "param"]);

        let group = vocabulary(&["robot", "group"]);
        assert_eq!(group.settings, ["kind"]);
        assert!(group.declarations.is_empty());
        assert_eq!(vocabulary(&["system", "group"]), Vocabulary::default());
    }
}
