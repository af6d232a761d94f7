//! Chooses the candidates for a cursor.

use super::cursor::Cursor;
use crate::index::{ANY, Index, Keywords, Lookup, Namespace, Scope, SymbolId};
use crate::interfaces::{built_in_types, find_definition, package_types};
use roswright_import::Loaded;
use roswright_model::interface::{Element, PRIMITIVES};
use roswright_model::qos::{Policy, Qos};
use roswright_model::requirement::METRICS;

/// The members that can follow a dot.
const DOTTED_MEMBERS: Keywords = &[
    "publish",
    "subscribe",
    "serve",
    "call",
    "export",
    "instance",
    "host",
    "property",
    "field",
];

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Candidate {
    pub label: String,
    pub kind: CandidateKind,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum CandidateKind {
    /// Of a message.
    Field,
    /// A symbol that is declared inside another.
    Member,
    /// A top-level symbol, or a type from a package.
    Global,
    /// The key of a setting.
    Setting,
    Value,
    Keyword,
}

impl CandidateKind {
    /// A candidate of this kind for each label.
    fn of<T: ToString>(self, labels: impl IntoIterator<Item = T>) -> Vec<Candidate> {
        let candidate = |label: T| Candidate {
            label: label.to_string(),
            kind: self,
        };
        labels.into_iter().map(candidate).collect()
    }
}

pub struct Completer<'a> {
    pub cursor: Cursor<'a>,
    /// The innermost symbol around the cursor.
    pub enclosing: Option<SymbolId>,
    pub index: &'a Index,
    pub loaded: Option<&'a Loaded>,
}

/// The keywords of the open blocks, from the outermost.
struct Blocks<'a>(Vec<&'a str>);

impl Blocks<'_> {
    fn innermost(&self) -> &str {
        self.0.last().copied().unwrap_or_default()
    }

    fn is_in_bench(&self) -> bool {
        self.0.first() == Some(&"bench")
    }

    /// The depth of the block that starts a message literal, if the cursor is in one.
    fn message_literal_depth(&self) -> Option<usize> {
        if !self.is_in_bench() {
            return None;
        }
        self.0
            .iter()
            .position(|&keyword| matches!(keyword, "send" | "await" | "call"))
    }

    /// Whether the members of the innermost block are the fields of an interface.
    fn holds_fields(&self) -> bool {
        matches!(
            self.innermost(),
            "message" | "request" | "response" | "result" | "feedback"
        ) || self.0 == ["action", "goal"]
    }

    /// Whether the members of the innermost block can be bare expressions.
    fn holds_expressions(&self) -> bool {
        let is_condition =
            |keyword: &&str| matches!(*keyword, "forall" | "exists" | "pre" | "post");
        self.0.iter().any(is_condition) || matches!(self.0[..], ["goal" | "task" | "scene"])
    }

    /// Whether a member of the innermost block can be declared with this keyword.
    fn can_declare(&self, keyword: &str) -> bool {
        let vocabulary = roswright_lang::vocabulary(&self.0);
        vocabulary.declarations.contains(&keyword)
    }
}

