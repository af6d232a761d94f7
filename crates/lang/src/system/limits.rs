//! Computes the size of a system before it is expanded, to refuse a huge or circular one at once.

use crate::declarations::NameTable;
use crate::members::{Decl, Members, name_of};
use crate::node::NodeTypes;
use crate::report::Report;
use crate::rules::TOO_LARGE;
use crate::values::parse_count;
use roswright_model::diagnostic::Diagnostic;
use rustc_hash::FxHashMap;

const MAX_INSTANCES: usize = 200_000;
const MAX_ENDPOINTS: usize = 4_000_000;
const MAX_SUBSYSTEM_DEPTH: usize = 32;
/// This one is enforced during expansion, because it depends on the parameter files.
pub const MAX_PARAMETER_VALUES: usize = 4_000_000;

/// What one instance of a node or a system expands to.
#[derive(Clone, Copy, Default)]
struct Size {
    /// The nodes and subsystems inside it.
    instances: usize,
    /// Each member of a system also counts as one, because it is lowered once for each instance.
    endpoints: usize,
    /// The levels of subsystems.
    depth: usize,
}

impl Size {
    /// Adds `count` instances of size `element`.
    fn add(&mut self, element: Size, count: usize) {
        let instances = count.saturating_mul(element.instances + 1);
        let endpoints = count.saturating_mul(element.endpoints);
        self.instances = self.instances.saturating_add(instances);
        self.endpoints = self.endpoints.saturating_add(endpoints);
        self.depth = self.depth.max(element.depth);
    }

    fn exceeded_limit(&self) -> Option<Limit> {
        if self.instances > MAX_INSTANCES {
            Some(Limit::Instances)
        } else if self.endpoints > MAX_ENDPOINTS {
            Some(Limit::Endpoints)
        } else if self.depth > MAX_SUBSYSTEM_DEPTH {
            Some(Limit::Depth)
        } else {
            None
        }
    }
}

#[derive(Clone, Copy)]
pub enum Limit {
    Instances,
    Endpoints,
    Depth,
    ParameterValues,
}

impl Limit {
    /// The diagnostic for the `instance` that takes its system past this limit.
    pub fn exceeded_by(self, instance: Decl) -> Diagnostic {
        let limit = match self {
            Limit::Instances => format!("{MAX_INSTANCES} instances"),
            Limit::Endpoints => format!("{MAX_ENDPOINTS} endpoints"),
            Limit::Depth => format!("{MAX_SUBSYSTEM_DEPTH} levels of subsystems"),
            Limit::ParameterValues => format!("{MAX_PARAMETER_VALUES} parameter values"),
        };
        TOO_LARGE.at(instance.head, format!("this takes the system past {limit}"))
    }
}

pub struct SizeChecker<'a> {
    systems: &'a NameTable<'a>,
    node_types: &'a NodeTypes<'a>,
    /// The systems that have been measured. `None` for one that was refused.
    sizes: FxHashMap<&'a str, Option<Size>>,
    /// The systems that are being measured, from the outermost.
    stack: Vec<&'a str>,
}

impl<'a> SizeChecker<'a> {
    pub fn new(systems: &'a NameTable<'a>, node_types: &'a NodeTypes<'a>) -> Self {
        SizeChecker {
            systems,
            node_types,
            sizes: FxHashMap::default(),
            stack: Vec::new(),
        }
    }

    /// Whether `system` can be expanded. If not, the reason has been reported.
    pub fn check(&mut self, system: Decl<'a>, report: &mut Report) -> bool {
        self.system_size(system, report).is_some()
    }

    fn system_size(&mut self, system: Decl<'a>, report: &mut Report) -> Option<Size> {
        let name = name_of(system);
        if let Some(&size) = self.sizes.get(name) {
            return size;
        }

        self.stack.push(name);
        let size = self.sum_instances(system, report);
        self.stack.pop();
        self.sizes.insert(name, size);
        size
    }

    fn sum_instances(&mut self, system: Decl<'a>, report: &mut Report) -> Option<Size> {
        let mut size = Size {
            endpoints: system.members.len(),
            ..Size::default()
        };

        for instance in system.all("instance") {
            // An invalid count is reported during expansion.
            let count = match &instance.count {
                Some(expr) => parse_count(expr, 1..=u32::MAX).unwrap_or(0),
                None => 1,
            };
            size.add(self.element_size(instance, report)?, count as usize);
            if let Some(limit) = size.exceeded_limit() {
                return report.fail(limit.exceeded_by(instance));
            }
        }
        Some(size)
    }

    /// The size of an instance, or of one element if it is an array.
    fn element_size(&mut self, instance: Decl<'a>, report: &mut Report) -> Option<Size> {
        let type_name = instance.annotation.first().map_or("", |expr| expr.text);
        if let Some(node_type) = self.node_types.get(type_name) {
            return Some(Size {
                endpoints: node_type.ports.len(),
                ..Size::default()
            });
        }
        // An undeclared type is reported during expansion.
        let Some(system) = self.systems.get(type_name) else {
            return Some(Size::default());
        };

        if self.stack.contains(&type_name) {
            return report.invalid(
                instance.head,
                format!("the system `{type_name}` holds itself"),
            );
        }
        if self.stack.len() > MAX_SUBSYSTEM_DEPTH {
            return report.fail(Limit::Depth.exceeded_by(instance));
        }

        let mut size = self.system_size(system, report)?;
        size.depth += 1;
        Some(size)
    }
}
