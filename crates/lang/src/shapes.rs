//! What each declaration may hold. One pass checks this for the whole tree, so that lowering can
//! simply ask for the parts that it wants.

use crate::report::Report;
use crate::rules::{SYNTAX, UNRESOLVED};
use roswright_model::diagnostic::Allowance;
use roswright_model::source::Span;
use roswright_model::words::one_of;
use roswright_syntax::ast::{Declaration, ExprKind, Member, Setting};

#[derive(Clone, Copy)]
struct Shape {
    keyword: &'static str,
    /// Shown in messages, and read by `check_head`. `?` marks a part as optional.
    form: &'static str,
    /// `*` leaves the keys to the lowering.
    settings: &'static str,
    holds: &'static [Shape],
    takes_conditions: bool,
}

const fn shape(keyword: &'static str, form: &'static str, settings: &'static str) -> Shape {
    Shape {
        keyword,
        form,
        settings,
        holds: &[],
        takes_conditions: false,
    }
}

const fn holding(shape: Shape, holds: &'static [Shape]) -> Shape {
    Shape { holds, ..shape }
}

const fn with_conditions(shape: Shape) -> Shape {
    Shape {
        takes_conditions: true,
        ..shape
    }
}

const fn fields(keyword: &'static str, form: &'static str) -> Shape {
    const CONSTANTS: &[Shape] = &[shape("const", "NAME : TYPE = VALUE", "")];
    holding(shape(keyword, form, "*"), CONSTANTS)
}

const PARAMETER_FORM: &str = "DOTTED :? TYPE =? VALUE";
const PARAMETER_SETTINGS: &str = "range choices length dynamic required";
static PARAMETERS: [Shape; 1] = [holding(
    shape("param", PARAMETER_FORM, PARAMETER_SETTINGS),
    &PARAMETERS,
)];

static NODE: &[Shape] = &[
    holding(
        shape("param", PARAMETER_FORM, PARAMETER_SETTINGS),
        &PARAMETERS,
    ),
    shape("state", "NAME : TYPE =? VALUE", ""),
    shape("publish", "NAME : TYPE", "name qos rate size certain"),
    shape(
        "subscribe",
        "NAME : TYPE",
        "name qos publishes calls blocks_on reads cost group certain",
    ),
    shape(
        "serve",
        "NAME : TYPE",
        "name qos publishes calls blocks_on reads cost group certain",
    ),
    shape("call", "NAME : TYPE", "name qos group certain"),
    shape(
        "timer",
        "NAME",
        "period rate publishes calls blocks_on reads cost group",
    ),
    shape(
        "sync",
        "NAME",
        "inputs slop queue publishes calls blocks_on reads cost group",
    ),
    shape("group", "NAME", "kind"),
    shape("broadcast", "NAME", "parent child static rate size"),
    shape("lookup", "NAME", "parent child"),
    holding(
        shape("driver", "NAME", "period"),
        &[
            shape("to_device", "NAME : TYPE", "depth"),
            shape(
                "from_device",
                "NAME : TYPE",
                "depth publishes calls blocks_on reads cost group",
            ),
        ],
    ),
];

static SYSTEM: &[Shape] = &[
    shape(
        "instance",
        "NAME [?] : TYPE",
        "name namespace on domain params param_files remap critical intra_process container",
    ),
    shape(
        "connect",
        "\"NAME\" : FROM -> TO",
        "require writers through",
    ),
    shape("topic", "\"NAME\"", "require writers through"),
    shape("export", "NAME = ENDPOINT", ""),
    shape("host", "NAME.NAME", "cores"),
    shape(
        "link",
        "NAME.NAME",
        "between bandwidth duplex loss delay mtu burst heartbeat datagram",
    ),
    shape("bus", "NAME.NAME", "on bandwidth"),
    shape("device", "NAME.NAME", "bus driver data_rate"),
    with_conditions(shape("path", "NAME", "from to")),
    shape("overseer", "", "on heartbeat startup"),
    holding(
        shape("modes", "", "initial"),
        &[
            shape("mode", "NAME", ""),
            shape("transition", "NAME : FROM -> TO", "on_failure"),
        ],
    ),
];

static ACTOR: &[Shape] = &[
    shape("property", "NAME(…) : TYPE", ""),
    shape("action", "NAME(…)", "pre post timeout"),
];

static SCENE: &[Shape] = &[
    shape("objects", "CLASS : NAMES", ""),
    with_conditions(shape("after", "VALUE", "")),
    shape("fail", "NAME.NAME", "times hangs"),
];

