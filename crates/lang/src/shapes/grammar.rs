//! The table of all declarations: their heads, their settings, and what may stand inside them.
//!
//! Help messages and completions list keywords and settings in the order given here.

use super::head::Head;

/// What a declaration may contain.
#[derive(Clone, Copy)]
pub struct Shape {
    pub keyword: &'static str,
    pub head: Head,
    /// The keys of its settings.
    pub settings: &'static [&'static str],
    /// It takes settings with any key, such as the fields of a message. Its lowering checks them.
    pub takes_any_setting: bool,
    /// It takes bare expressions, such as `delay < 10 ms`.
    pub takes_statements: bool,
    /// The declarations that may stand in its block.
    pub children: &'static [Shape],
}

const fn shape(keyword: &'static str, head: Head) -> Shape {
    Shape {
        keyword,
        head,
        settings: &[],
        takes_any_setting: false,
        takes_statements: false,
        children: &[],
    }
}

impl Shape {
    const fn settings(self, settings: &'static [&'static str]) -> Shape {
        Shape { settings, ..self }
    }

    const fn any_settings(mut self) -> Shape {
        self.takes_any_setting = true;
        self
    }

    const fn statements(mut self) -> Shape {
        self.takes_statements = true;
        self
    }

    const fn children(self, children: &'static [Shape]) -> Shape {
        Shape { children, ..self }
    }

    pub fn child(&self, keyword: &str) -> Option<&'static Shape> {
        self.children.iter().find(|child| child.keyword == keyword)
    }

    pub fn child_keywords(&self) -> impl Iterator<Item = &'static str> {
        self.children.iter().map(|child| child.keyword)
    }

    /// Robots and worlds become nodes, so they may also have the members of [`NODE`].
    pub fn is_actor(&self) -> bool {
        matches!(self.keyword, "robot" | "world")
    }
}

pub static FILE: Shape = shape("file", Head::BARE).children(&[
    PACKAGE,
    shape("qos", Head::DERIVED).any_settings(),
    shape("requirement", Head::NAMED).statements(),
    field_list("message", Head::NAMED),
    shape("service", Head::NAMED).children(SERVICE_PARTS),
    shape("action", Head::NAMED).children(ACTION_PARTS),
    NODE,
    PLUGIN,
    PART,
    SYSTEM,
    shape("domain", Head::NAMED).children(DOMAIN_MEMBERS),
    shape("robot", Head::NAMED)
        .any_settings()
        .children(ACTOR_MEMBERS),
    shape("world", Head::NAMED)
        .any_settings()
        .children(ACTOR_MEMBERS),
    shape("goal", Head::FUNCTION).statements(),
    shape("task", Head::FUNCTION).statements(),
    shape("scene", Head::DERIVED)
        .statements()
        .children(SCENE_MEMBERS),
    shape("bench", Head::NAMED)
        .settings(&["seed"])
        .children(BENCH_MEMBERS),
]);

// Packages and interfaces.

static PACKAGE: Shape = shape("package", Head::NAMED).settings(&[
    "description",
    "version",
    "license",
    "maintainer",
    "email",
    "depends",
    "interfaces",
    "starter",
]);

static SERVICE_PARTS: &[Shape] = &[
    field_list("request", Head::BARE),
    field_list("response", Head::BARE),
];

static ACTION_PARTS: &[Shape] = &[
    field_list("goal", Head::BARE),
    field_list("result", Head::BARE),
    field_list("feedback", Head::BARE),
];

const fn field_list(keyword: &'static str, head: Head) -> Shape {
    const CONSTANTS: &[Shape] = &[shape("const", Head::CONSTANT)];
    shape(keyword, head).any_settings().children(CONSTANTS)
}

// Nodes.

pub static NODE: Shape = shape("node", Head::NODE)
    .settings(NODE_SETTINGS)
    .children(&NODE_MEMBERS);

static NODE_SETTINGS: &[&str] = &[
    "language",
    "lifecycle",
    "critical",
    "package",
    "executable",
    "plugin",
    "default_name",
    "default_namespace",
    "partial",
    "threads",
    "intra_process",
    "waits_for",
    "configures_itself",
    "distros",
];

