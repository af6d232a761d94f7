//! A bag as the source of a monitor.
//!
//! A recording of Roswright's has the graph and every arrival, so `recording` can repeat the run
//! against another model. Of any other bag, `plain_bag` measures what its messages alone can show.

mod entries;
mod plain_bag;
mod recording;

pub use entries::{Entry, entries, is_recording};

use crate::model::{CheckRules, Model};
use crate::report::{Finding, Report};
use crate::types::TypeCache;
use roswright_files::ReadError;
use roswright_model::interface::{Origin, parse_bundle};
use std::path::Path;
use std::time::Duration;

pub struct Options {
    /// The length of a window in a plain bag. A recording keeps its own windows.
    pub period: Duration,
    /// How the topics of a plain bag differ from the model.
    pub drift: Vec<Finding>,
    /// For the graphs in a recording.
    pub check_rules: CheckRules,
}

/// Passes the report of each window to `on_window`, and returns the summary.
pub fn judge(
    path: &Path,
    model: Model,
    types: &mut TypeCache,
    options: Options,
    on_window: &mut dyn FnMut(&Report),
) -> Result<Report, ReadError> {
    let bag = roswright_bag::summarise(path)?;

    for stored in &bag.definitions {
        let definitions = parse_bundle(
            &stored.type_name,
            &stored.text,
            Origin::Recording(model.span),
        );
        for definition in definitions.into_iter().flatten() {
            types.interfaces.add(definition);
        }
    }

    let mut summary = if is_recording(&bag) {
        recording::judge(path, &bag, model, types, options.check_rules, on_window)?
    } else {
        let Options { period, drift, .. } = options;
        plain_bag::judge(path, &bag, model, types, period, drift, on_window)
    };

    for note in bag.notes {
        summary.findings.push(Finding::note("recording", note));
    }
    Ok(summary)
}
