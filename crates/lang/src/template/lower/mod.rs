//! Lowers `external plugin`, `external part`, and each `external node` that is a template, to entries.

mod detect;
mod members;
mod terms;

pub use detect::first_template_form;

use super::steps::{ChildStep, Items, Step, StepKind, Term};
use super::{Entries, Entry, EntryKind, EntryName, NameKind};
use crate::declarations::Declarations;
use crate::members::{Decl, Members, name_of, name_span, required};
use crate::node::{read_partial, read_policies};
use crate::qos::Profiles;
use crate::report::Report;
use crate::types::TypeResolver;
use roswright_model::distro::Distro;
use roswright_model::names::{validate_namespace, validate_node_name};
use roswright_model::origin::Origin;
use roswright_syntax::ast::{Expr, Member, Setting};
use std::sync::Arc;

const NAME_SETTINGS: [(&str, NameKind); 5] = [
    ("executable", NameKind::Executable),
    ("plugin", NameKind::Component),
    ("class", NameKind::Class),
    ("default_name", NameKind::DefaultName),
    ("default_namespace", NameKind::DefaultNamespace),
];

/// Settings that say how a node runs its callbacks, which a template does not describe.
const PLAIN_SETTINGS: &[&str] = &["critical", "threads", "intra_process", "waits_for"];

/// `catalogue_package` is the package that a file of the catalogue describes. There every node is an entry.
pub fn lower(
    declarations: &Declarations,
    catalogue_package: Option<&str>,
    profiles: &Profiles,
    types: &TypeResolver,
    report: &mut Report,
) -> Entries {
    let is_template = |node: &Decl| {
        node.external && (catalogue_package.is_some() || first_template_form(node).is_some())
    };
    let nodes = declarations.nodes.iter().filter(is_template);
    let others = declarations.plugins.iter().chain(declarations.parts.iter());

    let mut entries = Entries::default();
    for declaration in nodes.chain(others) {
        let lowering = EntryLowering {
            declarations,
            catalogue_package,
            names: Vec::new(),
            name_distros: Some(Vec::new()),
            profiles,
            types,
            report,
        };
        entries.all.push(Arc::new(lowering.entry(declaration)));
    }
    entries
}

struct EntryLowering<'r> {
    declarations: &'r Declarations<'r>,
    catalogue_package: Option<&'r str>,
    names: Vec<EntryName>,
    /// The releases for which a name would hold here. `None` in a block that cannot give names.
    name_distros: Option<Vec<Distro>>,
    profiles: &'r Profiles<'r>,
    types: &'r TypeResolver<'r>,
    report: &'r mut Report,
}

