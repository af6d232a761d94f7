//! A file with a header and then one event on each line. Each is on the disk before the executor goes on.

use super::event::{Event, EventKind};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

pub const JOURNAL_VERSION: u64 = 1;
/// The value of `journal` in the header.
const SIGNATURE: &str = "roswright";
const MAX_LINE_BYTES: u64 = 16 << 20;

/// An open journal, locked against other executors.
pub struct Journal {
    file: File,
    path: PathBuf,
    /// The highest task id in the file.
    pub(super) last_id: u64,
}

/// A task that an earlier executor did not end.
pub struct Unfinished {
    /// The task's last event.
    pub last: Event,
    /// The action that was under way. It may have had any part of its effect.
    pub action: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct Header {
    journal: String,
    version: u64,
}

#[derive(Debug, thiserror::Error)]
enum OpenError {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("another executor has it")]
    Locked,
    #[error("it is some other file")]
    NoJournal,
    #[error("its version is {0}, which needs a newer Roswright")]
    TooNew(u64),
    #[error("line {number} is damaged: {cause}")]
    Damaged {
        number: usize,
        cause: serde_json::Error,
    },
}

impl Journal {
    /// Opens or creates a journal, and returns its unfinished tasks too, oldest first.
    pub fn open(path: &Path) -> Result<(Journal, Vec<Unfinished>), String> {
        Journal::try_open(path)
            .map_err(|cause| format!("cannot use the journal {}: {cause}", path.display()))
    }

    fn try_open(path: &Path) -> Result<(Journal, Vec<Unfinished>), OpenError> {
        let mut file = File::options()
            .create(true)
            .read(true)
            .append(true)
            .open(path)?;
        file.try_lock().map_err(|_| OpenError::Locked)?;

        let history = History::read(BufReader::new(&file))?;
        if history.line_count == 0 {
            let header = Header {
                journal: SIGNATURE.into(),
                version: JOURNAL_VERSION,
            };
            let line = serde_json::to_string(&header).map_err(io::Error::from)? + "\n";
            file.write_all(line.as_bytes())?;
        } else if history.lacks_final_newline {
            file.write_all(b"\n")?;
        }

        let journal = Journal {
            file,
            path: path.into(),
            last_id: history.last_id,
        };
        Ok((journal, history.unfinished.into_values().collect()))
    }

    pub(super) fn write(&mut self, event: &Event) -> Result<(), String> {
        let line = event.json() + "\n";
        self.file
            .write_all(line.as_bytes())
            .and_then(|()| self.file.sync_data())
            .map_err(|cause| format!("cannot write the journal {}: {cause}", self.path.display()))
    }
}

/// What earlier executors have written.
#[derive(Default)]
struct History {
    /// By task id.
    unfinished: BTreeMap<u64, Unfinished>,
    last_id: u64,
    line_count: usize,
    lacks_final_newline: bool,
}

impl History {
    fn read(mut reader: impl BufRead) -> Result<History, OpenError> {
        let mut history = History::default();

        while let Some(line) = read_line(&mut reader)? {
            history.line_count += 1;
            history.lacks_final_newline = !line.ends_with(b"\n");

            let number = history.line_count;
            if number == 1 {
                check_header(&line)?;
                continue;
            }
            match serde_json::from_slice(&line) {
                Ok(event) => history.add(event),
                // The executor ended while it wrote this line, so it never acted on it.
                Err(_) if is_truncated_json(&line) => {}
                Err(cause) => return Err(OpenError::Damaged { number, cause }),
            }
        }
        Ok(history)
    }

    fn add(&mut self, event: Event) {
        if event.event.ends_task() {
            self.unfinished.remove(&event.id);
            return;
        }

        self.last_id = self.last_id.max(event.id);
        let action = (event.event == EventKind::ActionStarted).then(|| event.message.clone());
        self.unfinished.insert(
            event.id,
            Unfinished {
                last: event,
                action,
            },
        );
    }
}

/// The next line with its newline, or `None` at the end.
fn read_line(reader: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut line = Vec::new();
    let length = reader.take(MAX_LINE_BYTES).read_until(b'\n', &mut line)?;
    Ok((length > 0).then_some(line))
}

fn check_header(line: &[u8]) -> Result<(), OpenError> {
    let header: Header = serde_json::from_slice(line).map_err(|_| OpenError::NoJournal)?;

    if header.journal != SIGNATURE {
        Err(OpenError::NoJournal)
    } else if header.version > JOURNAL_VERSION {
        Err(OpenError::TooNew(header.version))
    } else {
        Ok(())
    }
}

fn is_truncated_json(line: &[u8]) -> bool {
    serde_json::from_slice::<Value>(line.trim_ascii_end()).is_err_and(|cause| cause.is_eof())
}

#[cfg(test)]
mod tests {
    use super::*;

    const HEADER: &str = "{\"journal\":\"roswright\",\"version\":1}\n";

    fn line(id: u64, kind: &str) -> String {
        let fields = r#""time_ns":0,"task":"Lit()","reached":0,"message":"on()""#;
        format!("{{\"event\":\"{kind}\",\"id\":{id},{fields}}}\n")
    }

    fn read(lines: &[&str]) -> Result<History, String> {
        History::read(lines.concat().as_bytes()).map_err(|error| error.to_string())
    }

    #[test]
    fn a_task_without_an_end_is_unfinished() {
        let history = read(&[
            HEADER,
            &line(1, "task_queued"),
            &line(2, "task_queued"),
            &line(1, "action_started"),
            &line(2, "task_cancelled"),
        ])
        .unwrap();

        assert_eq!(Vec::from_iter(history.unfinished.keys()), [&1]);
        assert_eq!(history.unfinished[&1].action.as_deref(), Some("on()"));
        assert_eq!(history.last_id, 2);
    }

    #[test]
    fn a_line_that_was_cut_off_is_skipped() {
        let cut_off = &line(1, "action_started")[..30];
        let history = read(&[HEADER, &line(1, "planned"), cut_off]).unwrap();

        assert_eq!(history.unfinished[&1].action, None);
        assert!(history.lacks_final_newline);
    }

    #[test]
    fn other_files_and_newer_versions_are_refused() {
        let error = |lines: &[&str]| read(lines).err().unwrap();

        assert_eq!(error(&["package lamp\n"]), "it is some other file");
        assert_eq!(
            error(&[&HEADER.replace('1', "2")]),
            "its version is 2, which needs a newer Roswright"
        );
        assert!(error(&[HEADER, "{}\n"]).starts_with("line 2 is damaged"));
    }

    #[test]
    fn a_new_journal_gets_a_header_and_is_locked() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("journal");
        let _journal = Journal::open(&path).unwrap();

        assert_eq!(std::fs::read_to_string(&path).unwrap(), HEADER);
        assert!(matches!(Journal::try_open(&path), Err(OpenError::Locked)));
    }
}