impl Completer<'_> {
    pub fn candidates(&self) -> Vec<Candidate> {
        let blocks = Blocks(self.cursor.block_keywords());
        let is_in_literal = blocks.message_literal_depth().is_some();

        match self.cursor.member[..] {
            [.., "."] => self.members_after_dot().unwrap_or_default(),
            [] => self.member_starts(&blocks),
            _ if is_requirement(blocks.innermost()) => metric_names(),

            // The value of a setting, or the type of a field.
            [key, ":", ..] if blocks.innermost() == "qos" => policy_values(key),
            [_, ":", ..] if blocks.holds_fields() => self.field_types(),
            [key, ":", ..] if !is_in_literal && !matches!(key, "pre" | "post") => {
                match Lookup::of_setting(key) {
                    Some(lookup) => self.visible(lookup),
                    None => CandidateKind::Value.of(fixed_choices(key)),
                }
            }

            // The annotation of a declaration, or else the type of a parameter or of a quantifier's variable.
            [keyword, _, .., ":" | "->" | "="]
                if let Some(lookup) = Lookup::of_annotation(keyword) =>
            {
                self.visible(lookup)
            }
            [_, _, .., ":"] if !is_in_literal => self.globals(Namespace::Class, ANY),

            ["when", ..] => self.visible(Lookup::NODE_VALUE),
            ["only", ..] => CandidateKind::Value.of(fixed_choices("distros")),
            ["include"] => self.visible(Lookup::PART),

            // The user is making up a new name.
            [keyword] if blocks.can_declare(keyword) && !blocks.is_in_bench() => Vec::new(),
            _ => self.expression_names(),
        }
    }

    /// What a new member of the innermost block can start with.
    fn member_starts(&self, blocks: &Blocks) -> Vec<Candidate> {
        if let Some(depth) = blocks.message_literal_depth() {
            return self.literal_fields(depth).unwrap_or_default();
        }

        match blocks.innermost() {
            "qos" => CandidateKind::Setting.of(Policy::ALL.iter().map(|policy| policy.name())),
            "params" => match self
                .enclosing
                .and_then(|instance| self.index.type_of(instance))
            {
                Some(node_type) => self.members(node_type, &["param"]),
                None => Vec::new(),
            },
            keyword if is_requirement(keyword) => metric_names(),
            _ => {
                let vocabulary = roswright_lang::vocabulary(&blocks.0);
                let mut candidates = CandidateKind::Setting.of(vocabulary.settings);
                candidates.extend(CandidateKind::Keyword.of(vocabulary.declarations));
                if blocks.holds_expressions() {
                    candidates.extend(self.expression_names());
                }
                candidates
            }
        }
    }

    /// The fields of the message that the open braces lead into, from the block at `depth` on.
    fn literal_fields(&self, depth: usize) -> Option<Vec<Candidate>> {
        let (literal, nested) = self.cursor.open_blocks[depth..].split_first()?;
        let colon = literal.head.iter().position(|&word| word == ":")?;
        let mut definition = find_definition(&literal.head[colon + 1..].concat(), self.loaded)?;

        // The first part of a service is its request, and that of an action its goal.
        for block in nested {
            let name = block.head.first()?;
            let field = definition
                .parts
                .first()?
                .iter()
                .find(|field| field.name == *name)?;
            let Element::Message(type_name) = &field.field_type.element else {
                return None;
            };
            definition = find_definition(type_name, self.loaded)?;
        }

        let fields = definition
            .parts
            .first()?
            .iter()
            .filter(|field| !field.constant);
        Some(CandidateKind::Field.of(fields.map(|field| &field.name)))
    }

    /// The members of what `a.b.` leads to.
    fn members_after_dot(&self) -> Option<Vec<Candidate>> {
        let mut path: Vec<&str> = self
            .cursor
            .member
            .rchunks(2)
            .map_while(|pair| match pair {
                [name, "."] => Some(*name),
                _ => None,
            })
            .collect();
        path.reverse();
        let (first, rest) = path.split_first()?;

        let index = self.index;
        let type_of_member =
            |owner, name| index.type_of(index.find(Scope::Members(owner), name, ANY)?);

        // A path starts with something declared around the cursor, or with an actor as in `Courier.location()`.
        let mut owner = index
            .ancestors(self.enclosing)
            .find_map(|owner| type_of_member(owner, first))
            .or_else(|| index.find_global(Namespace::Type, first, ANY))?;
        for name in rest {
            owner = type_of_member(owner, name)?;
        }
        Some(self.members(owner, DOTTED_MEMBERS))
    }

    fn field_types(&self) -> Vec<Candidate> {
        let primitives = PRIMITIVES
            .iter()
            .map(|primitive| primitive.name)
            .chain(["string"]);

        let mut candidates = self.visible(Lookup::MESSAGE);
        candidates.extend(CandidateKind::Keyword.of(primitives));
        candidates
    }

    /// The names that an expression of a task or a bench can use.
    fn expression_names(&self) -> Vec<Candidate> {
        let mut candidates = self.visible(Lookup::enclosing(&[
            "parameter",
            "object",
            "property",
            "vary",
        ]));
        candidates.extend(self.globals(Namespace::Type, &["robot", "world"]));
        candidates.extend(self.globals(Namespace::EnumValue, ANY));
        candidates.extend(self.globals(Namespace::Goal, &["goal"]));
        candidates
    }

    /// All names that a lookup could find from the cursor.
    fn visible(&self, lookup: Lookup) -> Vec<Candidate> {
        let Some(namespace) = lookup.namespace else {
            let owners = self.index.ancestors(self.enclosing);
            return owners
                .flat_map(|owner| self.members(owner, lookup.keywords))
                .collect();
        };

        let mut candidates = self.globals(namespace, lookup.keywords);
        candidates.extend(match namespace {
            Namespace::Qos => CandidateKind::Value.of(Qos::BUILT_IN),
            Namespace::Interface if lookup == Lookup::MESSAGE => self.external_types(&["msg"]),
            Namespace::Interface => self.external_types(&["srv", "action"]),
            _ => Vec::new(),
        });
        candidates
    }

    /// The built-in types of these kinds, and those of the package whose name has been typed.
    fn external_types(&self, kinds: &[&str]) -> Vec<Candidate> {
        let typed = self.cursor.typed;

        let mut names: Vec<String> = built_in_types(kinds).collect();
        if let Some(loaded) = self.loaded
            && let Some((package, _)) = typed.split_once('/')
        {
            names.extend(package_types(loaded, package, kinds));
        }

        // The short form `std_msgs/String` is offered, unless the user has begun the long one.
        if !typed.contains("/msg") {
            for name in &mut names {
                *name = name.replacen("/msg/", "/", 1);
            }
        }
        CandidateKind::Global.of(names)
    }

    fn members(&self, owner: SymbolId, keywords: Keywords) -> Vec<Candidate> {
        CandidateKind::Member.of(self.names_in(Scope::Members(owner), keywords))
    }

    fn globals(&self, namespace: Namespace, keywords: Keywords) -> Vec<Candidate> {
        CandidateKind::Global.of(self.names_in(Scope::Global(namespace), keywords))
    }

    fn names_in(&self, scope: Scope, keywords: Keywords) -> impl Iterator<Item = &String> {
        self.index
            .symbols()
            .filter(move |(_, symbol)| symbol.scope == scope && symbol.is(keywords))
            .map(|(_, symbol)| &symbol.name)
    }
}

fn is_requirement(block_keyword: &str) -> bool {
    matches!(block_keyword, "requirement" | "require")
}

fn metric_names() -> Vec<Candidate> {
    CandidateKind::Setting.of(METRICS.iter().map(|metric| metric.name))
}

fn policy_values(policy_name: &str) -> Vec<Candidate> {
    let values = Policy::named(policy_name).map(Policy::named_settings);
    CandidateKind::Value.of(values.unwrap_or_default())
}

/// The values of a setting that takes one of a few words.
fn fixed_choices(key: &str) -> &'static [&'static str] {
    match key {
        "language" => &["cpp", "python"],
        "lifecycle" => &["plain", "managed"],
        "middleware" => &["fastdds", "cyclonedds"],
        "duplex" => &["half", "full"],
        "kind" => &["exclusive", "reentrant"],
        "distros" => &["humble", "jazzy", "kilted", "lyrical"],
        "partial" => &["true", "false", "endpoints", "parameters"],
        "nonempty" | "configures_itself" => &["true", "false"],
        "certain" | "critical" | "intra_process" => &["true", "false"],
        "dynamic" | "required" | "static" | "hangs" => &["true", "false"],
        _ => &[],
    }
}