static STEPS: [Shape; 13] = [
    holding(shape("sequence", "", ""), &STEPS),
    holding(shape("parallel", "", ""), &STEPS),
    holding(shape("background", "", ""), &STEPS),
    holding(shape("repeat", "VALUE?", ""), &STEPS),
    holding(shape("during", "VALUE", ""), &STEPS),
    holding(shape("within", "VALUE", ""), &STEPS),
    holding(shape("at", "VALUE", ""), &STEPS),
    shape("sleep", "VALUE", ""),
    shape("send", "\"NAME\" : TYPE", "*"),
    shape("call", "\"NAME\" : TYPE", "*"),
    shape("await", "\"NAME\" : TYPE", "*"),
    shape("replay", "\"BAG\"", "speed topics"),
    shape("run", "\"COMMAND\"", ""),
];

static ROWS: [Shape; 1] = [shape("row", "", "*")];
static PHASES: [Shape; 1] = [holding(shape("phase", "NAME", ""), &STEPS)];
static VALUES: [Shape; 3] = [
    shape("vary", "NAME : VALUES", ""),
    holding(shape("table", "", ""), &ROWS),
    shape("where", "VALUE", ""),
];

static BENCH: &[Shape] = &[
    shape("start", "NAME : PROGRAM", ""),
    shape("fixture", "NAME : PROGRAM", ""),
    VALUES[0],
    VALUES[1],
    VALUES[2],
    holding(shape("set", "NAME", ""), &VALUES),
    PHASES[0],
    holding(shape("case", "NAME", ""), &PHASES),
];

static TOP_LEVEL: &[Shape] = &[
    shape(
        "package",
        "NAME",
        "description version license maintainer email depends interfaces starter",
    ),
    shape("qos", "NAME :? BASE", "*"),
    with_conditions(shape("requirement", "NAME", "")),
    fields("message", "NAME"),
    holding(
        shape("service", "NAME", ""),
        &[fields("request", ""), fields("response", "")],
    ),
    holding(
        shape("action", "NAME", ""),
        &[
            fields("goal", ""),
            fields("result", ""),
            fields("feedback", ""),
        ],
    ),
    holding(
        shape(
            "node",
            "NAME",
            "language lifecycle critical package executable plugin default_name partial threads intra_process waits_for",
        ),
        NODE,
    ),
    holding(
        shape("system", "NAME", "distro middleware language partial"),
        SYSTEM,
    ),
    holding(
        shape("domain", "NAME", ""),
        &[
            shape("class", "NAME :? PARENT", "*"),
            with_conditions(shape("enum", "NAME", "")),
        ],
    ),
    holding(shape("robot", "NAME", "*"), ACTOR),
    holding(shape("world", "NAME", "*"), ACTOR),
    with_conditions(shape("goal", "NAME(…)", "")),
    with_conditions(shape("task", "NAME(…)", "")),
    with_conditions(holding(shape("scene", "NAME :? BASE", ""), SCENE)),
    holding(shape("bench", "NAME", "seed"), BENCH),
];

/// The settings and the declarations that may stand inside the declarations with these keywords, from the outermost.
pub fn vocabulary(keywords: &[&str]) -> (Vec<&'static str>, Vec<&'static str>) {
    let inside = |keywords: &[&str]| {
        keywords.iter().try_fold(
            holding(shape("file", "", ""), TOP_LEVEL),
            |outer, keyword| {
                outer
                    .holds
                    .iter()
                    .find(|own| own.keyword == *keyword)
                    .copied()
            },
        )
    };
    let as_node = keywords
        .split_first()
        .filter(|own| ["robot", "world"].contains(own.0))
        .and_then(|(_, rest)| inside(&[&["node"], rest].concat()));
    let shapes = || inside(keywords).into_iter().chain(as_node);
    (
        shapes()
            .flat_map(|own| own.settings.split_whitespace())
            .filter(|&key| key != "*")
            .collect(),
        shapes()
            .flat_map(|own| own.holds)
            .map(|own| own.keyword)
            .collect(),
    )
}

pub fn validate(members: &[Member], report: &mut Report) {
    check_members(
        members,
        &holding(shape("file", "", ""), TOP_LEVEL),
        None,
        report,
    );
}

fn check_members(members: &[Member], shape: &Shape, scope: Option<Span>, report: &mut Report) {
    let mut given: Vec<&Setting> = Vec::new();
    for member in members {
        match (member, scope) {
            (Member::Declaration(declaration), _) => check_declaration(declaration, shape, report),
            (Member::Setting(setting), Some(scope)) if is_allowance(setting, shape.keyword) => {
                allow(setting, scope, report)
            }
            (Member::Setting(_), _) if shape.settings == "*" => {}
            (Member::Setting(setting), Some(_)) => {
                match given
                    .iter()
                    .find(|first| first.key.text == setting.key.text)
                {
                    Some(first) => {
                        report.duplicate(&setting.key.text, setting.key.span, first.key.span)
                    }
                    None if check_setting(setting, shape, report) => given.push(setting),
                    None => {}
                }
            }
            (Member::Statement(_), _) if shape.takes_conditions => {}
            (_, None) => report.add(
                SYNTAX
                    .at(member.span(), "expected a declaration")
                    .help(declarations_of(shape)),
            ),
            _ => report.add(SYNTAX.at(
                member.span(),
                "expected a setting, `key: value`, or a declaration",
            )),
        }
    }
}

