//! Lowers `node` declarations to node types.

mod callbacks;
mod needs;
mod parameters;
mod ports;
#[cfg(test)]
mod tests;
mod transforms;

pub use needs::{FRAME_USE_KINDS, frame_use_kind};
pub use parameters::ParameterReader;
pub use ports::{port_head, read_policies, read_rate, read_size};
pub use transforms::tf_port;

use crate::declarations::{Declarations, NameTable, unique};
use crate::members::{Decl, Members, name_of};
use crate::package::{Packages, check_package_name};
use crate::qos::Profiles;
use crate::report::Report;
use crate::template::lower::first_template_form;
use crate::template::{
    Candidates, Entries, Entry, EntryKind, Given, Start, WithinModel, instantiate,
};
use crate::types::{TypeResolver, read_typed_value};
use heck::ToSnakeCase;
use roswright_model::names::validate_node_name;
use roswright_model::node_type::{CallbackGroup, Language, NodeType, Role, StateField};
use roswright_model::origin::Incomplete;
use roswright_syntax::ast::Expr;
use rustc_hash::FxHashMap;
use std::slice::from_ref;
use std::sync::Arc;

const MAX_THREADS: u32 = 1024;

/// The node types by name.
pub type NodeTypes<'a> = FxHashMap<&'a str, Arc<NodeType>>;

pub fn lower<'a>(
    declarations: &Declarations<'a>,
    packages: &Packages,
    profiles: &Profiles,
    types: &TypeResolver,
    entries: &Entries,
    report: &mut Report,
) -> NodeTypes<'a> {
    let lower_node = |declaration: Decl<'a>| {
        let name = name_of(declaration);
        if let Some(template) = entries.declared(EntryKind::Node, name) {
            return (name, Arc::new(with_defaults(template, entries, report)));
        }
        if let Some(span) = first_template_form(declaration) {
            let message =
                "only an `external node` can depend on its parameters or release like this";
            report.add_invalid(span, message);
        }

        let mut node = NodeType::new(name, declaration.head, declaration.external);
        lower_identity(&mut node, declaration, packages, report);
        lower_runtime_settings(&mut node, declaration, report);

        let lowering = NodeLowering {
            declaration,
            node,
            groups: NameTable::new(declaration.all("group"), report),
            port_indices: FxHashMap::default(),
            profiles,
            types,
            report,
        };
        (name, Arc::new(lowering.lower_members()))
    };
    declarations.nodes.iter().map(lower_node).collect()
}

/// What a template is where it is given no values. Also reports the names in it that mean nothing.
fn with_defaults(template: &Arc<Entry>, entries: &Entries, report: &mut Report) -> NodeType {
    let evaluate = |given: Given| {
        let mut provider = WithinModel {
            entries,
            values: &|_| given.clone(),
        };
        let start = Start::default();
        instantiate(
            from_ref(template),
            &Candidates::of(None),
            &start,
            &mut provider,
        )
    };

    // With no value known, every branch is taken. A part of the catalogue may declare anything.
    let open = evaluate(Given::unknown());
    if !open.lacks_part {
        let parameters = open.nodes.iter().flat_map(|it| &it.definition.parameters);
        let names: Vec<&str> = parameters.map(|it| it.name.as_str()).collect();
        for (name, span) in &open.unresolved {
            let what = "variable or earlier parameter";
            report.add_unresolved(*span, what, name, names.iter().copied());
        }
    }

    match evaluate(Given::default()).nodes.into_iter().next() {
        Some(node) => node.definition,
        None => NodeType::new(&template.name, template.span, true),
    }
}

/// The lists of a node that may lack something.
#[derive(Clone, Copy, Default)]
pub struct Partial {
    pub endpoints: bool,
    pub parameters: bool,
}

pub fn read_partial(expr: Option<&Expr>, report: &mut Report) -> Partial {
    let partial = |endpoints, parameters| Partial {
        endpoints,
        parameters,
    };
    let words = [
        ("true", partial(true, true)),
        ("false", partial(false, false)),
        ("endpoints", partial(true, false)),
        ("parameters", partial(false, true)),
    ];
    report.read_choice(expr, &words).unwrap_or_default()
}

