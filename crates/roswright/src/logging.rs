//! Shows `tracing` events on standard error, as `-v` and `RUST_LOG` ask.

use crate::output;
use std::io::{self, Write};
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::{self, time};
use tracing_subscriber::prelude::*;

/// A target matches by prefix, so this one covers all our crates.
const OUR_CRATES: &str = "roswright";

/// Installs the subscriber. `verbosity` is the number of `-v` flags.
pub fn init(verbosity: u8) {
    let from_environment = targets_from_environment();
    let targets = match (verbosity, from_environment) {
        (0, None) => return,
        (0, Some(targets)) => targets,
        (1, targets) => with_our_crates(targets, Level::DEBUG),
        (_, targets) => with_our_crates(targets, Level::TRACE),
    };

    let lines = fmt::layer()
        .with_timer(time::uptime())
        .with_writer(|| PrintableStderr);
    tracing_subscriber::registry()
        .with(lines)
        .with(targets)
        .init();
}

fn with_our_crates(targets: Option<Targets>, level: Level) -> Targets {
    targets.unwrap_or_default().with_target(OUR_CRATES, level)
}

/// A bad `RUST_LOG` only gives a warning, because it may be meant for another program.
fn targets_from_environment() -> Option<Targets> {
    let value = std::env::var_os("RUST_LOG").filter(|value| !value.is_empty())?;
    let value = value.to_string_lossy();

    match value.parse() {
        Ok(targets) => Some(targets),
        Err(cause) => {
            output::progress(format!(
                "warning: RUST_LOG=`{value}` is ignored: {cause}\n\
                 help: write a level, or a list such as `roswright_dds=trace,roswright_launch=debug`"
            ));
            None
        }
    }
}

/// Standard error without control characters: events hold names from files and from the network.
struct PrintableStderr;

impl Write for PrintableStderr {
    /// The subscriber writes each event in one call, so no character is cut in two.
    fn write(&mut self, event: &[u8]) -> io::Result<usize> {
        output::progress(String::from_utf8_lossy(event).trim_end());
        Ok(event.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