static PLUGIN: Shape = shape("plugin", Head::EXTERNAL)
    .settings(&[
        "package",
        "class",
        "base",
        "distros",
        "lifecycle",
        "configures_itself",
        "partial",
    ])
    .children(&NODE_MEMBERS);

static PART: Shape = block("part", Head::EXTERNAL);

/// A block of a template, which holds what a node does.
const fn block(keyword: &'static str, head: Head) -> Shape {
    shape(keyword, head)
        .settings(&["lifecycle", "configures_itself", "partial", "overridable"])
        .children(&NODE_MEMBERS)
}

static NODE_MEMBERS: [Shape; 24] = [
    PARAMETER,
    shape("state", Head::STATE),
    shape("publish", Head::TYPED).settings(&[
        "name",
        "qos",
        "rate",
        "size",
        "certain",
        "overridable",
        "intra_process",
        "type",
        "distros",
    ]),
    shape("subscribe", Head::TYPED).settings(CALLBACK_ENDPOINT_SETTINGS),
    shape("serve", Head::TYPED).settings(CALLBACK_ENDPOINT_SETTINGS),
    shape("call", Head::TYPED).settings(&["name", "qos", "group", "certain", "type", "distros"]),
    shape("timer", Head::NAMED).settings(&[
        "period",
        "rate",
        "publishes",
        "calls",
        "blocks_on",
        "reads",
        "cost",
        "group",
    ]),
    shape("sync", Head::NAMED).settings(&[
        "inputs",
        "slop",
        "queue",
        "publishes",
        "calls",
        "blocks_on",
        "reads",
        "cost",
        "group",
    ]),
    shape("group", Head::NAMED).settings(&["kind"]),
    shape("broadcast", Head::NAMED).settings(&[
        "parent",
        "child",
        "static",
        "rate",
        "size",
        "intra_process",
        "topic",
        "certain",
        "distros",
    ]),
    shape("lookup", Head::NAMED).settings(&["parent", "child", "certain", "distros"]),
    shape("driver", Head::NAMED)
        .settings(&["period"])
        .children(DRIVER_CHANNELS),
    // The rest are for external nodes.
    shape("frame", Head::NAMED)
        .settings(&["name", "kind", "parent", "child", "certain", "distros"]),
    shape("command_interface", Head::QUOTED).settings(&["certain", "distros"]),
    shape("state_interface", Head::QUOTED).settings(&["certain", "distros"]),
    block("when", Head::COMMAND.shown_as("CONDITION { … }")),
    block("otherwise", Head::BARE),
    block("only", Head::COMMAND.shown_as("RELEASES { … }")).settings(&[
        "executable",
        "plugin",
        "class",
        "default_name",
        "default_namespace",
        "lifecycle",
        "configures_itself",
        "overridable",
        "partial",
    ]),
    block("each", Head::NAMED).settings(&[
        "in", "words", "groups", "numbered", "from", "partial", "distros",
    ]),
    block("under", Head::QUOTED.shown_as("\"PREFIX\"")).settings(&["partial", "distros"]),
    block("node", Head::NAMED).settings(&[
        "name",
        "namespace",
        "inherits",
        "lifecycle",
        "configures_itself",
        "partial",
        "distros",
    ]),
    shape("let", Head::EXPORT.shown_as("NAME = VALUE")).settings(&["distros"]),
    shape("include", Head::DOTTED.shown_as("PART")).settings(&["distros"]),
    shape("load", Head::NAMED).settings(&["class", "base", "distros"]),
];

/// A `param` without a type is a group of parameters.
static PARAMETER: Shape = shape("param", Head::PARAMETER)
    .settings(&[
        "range", "choices", "length", "dynamic", "required", "nonempty", "distros",
    ])
    .children(std::slice::from_ref(&PARAMETER));

static CALLBACK_ENDPOINT_SETTINGS: &[&str] = &[
    "name",
    "qos",
    "publishes",
    "calls",
    "blocks_on",
    "reads",
    "cost",
    "group",
    "certain",
    "overridable",
    "intra_process",
    "type",
    "distros",
];

static DRIVER_CHANNELS: &[Shape] = &[
    shape("to_device", Head::TYPED).settings(&["depth"]),
    shape("from_device", Head::TYPED).settings(&[
        "depth",
        "publishes",
        "calls",
        "blocks_on",
        "reads",
        "cost",
        "group",
    ]),
];

