//! Sizes a system before it is expanded, so that a huge or circular one is refused at once.

use super::Context;
use crate::declarations::{Decl, Members, name_of};
use crate::report::Report;
use crate::rules::TOO_LARGE;
use crate::values::parse_count;
use rustc_hash::FxHashMap;

const MOST_INSTANCES: usize = 200_000;
/// Endpoints, and apart from them parameter values and remaps.
pub const MOST_PARTS: usize = 4_000_000;
const DEEPEST_SUBSYSTEM: usize = 32;

#[derive(Clone, Copy, Default)]
struct Size {
    instances: usize,
    parts: usize,
    depth: usize,
}

pub struct Limits<'a, 'r> {
    context: &'r Context<'a>,
    /// `None` for a system that was refused.
    sizes: FxHashMap<&'a str, Option<Size>>,
    open: Vec<&'a str>,
}

impl<'a, 'r> Limits<'a, 'r> {
    pub fn new(context: &'r Context<'a>) -> Self {
        Limits {
            context,
            sizes: FxHashMap::default(),
            open: Vec::new(),
        }
    }

    pub fn admits(&mut self, system: Decl<'a>, report: &mut Report) -> bool {
        self.size(system, report).is_some()
    }

    fn size(&mut self, system: Decl<'a>, report: &mut Report) -> Option<Size> {
        let name = name_of(system);
        if let Some(&size) = self.sizes.get(name) {
            return size;
        }
        self.open.push(name);
        let own = Size {
            parts: system.members.len(),
            ..Size::default()
        };
        let size = system
            .all("instance")
            .try_fold(own, |size, instance| self.add(size, instance, report));
        self.open.pop();
        self.sizes.insert(name, size);
        size
    }

    fn add(&mut self, size: Size, instance: Decl<'a>, report: &mut Report) -> Option<Size> {
        let type_name = instance.annotation.first().map_or("", |expr| expr.text);
        let too_large = |what: String| {
            TOO_LARGE.at(instance.head, format!("this takes the system past {what}"))
        };
        let too_deep = || too_large(format!("{DEEPEST_SUBSYSTEM} levels of subsystems"));
        let inner = match (
            self.context.node_types.get(type_name),
            self.context.declarations.systems.find(type_name),
        ) {
            (Some(node), _) => Size {
                parts: node.ports.len(),
                ..Size::default()
            },
            (None, Some(_)) if self.open.contains(&type_name) => {
                return report.invalid(
                    instance.head,
                    format!("the system `{type_name}` holds itself"),
                );
            }
            (None, Some(_)) if self.open.len() > DEEPEST_SUBSYSTEM => {
                return report.fail(too_deep());
            }
            (None, Some(system)) => self.size(system, report).map(|inner| Size {
                depth: inner.depth + 1,
                ..inner
            })?,
            (None, None) => Size::default(),
        };
        let count = instance
            .count
            .as_ref()
            .map_or(1, |expr| parse_count(expr, 1..=u32::MAX).unwrap_or(0))
            as usize;
        let total = Size {
            instances: size
                .instances
                .saturating_add(count.saturating_mul(inner.instances + 1)),
            parts: size.parts.saturating_add(count.saturating_mul(inner.parts)),
            depth: size.depth.max(inner.depth),
        };
        match total {
            _ if total.instances > MOST_INSTANCES => {
                report.fail(too_large(format!("{MOST_INSTANCES} instances")))
            }
            _ if total.parts > MOST_PARTS => {
                report.fail(too_large(format!("{MOST_PARTS} endpoints")))
            }
            _ if total.depth > DEEPEST_SUBSYSTEM => report.fail(too_deep()),
            _ => Some(total),
        }
    }
}
