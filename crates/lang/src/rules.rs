//! The rules that fire while a model is read.

use roswright_model::diagnostic::{Rule, Severity};

pub static ALL: &[&Rule] =
    &[&SYNTAX, &UNRESOLVED, &DUPLICATE_DECLARATION, &INVALID_VALUE, &INVALID_NAME, &QOS_INVALID, &TOO_LARGE];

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
