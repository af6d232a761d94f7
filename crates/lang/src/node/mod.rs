//! `node` declarations.

mod callbacks;
mod data;
mod ports;

use crate::declarations::{Decl, Declarations, Members, Named, name_of};
use crate::interfaces::Types;
use crate::package::{Packages, checked_package_name};
use crate::qos::Profiles;
use crate::report::Report;
use heck::ToSnakeCase;
use roswright_model::node_type::{CallbackGroup, Language, NodeType, Role};
use roswright_syntax::ast::Expr;
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub type NodeTypes<'a> = FxHashMap<&'a str, Arc<NodeType>>;

pub fn lower_all<'a>(
    declarations: &Declarations<'a>,
    packages: &Packages,
    profiles: &Profiles,
    types: &Types,
    report: &mut Report,
) -> NodeTypes<'a> {
    let lower = |&declaration: &Decl<'a>| {
        let node = lower_settings(declaration, packages, report);
        let groups = Named::new(declaration.all("group"), report);
        let mut lowering = NodeLowering {
            declaration,
            node,
            groups,
            port_of: FxHashMap::default(),
            profiles,
            types,
            report,
        };
        lowering.groups();
        lowering.parameters(declaration, "");
        lowering.state();
        lowering.ports();
        lowering.callbacks();
        (name_of(declaration), Arc::new(lowering.node))
    };
    declarations.nodes.ordered.iter().map(lower).collect()
}

fn lower_settings(declaration: Decl, packages: &Packages, report: &mut Report) -> NodeType {
    let mut node = NodeType::new(name_of(declaration), declaration.head, declaration.external);
    node.doc = declaration.doc.clone();
    node.package = report.text(declaration.get("package"));
    node.executable = report.text(declaration.get("executable"));
    node.plugin = report.text(declaration.get("plugin"));
    node.default_name = report.text(declaration.get("default_name"));
    if report.boolean(declaration.get("partial")) == Some(true) {
        node.mark_partial(declaration.head, "it is declared `partial`");
    }
    if let Some((name, expr)) = node
        .default_name
        .as_ref()
        .zip(declaration.get("default_name"))
        && let Err(cause) = roswright_model::names::validate_node_name(name)
    {
        report.invalid::<()>(expr.span, format!("this is not a valid node name: {cause}"));
    }
    if !node.external {
        refuse_unless_external(declaration, &["plugin", "default_name", "partial"], report);
        if let Some((package, expr)) = node.package.as_ref().zip(declaration.get("package")) {
            checked_package_name(package, expr.span, report);
        }
        node.package = node
            .package
            .or_else(|| Some(packages.of(declaration)?.name.clone()));
        node.executable = node.executable.or_else(|| Some(node.name.to_snake_case()));
    }
    node.language = report
        .choice(declaration.get("language"), &Language::WORDS)
        .unwrap_or(Language::Python);
    node.managed = report.choice(
        declaration.get("lifecycle"),
        &[("plain", false), ("managed", true)],
    ) == Some(true);
    node.critical = report.boolean(declaration.get("critical")) == Some(true);
    node.intra_process = report.boolean(declaration.get("intra_process")) == Some(true);
    node.threads = report.count(declaration.get("threads"), 1..=1024);
    node
}

fn refuse_unless_external(declaration: Decl, keys: &[&str], report: &mut Report) {
    for setting in keys.iter().filter_map(|key| declaration.setting(key)) {
        report.invalid::<()>(
            setting.span,
            format!("`{}` is only for an `external node`", setting.key.text),
        );
    }
}

struct NodeLowering<'a, 'r> {
    declaration: Decl<'a>,
    node: NodeType,
    groups: Named<'a>,
    port_of: FxHashMap<(Role, &'a str), usize>,
    profiles: &'r Profiles<'r>,
    types: &'r Types<'r>,
    report: &'r mut Report,
}

impl<'a> NodeLowering<'a, '_> {
    fn groups(&mut self) {
        for &group in &self.groups.ordered {
            let kind = self.report.choice(
                group.get("kind"),
                &[("exclusive", false), ("reentrant", true)],
            );
            self.node.groups.push(CallbackGroup {
                id: name_of(group).into(),
                span: group.head,
                reentrant: kind == Some(true),
            });
        }
    }

    fn group_of(&mut self, member: Decl) -> Option<usize> {
        self.groups
            .resolve(member.get("group")?, "callback group", self.report)
    }

    fn port_named(&mut self, expr: &Expr, role: Role) -> Option<usize> {
        self.port_of.get(&(role, expr.text)).copied().or_else(|| {
            let candidates = self
                .node
                .ports
                .iter()
                .filter(|port| port.role == role)
                .map(|port| port.id.as_str());
            self.report
                .unresolved(expr.span, role.noun(), expr.text, candidates)
        })
    }

    fn ports_named(&mut self, member: Decl, key: &str, role: Role) -> Vec<usize> {
        member
            .list(key)
            .iter()
            .filter_map(|expr| self.port_named(expr, role))
            .collect()
    }

    /// The value of a setting that `member` cannot do without.
    fn required(&mut self, member: Decl<'a>, key: &str) -> Option<&'a Expr<'a>> {
        member.get(key).or_else(|| {
            self.report.invalid(
                member.head,
                format!("this `{}` needs `{key}`", member.keyword),
            )
        })
    }
}
