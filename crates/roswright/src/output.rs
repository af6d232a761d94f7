//! Standard output and standard error.

use anyhow::{Context, Result};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::source::Sources;
use std::io::{BufWriter, ErrorKind, Write};
use std::sync::atomic::{AtomicBool, Ordering};

static CLOSED: AtomicBool = AtomicBool::new(false);

/// Nobody reads any more, so a command without an end of its own should end.
pub fn is_closed() -> bool {
    CLOSED.load(Ordering::Relaxed)
}

/// In place of what the terminal shows. What does not fit is left out, so that the top stays in view.
pub fn redraw(text: &str) -> Result<()> {
    let rows = terminal_size::terminal_size().map_or(24, |(_, height)| usize::from(height.0));
    let lines: String = text
        .lines()
        .take(rows.saturating_sub(1))
        .map(|line| format!("{line}\x1b[K\n"))
        .collect();
    print(&format!("\x1b[H\x1b[?7l{lines}\x1b[?7h\x1b[J"))
}

/// A reader that closes the pipe has seen enough, and the exit status stays what it would have been.
pub fn write(body: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, std::io::stdout().lock());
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

pub fn print_json(value: &impl serde::Serialize) -> Result<()> {
    write(|out| {
        serde_json::to_writer_pretty(&mut *out, value)?;
        writeln!(out)
    })
}

/// Follows `NO_COLOR` and `CLICOLOR_FORCE`.
pub fn is_styled(stream: &impl anstream::stream::RawStream) -> bool {
    anstream::AutoStream::choice(stream) != anstream::ColorChoice::Never
}

pub fn progress(text: impl AsRef<str>) {
    // With standard error closed, there is nowhere left to say so.
    let _ = writeln!(
        std::io::stderr(),
        "{}",
        roswright_view::printable(text.as_ref())
    );
}

/// For commands whose result is something else.
pub fn diagnostics_aside(diagnostics: &[Diagnostic], sources: &Sources) {
    let styled = is_styled(&std::io::stderr());
    for diagnostic in diagnostics {
        let diagnostic = &diagnostic.clone().traced(sources);
        let _ = writeln!(
            std::io::stderr(),
            "{}",
            roswright_view::diagnostics::text(diagnostic, sources, styled)
        );
    }
}

/// No file is overwritten.
pub fn write_files(folder: &std::path::Path, files: &[(String, String)]) -> Result<()> {
    roswright_files::write_new(folder, files)?
        .iter()
        .for_each(|path| progress(format!("wrote {}", path.display())));
    Ok(())
}

/// Says how far long work has come, every few seconds.
pub struct Progress {
    noun: &'static str,
    done: usize,
    all: usize,
    said_at: std::time::Instant,
}

impl Progress {
    pub fn new(noun: &'static str, all: usize) -> Progress {
        Progress {
            noun,
            done: 0,
            all,
            said_at: std::time::Instant::now(),
        }
    }

    pub fn advance(&mut self) {
        self.done += 1;
        if self.said_at.elapsed().as_secs() >= 3 {
            self.said_at = std::time::Instant::now();
            progress(format!("{} {} of {}", self.noun, self.done, self.all));
        }
    }
}
