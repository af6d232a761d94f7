//! What may stand at the cursor. It reads the tokens before it, because the member there does not parse yet.

use crate::hover::definition;
use crate::index::{ANNOTATING, Index, REFERRING, Scope, row_for};
use roswright_import::Loaded;
use roswright_model::interface::{Element, Interfaces, PRIMITIVES};
use roswright_model::qos::{Policy, Qos};
use roswright_model::requirement::METRICS;
use roswright_model::source::Span;
use roswright_syntax::Kind;

/// The protocol's numbers for the kinds of item.
const FIELD: u8 = 5;
const VARIABLE: u8 = 6;
const CLASS: u8 = 7;
const PROPERTY: u8 = 10;
const VALUE: u8 = 12;
const KEYWORD: u8 = 14;

const CHOICES: [(&str, &str); 6] = [
    ("language", "cpp python"),
    ("lifecycle", "plain managed"),
    ("middleware", "fastdds cyclonedds"),
    ("duplex", "half full"),
    ("kind", "exclusive reentrant"),
    (
        "certain critical partial intra_process dynamic required static hangs",
        "true false",
    ),
];

pub type Item = (String, u8);

struct Cursor<'c> {
    /// The words before each open brace, and those of the member so far.
    heads: Vec<Vec<&'c str>>,
    member: Vec<&'c str>,
    around: Option<usize>,
    index: &'c Index,
    loaded: Option<&'c Loaded>,
}

fn items<T: ToString>(names: impl IntoIterator<Item = T>, kind: u8) -> Vec<Item> {
    names
        .into_iter()
        .map(|name| (name.to_string(), kind))
        .collect()
}

pub fn is_in_word(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || matches!(letter, '_' | '/')
}

/// `start` is where the word at the cursor begins, and `typed` is that word so far.
pub fn at(index: &Index, start: Span, typed: &str, loaded: Option<&Loaded>) -> Vec<Item> {
    let text = index
        .sources
        .text(start.file)
        .map_or("", |text| &text[..start.start as usize]);
    let (mut heads, mut member, mut brackets, mut is_quoted) =
        (Vec::new(), Vec::new(), 0usize, false);
    let mut braces = Vec::new();
    for token in roswright_syntax::tokenize(text) {
        let word = &text[token.range()];
        is_quoted = if token.kind == Kind::End {
            is_quoted
        } else {
            token.kind == Kind::Comment
                || (token.kind == Kind::Text && (word.len() < 2 || !word.ends_with('"')))
        };
        match token.kind {
            Kind::Space | Kind::Comment | Kind::End => {}
            Kind::OpenBrace => {
                heads.push(std::mem::take(&mut member));
                braces.push(token.range().start as u32);
            }
            Kind::CloseBrace => (member, _) = (heads.pop().unwrap_or_default(), braces.pop()),
            Kind::OpenBracket | Kind::OpenParen => brackets += 1,
            Kind::CloseBracket | Kind::CloseParen => brackets = brackets.saturating_sub(1),
            Kind::Comma if brackets > 0 || member.first() == Some(&"connect") => {}
            Kind::Newline | Kind::Comma => (member, brackets) = (Vec::new(), 0),
            _ => member.push(word),
        }
    }
    // A block that is not closed yet ends before the cursor, but holds its own brace.
    let around = braces.last().and_then(|&at| {
        let brace = Span {
            start: at,
            end: at + 1,
            ..start
        };
        index
            .symbols
            .iter()
            .rposition(|own| own.whole.contains(brace) && own.whole != own.head)
    });
    if is_quoted || typed.starts_with("//") {
        Vec::new()
    } else {
        Cursor {
            heads,
            member,
            around,
            index,
            loaded,
        }
        .items(typed)
    }
}