/// Among a message's fields, `allow` is a field like any other.
fn is_allowance(setting: &Setting, keyword: &str) -> bool {
    setting.key.text == "allow"
        && ![
            "message", "request", "response", "goal", "result", "feedback", "send", "await",
        ]
        .contains(&keyword)
}

fn allow(setting: &Setting, scope: Span, report: &mut Report) {
    for item in setting.value.items() {
        let rule = if let ExprKind::Text(text) = &item.kind {
            text
        } else {
            item.text
        };
        report.allowances.push(Allowance {
            rule: rule.into(),
            written_at: item.span,
            scope,
        });
    }
}

fn check_setting(setting: &Setting, shape: &Shape, report: &mut Report) -> bool {
    let key = &*setting.key.text;
    let known = shape.settings.split_whitespace();
    let is_known = known.clone().any(|name| name == key);
    if !is_known {
        let help = if shape.settings.is_empty() {
            "it takes no settings".into()
        } else {
            format!("it takes {}", one_of(known.clone()))
        };
        report.add(
            UNRESOLVED
                .at(
                    setting.key.span,
                    format!("`{}` has no setting `{key}`", shape.keyword),
                )
                .help(help)
                .suggest(key, known),
        );
    } else if let Some(tail) = setting.tail.as_ref().filter(|_| key != "qos") {
        report.add(SYNTAX.at(
            tail.span,
            format!("`{key}` takes one value, and nothing after it"),
        ));
    }
    is_known
}

fn declarations_of(shape: &Shape) -> String {
    match shape.holds {
        [] => format!(
            "`{}` holds no declarations; a setting is written `key: value`",
            shape.keyword
        ),
        holds => {
            format!(
                "a declaration here starts with {}",
                one_of(holds.iter().map(|inner| inner.keyword))
            )
        }
    }
}

fn check_declaration(declaration: &Declaration, parent: &Shape, report: &mut Report) {
    let keyword = declaration.keyword;
    let Some(shape) = parent.holds.iter().find(|shape| shape.keyword == keyword) else {
        // It is checked as a member of the actor's node.
        if ["robot", "world"].contains(&parent.keyword)
            && NODE.iter().any(|shape| shape.keyword == keyword)
        {
            return;
        }
        let unknown = SYNTAX.at(
            declaration.keyword_span,
            format!("`{keyword}` cannot be declared here"),
        );
        return report.add(
            unknown
                .help(declarations_of(parent))
                .suggest(keyword, parent.holds.iter().map(|s| s.keyword)),
        );
    };
    if let Some(fault) = check_head(declaration, shape) {
        let form = shape
            .form
            .replace("DOTTED", "NAME")
            .replace(".NAME", "")
            .replace(" [?]", "")
            .replace(" :", ":")
            .replace('?', "");
        report.add(
            SYNTAX
                .at(declaration.head, format!("this `{keyword}` {fault}"))
                .help(format!("write `{keyword} {form}`")),
        );
    }
    check_members(&declaration.members, shape, Some(declaration.span), report);
}

fn check_head(declaration: &Declaration, shape: &Shape) -> Option<String> {
    let form = shape.form;
    let takes_targets = form.contains("->");
    let (is_command, is_named) = (
        form.starts_with("VALUE"),
        !form.is_empty() && !form.starts_with("VALUE"),
    );
    let parts = [
        (
            "`:`",
            !declaration.annotation.is_empty(),
            form.contains(": "),
            form.contains(':'),
        ),
        (
            "`->`",
            !declaration.targets.is_empty(),
            takes_targets,
            takes_targets,
        ),
        (
            if is_command { "value" } else { "`=`" },
            declaration.value.is_some(),
            form == "VALUE" || form.contains("= "),
            is_command || form.contains('='),
        ),
        (
            "parameters",
            declaration.parameters.is_some(),
            false,
            form.contains('('),
        ),
        (
            "count",
            declaration.count.is_some(),
            false,
            form.contains('['),
        ),
        ("name", declaration.name.is_some(), is_named, is_named),
        (
            "`external`",
            declaration.external,
            false,
            shape.keyword == "node",
        ),
        (
            "second type",
            declaration.annotation.len() > 1,
            false,
            takes_targets,
        ),
    ];
    for (part, present, required, allowed) in parts {
        match present {
            false if required => return Some(format!("lacks its {part}")),
            true if !allowed => return Some(format!("takes no {part}")),
            _ => {}
        }
    }
    let name = declaration.name.as_ref()?;
    match (form.starts_with('"'), name.quoted) {
        (true, false) => Some("needs its name in quotes".into()),
        (false, true) if !form.starts_with("DOTTED") => Some("takes a name without quotes".into()),
        _ if form.starts_with("NAME") && form != "NAME.NAME" && name.text.contains('.') => {
            Some("takes a name without dots".into())
        }
        _ => None,
    }
}
