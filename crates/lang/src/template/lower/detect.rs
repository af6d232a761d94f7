//! Tells a template from a plain `external node`, which is the same in every start.

use super::terms::{first_placeholder, is_name};
use crate::members::{Decl, Members, name_of};
use crate::values::parse_value;
use roswright_model::qos::Policy;
use roswright_model::source::Span;
use roswright_syntax::ast::{Expr, ExprKind, Member, Setting};

const BLOCK_KEYWORDS: &[&str] = &[
    "when",
    "otherwise",
    "only",
    "each",
    "under",
    "let",
    "include",
    "load",
    "node",
];

/// The first thing in a node that only a template can have.
pub fn first_template_form(node: Decl) -> Option<Span> {
    let has_several_names = |setting: &&Setting| {
        matches!(&*setting.key.text, "executable" | "plugin")
            && matches!(setting.value.kind, ExprKind::List(_))
    };
    let in_settings = node
        .settings()
        .find(has_several_names)
        .or(node.setting("distros"))
        .or(node.setting("default_namespace"));

    match in_settings {
        Some(setting) => Some(setting.span),
        None => node
            .declarations()
            .find_map(|member| in_member(member, node)),
    }
}

fn in_member(member: Decl, node: Decl) -> Option<Span> {
    let is_computed = match member.keyword {
        "param" => node.external && member.value.as_ref().is_some_and(is_computed_default),
        "command_interface" | "state_interface" => first_placeholder(name_of(member)).is_some(),
        keyword => BLOCK_KEYWORDS.contains(&keyword),
    };
    if is_computed {
        return Some(member.head);
    }

    member.members.iter().find_map(|inner| match inner {
        Member::Setting(setting) => {
            is_template_setting(setting, member.keyword, node).then_some(setting.span)
        }
        Member::Declaration(inner) => in_member(inner, node),
        Member::Statement(_) => None,
    })
}

/// A string with braces does not count, since a plain node may well have such a default.
fn is_computed_default(default: &Expr) -> bool {
    let is_term = is_name(default) || matches!(default.kind, ExprKind::Binary(_, "+", _));
    is_term && parse_value(default).is_err()
}

fn is_template_setting(setting: &Setting, keyword: &str, node: Decl) -> bool {
    let value = &setting.value;
    let is_text = matches!(value.kind, ExprKind::Text(_));
    let names_parameter = |expr: &Expr| declares(node, expr.text);

    match (&*setting.key.text, keyword) {
        ("distros" | "type" | "topic", _) => true,
        ("rate", _) => value.text != "once" && names_parameter(value),
        ("qos", _) => is_text || computed_depth(setting).is_some_and(names_parameter),
        ("name" | "parent" | "child", _) if is_text => has_parameter_in_braces(value, node),
        ("name" | "parent" | "child", "frame") => value.text != "unknown",
        ("parent" | "child", _) => node.external,
        ("certain" | "intra_process", "broadcast" | "lookup") => true,
        ("name", _) => matches!(value.kind, ExprKind::Call(..) | ExprKind::Index(..)),
        _ => false,
    }
}

/// `depth: queue_size` in a `qos` setting.
pub fn computed_depth<'a>(qos: &'a Setting<'a>) -> Option<&'a Expr<'a>> {
    let ExprKind::Block(policies) = &qos.tail.as_deref().unwrap_or(&qos.value).kind else {
        return None;
    };
    let depth = &policies[..].setting("depth")?.value;

    let is_reference = is_name(depth) || matches!(depth.kind, ExprKind::Text(_));
    (is_reference && Policy::Depth.setting_named(depth.text).is_none()).then_some(depth)
}

/// ROS itself replaces `{node}`, `{ns}` and `{namespace}`, so a plain node may have those.
fn has_parameter_in_braces(string: &Expr, node: Decl) -> bool {
    let mut rest = string.text;
    while let Some(found) = first_placeholder(rest) {
        if !matches!(found.name, "node" | "ns" | "namespace") && declares(node, found.name) {
            return true;
        }
        rest = found.after;
    }
    false
}

fn declares(node: Decl, name: &str) -> bool {
    let group = name.split('.').next();
    node.all("param")
        .any(|parameter| name_of(parameter).split('.').next() == group)
}