/// Lowers the settings that say where the node is installed and what it is called.
fn lower_identity(
    node: &mut NodeType,
    declaration: Decl,
    packages: &Packages,
    report: &mut Report,
) {
    node.doc = declaration.doc.clone();
    node.package = report.read_text(declaration.get("package"));
    node.executable = report.read_text(declaration.get("executable"));
    node.plugin = report.read_text(declaration.get("plugin"));
    node.default_name = report.read_text(declaration.get("default_name"));
    node.configures_itself = report.read_flag(declaration.get("configures_itself"));

    let partial = read_partial(declaration.get("partial"), report);
    let gap = || Incomplete::new(declaration.head, "it is declared `partial`");
    node.unknown_endpoints = partial.endpoints.then(gap);
    node.unknown_parameters = partial.parameters.then(gap);

    if let Some(name) = &node.default_name
        && let Some(expr) = declaration.get("default_name")
        && let Err(cause) = validate_node_name(name)
    {
        report.add_invalid(expr.span, format!("this is not a valid node name: {cause}"));
    }
    if node.external {
        return;
    }

    // The node will be generated, so it needs a valid package and an executable.
    let keys = ["plugin", "default_name", "partial", "configures_itself"];
    reject_external_settings(declaration, &keys, report);
    match (&node.package, declaration.get("package")) {
        (Some(package), Some(expr)) => check_package_name(package, expr.span, report),
        _ => {
            node.package = packages
                .containing(declaration)
                .map(|package| package.name.clone())
        }
    }
    if node.executable.is_none() {
        node.executable = Some(node.name.to_snake_case());
    }
}

fn lower_runtime_settings(node: &mut NodeType, declaration: Decl, report: &mut Report) {
    const IS_MANAGED: &[(&str, bool)] = &[("plain", false), ("managed", true)];

    node.language = report
        .read_choice(declaration.get("language"), &Language::WORDS)
        .unwrap_or(Language::Python);
    node.managed = report
        .read_choice(declaration.get("lifecycle"), IS_MANAGED)
        .unwrap_or(false);
    node.critical = report.read_flag(declaration.get("critical"));
    node.intra_process = report.read_flag(declaration.get("intra_process"));
    node.threads = report.read_count(declaration.get("threads"), 1..=MAX_THREADS);
}

/// Reports each of `keys` that `declaration` sets. Call it for a node that is not external.
fn reject_external_settings(declaration: Decl, keys: &[&str], report: &mut Report) {
    for key in keys {
        if let Some(setting) = declaration.setting(key) {
            report.add_invalid(
                setting.span,
                format!("`{key}` is only for an `external node`"),
            );
        }
    }
}

/// The state of lowering the members of one node.
struct NodeLowering<'a, 'r> {
    declaration: Decl<'a>,
    /// The result so far.
    node: NodeType,
    /// The `group` declarations, in the order of `node.groups`.
    groups: NameTable<'a>,
    /// Indices into `node.ports`. Ports with different roles may share a name.
    port_indices: FxHashMap<(Role, &'a str), usize>,
    profiles: &'r Profiles<'r>,
    types: &'r TypeResolver<'r>,
    report: &'r mut Report,
}

impl NodeLowering<'_, '_> {
    fn lower_members(mut self) -> NodeType {
        // Ports refer to groups and parameters, and callbacks to ports.
        self.lower_groups();
        self.lower_parameters(self.declaration, "");
        self.lower_state();
        self.lower_ports();
        self.lower_lookups();
        self.lower_needs();
        self.lower_waits_for();
        self.lower_callbacks();
        self.node
    }

    fn lower_groups(&mut self) {
        const IS_REENTRANT: &[(&str, bool)] = &[("exclusive", false), ("reentrant", true)];

        for group in self.groups.iter() {
            let reentrant = self.report.read_choice(group.get("kind"), IS_REENTRANT);
            self.node.groups.push(CallbackGroup {
                id: name_of(group).into(),
                span: group.head,
                reentrant: reentrant.unwrap_or(false),
            });
        }
    }

    /// The callback group that the `group:` setting of `member` names.
    fn resolve_group(&mut self, member: Decl) -> Option<usize> {
        let name = member.get("group")?;
        self.groups.resolve(name, "callback group", self.report)
    }

    fn lower_state(&mut self) {
        for declaration in unique(self.declaration.all("state"), self.report) {
            if let Some(field) = self.state_field(declaration) {
                self.node.state.push(field);
            }
        }
    }

    fn state_field(&mut self, declaration: Decl) -> Option<StateField> {
        let type_expr = declaration.annotation.first()?;
        let data_type = self.types.data_type(type_expr, self.report)?;
        let initial = declaration.value.as_ref().and_then(|expr| {
            let field_type = self.types.field_type(type_expr, self.report)?;
            read_typed_value(expr, &field_type, self.report)
        });

        Some(StateField {
            name: name_of(declaration).into(),
            doc: declaration.doc.clone(),
            span: declaration.head,
            data_type,
            initial,
        })
    }
}