impl Cursor<'_> {
    fn names(&self, scope: Scope, keywords: &str) -> Vec<Item> {
        let all = self
            .index
            .symbols
            .iter()
            .enumerate()
            .filter(|(id, own)| own.scope == scope && self.index.is_one_of(*id, keywords));
        items(
            all.map(|(_, own)| &own.name),
            if matches!(scope, Scope::In(_)) {
                VARIABLE
            } else {
                CLASS
            },
        )
    }

    fn visible(&self, (global, keywords): (Option<&'static str>, &str), typed: &str) -> Vec<Item> {
        let Some(kind) = global else {
            return self
                .index
                .outwards(self.around)
                .flat_map(|owner| self.names(Scope::In(owner), keywords))
                .collect();
        };
        let built_in = match kind {
            "qos" => items(Qos::BUILT_IN, VALUE),
            "interface" => self.outside_types(keywords == "message", typed),
            _ => Vec::new(),
        };
        [self.names(Scope::Global(kind), keywords), built_in].concat()
    }

    /// Those that are built in, and those of the package that is being typed.
    fn outside_types(&self, are_messages: bool, typed: &str) -> Vec<Item> {
        let (folders, package) = (
            if are_messages {
                &["msg"][..]
            } else {
                &["srv", "action"]
            },
            typed.split('/').next().unwrap_or_default(),
        );
        let places = self
            .loaded
            .iter()
            .filter(|_| typed.contains('/'))
            .flat_map(|own| own.catalog.packages.folders(package));
        let files = places.flat_map(|place| {
            folders.iter().flat_map(move |folder| {
                place
                    .join(folder)
                    .read_dir()
                    .into_iter()
                    .flatten()
                    .flatten()
            })
        });
        let on_disk = files.filter_map(|file| {
            file.file_name()
                .to_str()?
                .split_once('.')
                .filter(|own| folders.contains(&own.1))
                .map(|(base, folder)| format!("{package}/{folder}/{base}"))
        });
        let all = Interfaces::built_in()
            .map(|own| own.name.clone())
            .chain(on_disk)
            .filter(|name| {
                name.split('/')
                    .nth(1)
                    .is_some_and(|own| folders.contains(&own))
            });
        items(
            all.map(|name| {
                if typed.contains("/msg") {
                    name
                } else {
                    name.replacen("/msg/", "/", 1)
                }
            }),
            CLASS,
        )
    }

    /// Of the message that the open braces lead into.
    fn fields(&self, literal: usize) -> Option<Vec<Item>> {
        let head = &self.heads[literal];
        let mut own = definition(
            &head[head.iter().position(|word| *word == ":")? + 1..].concat(),
            self.loaded,
        )?;
        for inner in &self.heads[literal + 1..] {
            let Element::Message(name) = &own
                .parts
                .first()?
                .iter()
                .find(|field| Some(&&*field.name) == inner.first())?
                .field_type
                .element
            else {
                return None;
            };
            own = definition(name, self.loaded)?;
        }
        Some(items(
            own.parts
                .first()?
                .iter()
                .filter(|field| !field.constant)
                .map(|field| &field.name),
            FIELD,
        ))
    }

    fn after_dot(&self) -> Option<Vec<Item>> {
        let chain: Vec<&str> = self
            .member
            .rchunks(2)
            .take_while(|pair| pair.len() == 2 && pair[1] == ".")
            .map(|pair| pair[0])
            .collect();
        let (first, rest) = chain.split_last()?;
        let local = self.index.outwards(self.around).find_map(|owner| {
            self.index
                .type_of(self.index.find(Scope::In(owner), first, "")?)
        });
        let owner = rest.iter().rev().try_fold(
            local.or(self.index.find(Scope::Global("type"), first, ""))?,
            |owner, name| {
                self.index
                    .type_of(self.index.find(Scope::In(owner), name, "")?)
            },
        )?;
        Some(self.names(
            Scope::In(owner),
            "publish subscribe serve call export instance host property field",
        ))
    }

    fn items(&self, typed: &str) -> Vec<Item> {
        let keywords: Vec<&str> = self
            .heads
            .iter()
            .filter_map(|head| head.iter().find(|word| **word != "external").copied())
            .collect();
        let (block, (settings, declarations)) = (
            keywords.last().copied().unwrap_or_default(),
            roswright_lang::vocabulary(&keywords),
        );
        let literal = keywords
            .iter()
            .position(|word| ["send", "await", "call"].contains(word))
            .filter(|_| keywords[0] == "bench");
        let is_expression = keywords
            .iter()
            .any(|word| ["forall", "exists", "pre", "post"].contains(word))
            || (["goal", "task", "scene"].contains(&block) && keywords.len() == 1);
        let expression = || {
            [
                self.visible((None, "parameter object property vary"), typed),
                self.names(Scope::Global("type"), "robot world"),
                self.names(Scope::Global("value"), ""),
                self.names(Scope::Global("goal"), "goal"),
            ]
            .concat()
        };
        match self.member[..] {
            [.., "."] => self.after_dot().unwrap_or_default(),
            [] if literal.is_some() => literal.and_then(|own| self.fields(own)).unwrap_or_default(),
            [] if block == "qos" => items(Policy::ALL.iter().map(|own| own.name()), PROPERTY),
            [] if block == "params" => self
                .around
                .and_then(|own| self.index.type_of(own))
                .map(|node| self.names(Scope::In(node), "param"))
                .unwrap_or_default(),
            _ if ["requirement", "require"].contains(&block) => {
                items(METRICS.iter().map(|own| own.name), PROPERTY)
            }
            [] => [
                items(settings, PROPERTY),
                items(declarations, KEYWORD),
                if is_expression {
                    expression()
                } else {
                    Vec::new()
                },
            ]
            .concat(),
            [key, ":", ..] if block == "qos" => items(
                Policy::named(key)
                    .map(Policy::named_settings)
                    .unwrap_or_default(),
                VALUE,
            ),
            [_, ":", ..]
                if ["message", "request", "response", "result", "feedback"].contains(&block)
                    || keywords == ["action", "goal"] =>
            {
                [
                    self.visible((Some("interface"), "message"), typed),
                    items(
                        PRIMITIVES.iter().map(|own| own.name).chain(["string"]),
                        KEYWORD,
                    ),
                ]
                .concat()
            }
            [key, ":", ..] if literal.is_none() && !["pre", "post"].contains(&key) => {
                let choices = CHOICES
                    .iter()
                    .filter(|own| own.0.split(' ').any(|word| word == key))
                    .flat_map(|own| own.1.split(' '));
                row_for(&REFERRING, key).map_or_else(
                    || items(choices, VALUE),
                    |lookup| self.visible(lookup, typed),
                )
            }
            [keyword, _, .., ":" | "->" | "="] if row_for(&ANNOTATING, keyword).is_some() => {
                row_for(&ANNOTATING, keyword)
                    .map(|lookup| self.visible(lookup, typed))
                    .unwrap_or_default()
            }
            [.., ":"] if literal.is_none() && self.member.len() > 2 => {
                self.names(Scope::Global("class"), "")
            }
            [_] if declarations.contains(&self.member[0]) && keywords.first() != Some(&"bench") => {
                Vec::new()
            }
            _ => expression(),
        }
    }
}
