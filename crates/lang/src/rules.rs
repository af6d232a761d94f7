//! The rules that fire while a model is read.

use roswright_model::diagnostic::{Rule, Severity};

/// Every rule of this file.
pub static ALL: &[&Rule] = &[
    &SYNTAX,
    &UNRESOLVED,
    &DUPLICATE_DECLARATION,
    &INVALID_VALUE,
    &INVALID_NAME,
    &QOS_INVALID,
    &TOO_LARGE,
    &TYPE_ERROR,
    &POST_UNDETERMINED,
    &GOAL_UNREACHABLE,
    &SCENE_INCOMPLETE,
    &PARAMETER_FILE_INVALID,
];

/// Whether lowering leaves a part of the model out where this rule fires.
///
/// A bad QoS value or parameter file does not: the endpoint or the node is still there.
pub fn makes_graph_partial(rule: &Rule) -> bool {
    rule.severity == Severity::Error
        && rule.name != QOS_INVALID.name
        && rule.name != PARAMETER_FILE_INVALID.name
        && ALL.iter().any(|known| known.name == rule.name)
}

pub static SYNTAX: Rule = Rule {
    name: "syntax",
    severity: Severity::Error,
    summary: "A file does not parse",
    explanation: r#"A declaration is `keyword name [: Type] [= value] [{ members }]`, and a setting is `key: value`. A new
line or a comma separates members. Every syntax error is reported, and no other rule runs until they
are fixed. The rule also covers parameter files that ROS would refuse.

```rw
node Camera { publish image sensor_msgs/Image }
```"#,
};

pub static UNRESOLVED: Rule = Rule {
    name: "unresolved",
    severity: Severity::Error,
    summary: "A name is not declared",
    explanation: r#"All files that are given together share one scope, in any order. The name may be misspelt, or its file
may be missing from the command line. The rule also covers a setting that its declaration does not
have, and a parameter file that cannot be found.

```rw
node Camera { publish image: sensor_msgs/Image { qos: sensor_dta } }
```"#,
};

pub static DUPLICATE_DECLARATION: Rule = Rule {
    name: "duplicate-declaration",
    severity: Severity::Error,
    summary: "A name is declared twice, or a setting is given twice",
    explanation: r#"Neither one wins silently. Remove or rename one of them.

```rw
node Camera { }
node Camera { }
```"#,
};

pub static INVALID_VALUE: Rule = Rule {
    name: "invalid-value",
    severity: Severity::Error,
    summary: "A setting has a value that it cannot take",
    explanation: r#"Quantities carry checked units: a period is a duration, a rate is a frequency, and so on. The rule also
covers declarations that contradict each other, such as a system that holds itself.

```rw
node Camera { timer grab { period: 30 Hz } }
```"#,
};

pub static INVALID_NAME: Rule = Rule {
    name: "invalid-name",
    severity: Severity::Error,
    summary: "ROS would refuse a node, namespace, topic or service name",
    explanation: r#"A name is made of letters, digits and `_`, with `/` between its parts. No part starts with a digit, and
`~` stands only at the start. A node with such a name stops at start-up.

```rw
node Camera { }
system Robot { instance camera: Camera { namespace: "/front-left" } }
```"#,
};

pub static QOS_INVALID: Rule = Rule {
    name: "qos-invalid",
    severity: Severity::Error,
    summary: "A QoS profile has a value that ROS 2 does not support",
    explanation: r#"DDS has the durabilities `transient` and `persistent` and the liveliness `manual_by_participant`, and
ROS 2 has none of them. Depths and durations must be positive, and a profile sets each policy once.
Write `infinite` for no deadline, lifespan or lease.

```rw
qos archive { durability: persistent }
```"#,
};

pub static TOO_LARGE: Rule = Rule {
    name: "too-large",
    severity: Severity::Error,
    summary: "A model is past a limit of size",
    explanation: r#"A system expands to at most 200,000 instances and 4,000,000 endpoints and parameter values, with
subsystems nested at most 32 deep. A requirement has at most 64 comparisons.

```rw
node Robot { }
system Swarm { instance robot[1000000]: Robot { namespace: "/robot_{index}" } }
```"#,
};

pub static TYPE_ERROR: Rule = Rule {
    name: "type-error",
    severity: Severity::Error,
    summary: "An expression has another type than its place needs",
    explanation: r#"An object fits its own class and those that it inherits from, and an `int` fits a `float`. A division
gives a `float`.

```rw
robot Courier { property battery(): int, action rest() { pre: battery() } }
```"#,
};

pub static POST_UNDETERMINED: Rule = Rule {
    name: "post-undetermined",
    severity: Severity::Warning,
    summary: "A postcondition does not say what the state is after the action",
    explanation: r#"A planner must know the next state. Each part of a postcondition is `p(…)`, `!p(…)` or `p(…) == value`,
where the value reads what the action changes only through `old(…)`. A part may stand in `forall`, and
after `!old(condition) ||`.

```rw
robot Courier { property battery(): int, action charge() { post: battery() > 50 } }
```"#,
};

pub static GOAL_UNREACHABLE: Rule = Rule {
    name: "goal-unreachable",
    severity: Severity::Warning,
    summary: "No action can bring a goal about",
    explanation: r#"No postcondition moves any condition of the goal towards true, so a task with it succeeds only where it
holds already.

```rw
robot Courier { property is_docked(): bool, action undock() { post: !is_docked() } }
goal Docked() { Courier.is_docked() }
```"#,
};

pub static SCENE_INCOMPLETE: Rule = Rule {
    name: "scene-incomplete",
    severity: Severity::Warning,
    summary: "A scene gives a numeric property no value at all",
    explanation: r#"What a scene does not list is false, 0 or `none`. For a number, that is seldom meant.

```rw
robot Courier { property battery(): int }
scene Morning { }
```"#,
};

pub static PARAMETER_FILE_INVALID: Rule = Rule {
    name: "parameter-file-invalid",
    severity: Severity::Error,
    summary: "ROS refuses a parameter file",
    explanation: "\
Every node that is given the file ends at start-up, whichever section holds the fault: a list of lists or
of mixed types, a wildcard that is only part of a name, or bytes that are not UTF-8. This also holds for a
file that goes through `RewrittenYaml`. A file whose shape is wrong is reported as `syntax`.",
};
