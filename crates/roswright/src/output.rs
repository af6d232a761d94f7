//! Standard output, for results, and standard error, for everything else.

use anstream::stream::RawStream;
use anstream::{AutoStream, ColorChoice};
use anyhow::{Context, Result};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::output_file::OutputFile;
use roswright_model::source::Sources;
use roswright_view::diagnostics::{self, Styling};
use roswright_view::printable;
use serde::Serialize;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

const BUFFER_BYTES: usize = 64 * 1024;
const DEFAULT_TERMINAL_ROWS: usize = 24;
const PROGRESS_INTERVAL: Duration = Duration::from_secs(3);

// ANSI escape sequences.
const CURSOR_HOME: &str = "\x1b[H";
const CLEAR_REST_OF_LINE: &str = "\x1b[K";
const CLEAR_REST_OF_SCREEN: &str = "\x1b[J";
const WRAP_OFF: &str = "\x1b[?7l";
const WRAP_ON: &str = "\x1b[?7h";

static CLOSED: AtomicBool = AtomicBool::new(false);

/// Whether the reader of standard output has gone, so that a command that runs until stopped should end.
pub fn is_closed() -> bool {
    CLOSED.load(Ordering::Relaxed)
}

/// Replaces what the terminal shows. What does not fit is left out, so that the top stays in view.
pub fn redraw(text: &str) -> Result<()> {
    let rows = match terminal_size::terminal_size() {
        Some((_, height)) => usize::from(height.0),
        None => DEFAULT_TERMINAL_ROWS,
    };

    // The last row is left for the cursor.
    let lines: String = text
        .lines()
        .take(rows.saturating_sub(1))
        .map(|line| format!("{line}{CLEAR_REST_OF_LINE}\n"))
        .collect();
    print(&format!(
        "{CURSOR_HOME}{WRAP_OFF}{lines}{WRAP_ON}{CLEAR_REST_OF_SCREEN}"
    ))
}

/// Writes to standard output. A closed pipe is no error: the reader has seen enough, as `head` has.
pub fn write(body: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, io::stdout().lock());
    match body(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => {
            CLOSED.store(true, Ordering::Relaxed);
            Ok(())
        }
        written => written.context("cannot write the output"),
    }
}

pub fn print(text: &str) -> Result<()> {
    write(|out| out.write_all(text.as_bytes()))
}

pub fn print_json(value: &impl Serialize) -> Result<()> {
    write(|out| {
        serde_json::to_writer_pretty(&mut *out, value)?;
        writeln!(out)
    })
}

/// Follows the terminal, `NO_COLOR` and `CLICOLOR_FORCE`.
pub fn styling(stream: &impl RawStream) -> Styling {
    match AutoStream::choice(stream) {
        ColorChoice::Never => Styling::Plain,
        _ => Styling::Coloured,
    }
}

/// Writes a line to standard error, with control characters escaped.
pub fn progress(text: impl AsRef<str>) {
    // With standard error closed, there is nowhere left to say so.
    let _ = writeln!(io::stderr(), "{}", printable(text.as_ref()));
}

/// Writes diagnostics to standard error, for commands whose result is something else.
pub fn diagnostics_to_stderr(diagnostics: &[Diagnostic], sources: &Sources) {
    let styling = styling(&io::stderr());
    for diagnostic in diagnostics {
        let traced = diagnostic.clone().with_original_spans(sources);
        let _ = writeln!(
            io::stderr(),
            "{}",
            diagnostics::text(&traced, sources, styling)
        );
    }
}

/// Writes each file into `folder`. No file is overwritten.
pub fn write_files(folder: &Path, files: &[OutputFile]) -> Result<()> {
    for path in roswright_files::write_new(folder, files)? {
        progress(format!("wrote {}", path.display()));
    }
    Ok(())
}

/// Says every few seconds how far long work has come, as in `channel 3 of 20`.
pub struct Progress {
    noun: &'static str,
    done: usize,
    total: usize,
    last_report: Instant,
}

impl Progress {
    pub fn new(noun: &'static str, total: usize) -> Progress {
        Progress {
            noun,
            done: 0,
            total,
            last_report: Instant::now(),
        }
    }

    pub fn advance(&mut self) {
        self.done += 1;
        if self.last_report.elapsed() >= PROGRESS_INTERVAL {
            self.last_report = Instant::now();
            progress(format!("{} {} of {}", self.noun, self.done, self.total));
        }
    }
}