// Systems.

static SYSTEM: Shape = shape("system", Head::NAMED)
    .settings(&["distro", "middleware", "language", "partial"])
    .children(SYSTEM_MEMBERS);

static SYSTEM_MEMBERS: &[Shape] = &[
    shape("instance", Head::INSTANCE).settings(&[
        "name",
        "namespace",
        "on",
        "domain",
        "params",
        "param_files",
        "remap",
        "critical",
        "intra_process",
        "container",
    ]),
    shape("connect", Head::CONNECTION).settings(&["require", "writers", "through"]),
    shape("topic", Head::QUOTED).settings(&["require", "writers", "through"]),
    shape("export", Head::EXPORT),
    shape("host", Head::DOTTED).settings(&["cores"]),
    shape("link", Head::DOTTED).settings(&[
        "between",
        "bandwidth",
        "duplex",
        "loss",
        "delay",
        "mtu",
        "burst",
        "heartbeat",
        "datagram",
    ]),
    shape("bus", Head::DOTTED).settings(&["on", "bandwidth"]),
    shape("device", Head::DOTTED).settings(&["bus", "driver", "data_rate"]),
    shape("path", Head::NAMED)
        .settings(&["from", "to"])
        .statements(),
    shape("overseer", Head::BARE).settings(&["on", "heartbeat", "startup"]),
    shape("modes", Head::BARE)
        .settings(&["initial"])
        .children(MODES_MEMBERS),
];

static MODES_MEMBERS: &[Shape] = &[
    shape("mode", Head::NAMED),
    shape("transition", Head::TRANSITION).settings(&["on_failure"]),
];

// Tasks.

static DOMAIN_MEMBERS: &[Shape] = &[
    shape("class", Head::DERIVED.shown_as("NAME: PARENT")).any_settings(),
    shape("enum", Head::NAMED).statements(),
];

static ACTOR_MEMBERS: &[Shape] = &[
    shape("property", Head::PROPERTY),
    shape("action", Head::FUNCTION).settings(&["pre", "post", "timeout"]),
];

static SCENE_MEMBERS: &[Shape] = &[
    shape("objects", Head::OBJECTS),
    shape("after", Head::COMMAND).statements(),
    shape("fail", Head::DOTTED).settings(&["times", "hangs"]),
];

// Load tests.

static BENCH_MEMBERS: &[Shape] = &[
    shape("start", Head::TYPED.shown_as("NAME: PROGRAM")),
    shape("fixture", Head::TYPED.shown_as("NAME: PROGRAM")),
    VARY,
    TABLE,
    WHERE,
    shape("set", Head::NAMED).children(&[VARY, TABLE, WHERE]),
    PHASE,
    shape("case", Head::NAMED).children(&[PHASE]),
];

const VARY: Shape = shape("vary", Head::TYPED.shown_as("NAME: VALUES"));
const TABLE: Shape =
    shape("table", Head::BARE).children(&[shape("row", Head::BARE).any_settings()]);
const WHERE: Shape = shape("where", Head::COMMAND);
const PHASE: Shape = shape("phase", Head::NAMED).children(&ACTIONS);

static ACTIONS: [Shape; 13] = [
    shape("sequence", Head::BARE).children(&ACTIONS),
    shape("parallel", Head::BARE).children(&ACTIONS),
    shape("background", Head::BARE).children(&ACTIONS),
    shape("repeat", Head::REPEAT).children(&ACTIONS),
    shape("during", Head::COMMAND).children(&ACTIONS),
    shape("within", Head::COMMAND).children(&ACTIONS),
    shape("at", Head::COMMAND).children(&ACTIONS),
    shape("sleep", Head::COMMAND),
    shape("send", Head::EXCHANGE).any_settings(),
    shape("call", Head::EXCHANGE).any_settings(),
    shape("await", Head::EXCHANGE).any_settings(),
    shape("replay", Head::QUOTED.shown_as("\"BAG\"")).settings(&["speed", "topics"]),
    shape("run", Head::QUOTED.shown_as("\"COMMAND\"")),
];
