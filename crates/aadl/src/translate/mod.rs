//! Writes the instance model as the text of a `.rw` model.
//!
//! | AADL | `.rw` | Module |
//! |---|---|---|
//! | Package | Package | `packages` |
//! | System | System | `system`, `names` |
//! | Process, with its features | Node, with its endpoints | `node`, `qos` |
//! | Thread, and connections in a process | Callback | `threads`, `wiring` |
//! | Connections between processes | Topic, service or action | `connections`, `topics` |
//! | End-to-end flow | Path | `contracts` |
//! | Modes of the root | Modes of the overseer | `modes` |
//! | Processor, bus, device | Host, link or bus, device | `hardware` |
//! | Data, subprogram | Message, service or action | `types` |
//! | ASN.1 in `Source_Text` | Parameters and state | `parameters`, `asn1_scope` |
//!
//! Most modules add methods to [`Translator`]. All read values through `properties`, and write to
//! a `text::ModelText`.

mod asn1_scope;
mod connections;
mod contracts;
mod hardware;
mod modes;
mod names;
mod node;
mod packages;
mod parameters;
mod properties;
mod qos;
mod system;
#[cfg(test)]
mod tests;
mod text;
mod threads;
mod topics;
mod translator;
mod types;
mod wiring;

use crate::ast::Kind;
use crate::instance::InstanceModel;
use properties::Diagnostics;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::source::{FileId, Sources};
use rustc_hash::FxHashSet;
use translator::Translator;

/// Adds one `.rw` file to `sources` for each ROS package of the model.
pub fn to_model_files(
    model: &InstanceModel,
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<FileId> {
    let reported = Diagnostics::default();
    let translator = Translator::new(model, sources, &reported);

    for element in model.elements() {
        translator.check_property_names(&element.properties);
    }

    for &root in &model.roots {
        match model[root].kind {
            Kind::System => translator.declare_root_system(root),
            Kind::Process => {
                translator.declare_node(root, &FxHashSet::default());
            }
            _ => {}
        }
    }
    // This comes last, because the ports of the nodes decide which interfaces are needed.
    translator.declare_interfaces();

    let files = translator.into_files();
    diagnostics.extend(reported.into_vec());
    files
}
