//! What a name can refer to, by the position in which it stands. Navigation and completion share these tables.

use super::symbol::{ANY, Keywords, Namespace};

/// Where to look for a name, and which symbols count.
#[derive(Clone, Copy, PartialEq)]
pub struct Lookup {
    /// `None` for the blocks around the name.
    pub namespace: Option<Namespace>,
    pub keywords: Keywords,
}

impl Lookup {
    pub const CLASS: Lookup = Lookup::global(Namespace::Class, ANY);
    pub const MESSAGE: Lookup = Lookup::global(Namespace::Interface, &["message"]);
    pub const INSTANCE: Lookup = Lookup::enclosing(&["instance"]);
    pub const HOST: Lookup = Lookup::enclosing(&["host"]);
    /// In a condition of an action or a goal, or in a task or a scene.
    pub const TASK_TERM: Lookup = Lookup::enclosing(&["parameter", "object", "value"]);
    /// In an external node: a parameter, or a variable of `let` or `each`.
    pub const NODE_VALUE: Lookup = Lookup::enclosing(&["param", "let", "each"]);
    pub const PART: Lookup = Lookup::global(Namespace::Part, ANY);
    pub const BENCH_VARIABLE: Lookup = Lookup::enclosing(&["vary"]);

    pub const fn global(namespace: Namespace, keywords: Keywords) -> Lookup {
        Lookup {
            namespace: Some(namespace),
            keywords,
        }
    }

    pub const fn enclosing(keywords: Keywords) -> Lookup {
        Lookup {
            namespace: None,
            keywords,
        }
    }

    /// For the value of a setting with this key, if that is a name.
    pub fn of_setting(key: &str) -> Option<Lookup> {
        Some(match key {
            "qos" => Lookup::global(Namespace::Qos, ANY),
            "require" => Lookup::global(Namespace::Requirement, ANY),
            "publishes" => Lookup::enclosing(&["publish", "broadcast"]),
            "calls" | "blocks_on" => Lookup::enclosing(&["call"]),
            "reads" | "inputs" => Lookup::enclosing(&["subscribe"]),
            "waits_for" => Lookup::enclosing(&["subscribe", "call", "lookup"]),
            "group" => Lookup::enclosing(&["group"]),
            "name" | "parent" | "child" | "type" | "topic" | "class" => Lookup::NODE_VALUE,
            "in" | "words" | "groups" | "numbered" => Lookup::NODE_VALUE,
            "on" | "between" => Lookup::HOST,
            "bus" => Lookup::enclosing(&["bus"]),
            "initial" => Lookup::enclosing(&["mode"]),
            "through" | "on_failure" | "driver" | "from" | "to" => Lookup::INSTANCE,
            _ => return None,
        })
    }

    /// For what follows the colon of a declaration with this keyword, if that is a name.
    pub fn of_annotation(keyword: &str) -> Option<Lookup> {
        Some(match keyword {
            "publish" | "subscribe" | "state" | "param" | "const" => Lookup::MESSAGE,
            "to_device" | "from_device" | "send" | "await" => Lookup::MESSAGE,
            "serve" | "call" => Lookup::global(Namespace::Interface, &["service", "action"]),
            "instance" | "start" | "fixture" => Lookup::global(Namespace::Type, ANY),
            "qos" => Lookup::global(Namespace::Qos, ANY),
            "class" | "property" => Lookup::CLASS,
            "scene" => Lookup::global(Namespace::Scene, ANY),
            "connect" | "export" => Lookup::INSTANCE,
            "transition" => Lookup::enclosing(&["mode"]),
            _ => return None,
        })
    }
}
