//! Lowers the members of an entry that state a fact: parameters, endpoints, frames and hardware interfaces.

use super::{EntryLowering, detect, terms};
use crate::members::{Decl, Members, name_of, name_span, required};
use crate::node::{ParameterReader, frame_use_kind, port_head, read_rate, read_size};
use crate::template::steps::{EndpointStep, FramesStep, ParameterStep, Step, StepKind};
use crate::types::read_typed_value;
use crate::values::parse_value;
use roswright_model::frames::FrameUseKind;
use roswright_model::node_type::Role;
use roswright_model::qos::Policy;
use roswright_model::source::Span;
use roswright_syntax::ast::{Expr, ExprKind};

const CALLBACK_SETTINGS: &[&str] = &["publishes", "calls", "blocks_on", "reads", "cost", "group"];

impl EntryLowering<'_> {
    pub(super) fn reject_in_template(&mut self, word: &str, span: Span) {
        let message = format!("a node that depends on its parameters or release has no `{word}`");
        self.report.add_invalid(span, message);
    }

    pub(super) fn fact(&mut self, member: Decl) -> Option<StepKind> {
        let keyword = member.keyword;
        if let Some(role) = Role::ALL.into_iter().find(|role| role.keyword() == keyword) {
            return Some(StepKind::Endpoint(Box::new(self.endpoint(member, role))));
        }

        match keyword {
            "broadcast" | "lookup" | "frame" => {
                Some(StepKind::Frames(Box::new(self.frames(member)?)))
            }
            "command_interface" | "state_interface" => Some(StepKind::Hardware {
                name: terms::of_string(name_of(member), name_span(member)),
                is_command: keyword == "command_interface",
                certain: self.is_certain(member),
            }),
            "state" | "timer" | "sync" | "group" | "driver" => {
                self.reject_in_template(keyword, member.head);
                None
            }
            _ => None,
        }
    }

    fn is_certain(&mut self, member: Decl) -> bool {
        self.report.read_bool(member.get("certain")).unwrap_or(true)
    }

    /// A group of parameters is the same as `under`, except for what its defaults can refer to.
    pub(super) fn parameters(&mut self, declaration: Decl) -> Vec<Step> {
        let name = terms::of_string(name_of(declaration), name_span(declaration));
        let is_group = declaration.all("param").next().is_some();

        let kind = match declaration.annotation.first() {
            None if is_group && declaration.value.is_none() => {
                let members = declaration.all("param");
                StepKind::Under {
                    prefix: name,
                    body: members.flat_map(|member| self.member(member)).collect(),
                }
            }
            Some(type_expr) if !is_group => {
                let mut reader = ParameterReader {
                    is_external: true,
                    types: self.types,
                    report: self.report,
                };
                let Some(mut prototype) = reader.without_default(declaration, type_expr) else {
                    return Vec::new();
                };
                prototype.origin = self.origin();

                self.check_default(declaration.value.as_ref(), type_expr);
                StepKind::Parameter(Box::new(ParameterStep {
                    name,
                    default: self.optional_term(declaration.value.as_ref()),
                    prototype,
                }))
            }
            _ => {
                let message = "a `param` has either a type or parameters inside it";
                self.report.add_invalid(declaration.head, message);
                return Vec::new();
            }
        };

        let span = declaration.head;
        vec![Step { kind, span }]
    }

    /// Reports a literal default of another type. One that is computed becomes unknown instead.
    fn check_default(&mut self, default: Option<&Expr>, type_expr: &Expr) {
        let is_literal = |default: &&Expr| {
            parse_value(default).is_ok() && terms::first_placeholder(default.text).is_none()
        };
        if let Some(default) = default.filter(is_literal)
            && type_expr.text != "unknown"
            && let Some(field_type) = self.types.field_type(type_expr, self.report)
        {
            read_typed_value(default, &field_type, self.report);
        }
    }

    fn endpoint(&mut self, member: Decl, role: Role) -> EndpointStep {
        for setting in member.settings() {
            if CALLBACK_SETTINGS.contains(&&*setting.key.text) {
                self.reject_in_template(&setting.key.text, setting.span);
            }
        }

        let qos = member.setting("qos");
        let profile_name = qos
            .map(|qos| &qos.value)
            .filter(|name| matches!(name.kind, ExprKind::Text(_)));
        let depth = qos.and_then(detect::computed_depth);
        let profile = self.profiles.endpoint_profile(
            qos.filter(|_| profile_name.is_none()),
            role,
            depth.map(|_| Policy::Depth),
            self.report,
        );

        let mut prototype = port_head(member, role, profile, self.types, self.report);
        prototype.origin = self.origin();
        prototype.size = read_size(member, self.report);

        let rate = member
            .get("rate")
            .filter(|rate| rate.text != "once" && !matches!(rate.kind, ExprKind::Number { .. }));
        if rate.is_none() {
            prototype.rate = read_rate(member, self.report);
        }

        EndpointStep {
            prototype,
            name: self.optional_term(member.get("name")),
            type_name: self.optional_term(member.get("type")),
            profile: self.optional_term(profile_name),
            depth: self.optional_term(depth),
            rate: self.optional_term(rate),
        }
    }

    fn frames(&mut self, member: Decl) -> Option<FramesStep> {
        let kind = frame_use_kind(member, self.report);
        let (parent, child) = if kind == FrameUseKind::Mention {
            (None, required(member, "name", self.report)?)
        } else {
            let parent = required(member, "parent", self.report)?;
            (Some(parent), required(member, "child", self.report)?)
        };

        Some(FramesStep {
            kind,
            parent: self.optional_term(parent),
            child: self.term(child),
            certain: self.is_certain(member),
            has_endpoints: member.keyword != "frame",
            topic: self.optional_term(member.get("topic")),
            may_be_intra_process: self
                .report
                .read_bool(member.get("intra_process"))
                .unwrap_or(true),
        })
    }
}
