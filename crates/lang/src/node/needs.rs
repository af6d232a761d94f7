//! The frames and hardware interfaces of a plain `external node`, as `import` writes them.

use super::NodeLowering;
use crate::members::{Decl, Members, name_of, required};
use crate::report::Report;
use roswright_model::frames::{Frame, FrameUse, FrameUseKind};
use roswright_model::node_type::HardwareNeed;

pub const FRAME_USE_KINDS: [(&str, FrameUseKind); 4] = [
    ("mention", FrameUseKind::Mention),
    ("lookup", FrameUseKind::Lookup),
    ("broadcast", FrameUseKind::Broadcast { is_static: false }),
    (
        "static_broadcast",
        FrameUseKind::Broadcast { is_static: true },
    ),
];

/// What a `broadcast`, `lookup` or `frame` does.
pub fn frame_use_kind(member: Decl, report: &mut Report) -> FrameUseKind {
    match member.keyword {
        "broadcast" => FrameUseKind::Broadcast {
            is_static: report.read_flag(member.get("static")),
        },
        "lookup" => FrameUseKind::Lookup,
        _ => report
            .read_choice(member.get("kind"), &FRAME_USE_KINDS)
            .unwrap_or(FrameUseKind::Mention),
    }
}

impl NodeLowering<'_, '_> {
    pub(super) fn lower_needs(&mut self) {
        const KEYWORDS: &[&str] = &["frame", "command_interface", "state_interface"];

        for member in self.declaration.all_named(KEYWORDS) {
            if !self.node.external {
                let message = format!("`{}` is only for an `external node`", member.keyword);
                self.report.add_invalid(member.head, message);
                continue;
            }

            let certain = self.report.read_bool(member.get("certain")).unwrap_or(true);
            if member.keyword == "frame" {
                self.add_frame_use(member, certain);
            } else {
                self.node.hardware_needs.push(HardwareNeed {
                    name: name_of(member).into(),
                    is_command: member.keyword == "command_interface",
                    certain,
                    span: member.head,
                });
            }
        }
    }

    fn add_frame_use(&mut self, member: Decl, certain: bool) {
        let kind = frame_use_kind(member, self.report);
        let (parent, child) = match kind {
            FrameUseKind::Mention => (None, self.read_frame(member, "name")),
            _ => (
                self.read_frame(member, "parent"),
                self.read_frame(member, "child"),
            ),
        };

        self.node.frame_uses.push(FrameUse {
            kind,
            parent,
            child,
            certain,
            span: member.head,
        });
    }

    fn read_frame(&mut self, member: Decl, key: &str) -> Option<Frame> {
        let expr = required(member, key, self.report).filter(|expr| expr.text != "unknown")?;
        Some(Frame {
            name: self.report.read_text(Some(expr))?,
            span: expr.span,
            parameter: None,
        })
    }
}