impl EntryLowering<'_> {
    fn entry(mut self, declaration: Decl) -> Entry {
        let kind = match declaration.keyword {
            "plugin" => EntryKind::Plugin,
            "part" => EntryKind::Part,
            _ => EntryKind::Node,
        };
        if kind == EntryKind::Part {
            self.name_distros = None;
        }

        let steps = self.block(declaration);
        if kind == EntryKind::Plugin && self.names.iter().all(|name| name.kind != NameKind::Class) {
            required(declaration, "class", self.report);
        }

        let package = self.report.read_text(declaration.get("package"));
        Entry {
            kind,
            name: name_of(declaration).into(),
            doc: declaration.doc.clone(),
            span: declaration.head,
            origin: self.origin(),
            package: package.or(self.catalogue_package.map(String::from)),
            distros: self.read_distros(declaration.get_list("distros")),
            base: self.report.read_text(declaration.get("base")),
            names: self.names,
            steps,
        }
    }

    fn origin(&self) -> Origin {
        match self.catalogue_package {
            Some(_) => Origin::Catalogue,
            None => Origin::Model,
        }
    }

    fn term(&mut self, expr: &Expr) -> Term {
        terms::lower(expr, self.report)
    }

    fn optional_term(&mut self, expr: Option<&Expr>) -> Option<Term> {
        expr.map(|expr| self.term(expr))
    }

    fn read_distros(&mut self, words: &[Expr]) -> Vec<Distro> {
        let mut distros: Vec<Distro> = words
            .iter()
            .filter_map(|word| self.report.read_choice(Some(word), &Distro::WORDS))
            .collect();
        distros.sort();
        distros
    }

    fn block(&mut self, parent: Decl) -> Vec<Step> {
        let mut steps = Vec::new();
        let mut previous_keyword = "";
        for member in &parent.members {
            match member {
                Member::Setting(setting) => steps.extend(self.setting(setting)),
                Member::Declaration(member) if member.keyword == "otherwise" => {
                    let when = steps.last_mut().filter(|_| previous_keyword == "when");
                    self.add_otherwise(member, when);
                }
                Member::Declaration(member) => steps.extend(self.member(member)),
                Member::Statement(_) => {}
            }

            previous_keyword = match member {
                Member::Declaration(member) => member.keyword,
                _ => "",
            };
        }
        steps
    }

    /// A block that depends on parameter values. Names must be known before those are.
    fn inner_block(&mut self, parent: Decl) -> Vec<Step> {
        let outer = self.name_distros.take();
        let steps = self.block(parent);
        self.name_distros = outer;
        steps
    }

    fn add_otherwise(&mut self, member: Decl, when: Option<&mut Step>) {
        let steps = self.inner_block(member);
        match when.map(|step| &mut step.kind) {
            Some(StepKind::When { otherwise, .. }) => *otherwise = steps,
            _ => {
                let message = "`otherwise` must come right after a `when`";
                self.report.add_invalid(member.head, message);
            }
        }
    }

    /// Settings that belong to the block itself, such as the `in` of `each`, give no step.
    fn setting(&mut self, setting: &Setting) -> Option<Step> {
        const IS_MANAGED: &[(&str, bool)] = &[("plain", false), ("managed", true)];

        let value = Some(&setting.value);
        let kind = match &*setting.key.text {
            "lifecycle" => StepKind::Managed(self.report.read_choice(value, IS_MANAGED)?),
            "configures_itself" if self.report.read_flag(value) => StepKind::ConfiguresItself,
            "overridable" => StepKind::Overridable(read_policies(&setting.value, self.report)),
            "partial" => {
                let partial = read_partial(value, self.report);
                StepKind::Partial {
                    endpoints: partial.endpoints,
                    parameters: partial.parameters,
                }
            }
            key if PLAIN_SETTINGS.contains(&key) => {
                self.reject_in_template(key, setting.span);
                return None;
            }
            _ => {
                self.add_names(setting);
                return None;
            }
        };
        let span = setting.span;
        Some(Step { kind, span })
    }

    fn add_names(&mut self, setting: &Setting) {
        let key = &*setting.key.text;
        let Some(&(_, kind)) = NAME_SETTINGS.iter().find(|(known, _)| *known == key) else {
            return;
        };
        let Some(distros) = self.name_distros.clone() else {
            let message = format!("`{key}` can depend on the release, and on nothing else");
            return self.report.add_invalid(setting.span, message);
        };
        if kind == NameKind::DefaultName && setting.value.text == "unknown" {
            return;
        }

        for text in self.report.read_texts(setting.value.items()) {
            let validity = match kind {
                NameKind::DefaultName => validate_node_name(&text),
                NameKind::DefaultNamespace => validate_namespace(&text),
                _ => Ok(()),
            };
            if let Err(cause) = validity {
                let message = format!("this is not a valid `{key}`: {cause}");
                self.report.add_invalid(setting.value.span, message);
                continue;
            }

            let distros = distros.clone();
            self.names.push(EntryName {
                kind,
                text,
                distros,
            });
        }
    }

    /// The steps of one member, for just the releases that it lists.
    fn member(&mut self, member: Decl) -> Vec<Step> {
        let span = member.head;
        let steps = match member.keyword {
            "param" => self.parameters(member),
            _ => Vec::from_iter(self.step_kind(member).map(|kind| Step { kind, span })),
        };

        let Some(distros) = member.get("distros") else {
            return steps;
        };
        let kind = StepKind::Only {
            distros: self.read_distros(distros.items()),
            body: steps,
        };
        vec![Step { kind, span }]
    }

    fn step_kind(&mut self, member: Decl) -> Option<StepKind> {
        Some(match member.keyword {
            "only" => self.only(member)?,
            "when" => StepKind::When {
                condition: self.term(member.value.as_ref()?),
                body: self.inner_block(member),
                otherwise: Vec::new(),
            },
            "each" => StepKind::Each {
                variable: name_of(member).into(),
                items: self.items(member)?,
                body: self.inner_block(member),
            },
            "under" => StepKind::Under {
                prefix: terms::of_string(name_of(member), name_span(member)),
                body: self.inner_block(member),
            },
            "let" => StepKind::Let {
                name: name_of(member).into(),
                value: self.term(member.value.as_ref()?),
            },
            "include" => self.include(member)?,
            "load" => {
                let class = required(member, "class", self.report)?;
                StepKind::Load {
                    class: self.term(class),
                    base: self.report.read_text(member.get("base")),
                }
            }
            "node" => StepKind::Child(Box::new(self.child(member))),
            _ => self.fact(member)?,
        })
    }

    fn only(&mut self, member: Decl) -> Option<StepKind> {
        let distros = self.read_distros(member.value.as_ref()?.items());

        let outer = self.name_distros.clone();
        self.name_distros = outer.as_ref().map(|_| distros.clone());
        let body = self.block(member);
        self.name_distros = outer;

        Some(StepKind::Only { distros, body })
    }

    fn items(&mut self, each: Decl) -> Option<Items> {
        let mut sources = each
            .settings()
            .filter(|setting| matches!(&*setting.key.text, "in" | "words" | "groups" | "numbered"));
        let (Some(source), None) = (sources.next(), sources.next()) else {
            let message = "this `each` needs one of `in`, `words`, `groups` and `numbered`";
            return self.report.invalid(each.head, message);
        };

        let term = self.term(&source.value);
        Some(match &*source.key.text {
            "in" => Items::List(term),
            "words" => Items::Words(term),
            "groups" => Items::Groups(term),
            _ => Items::Numbered {
                stem: term,
                first: self
                    .report
                    .read_count(each.get("from"), 0..=u32::MAX)
                    .unwrap_or(0),
            },
        })
    }

    /// `include Common`, or `include nav2_util.Server` for a part in the catalogue.
    fn include(&mut self, member: Decl) -> Option<StepKind> {
        let name = name_of(member);
        if let Some((package, name)) = name.split_once('.') {
            return Some(StepKind::Include {
                package: Some(package.into()),
                name: name.into(),
            });
        }

        let parts = &self.declarations.parts;
        if parts.get(name).is_none() {
            return self
                .report
                .unresolved(name_span(member), "part", name, parts.names());
        }
        Some(StepKind::Include {
            package: self.catalogue_package.map(String::from),
            name: name.into(),
        })
    }

    fn child(&mut self, member: Decl) -> ChildStep {
        let id = name_of(member);
        let name = self.optional_term(member.get("name"));
        ChildStep {
            id: id.into(),
            name: name.unwrap_or_else(|| terms::text_term(id, member.head)),
            namespace: self.optional_term(member.get("namespace")),
            inherits: self.report.read_texts(member.get_list("inherits")),
            body: self.inner_block(member),
        }
    }
}
