//! A file with one event on each line, which is on the disk before the executor goes on.

use super::{Event, Kind};
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

pub const JOURNAL_VERSION: u64 = 1;
const LONGEST_LINE: u64 = 16 << 20;

pub struct Journal {
    file: File,
    path: PathBuf,
    pub(super) last_id: u64,
}

/// A task that an earlier executor did not end.
pub struct Unfinished {
    pub last: Event,
    /// It was started, and may have had any part of its effect.
    pub action: Option<String>,
}

impl Journal {
    pub fn open(path: &Path) -> Result<(Journal, Vec<Unfinished>), String> {
        let fault = |cause: &dyn std::fmt::Display| {
            format!("cannot use the journal {}: {cause}", path.display())
        };
        let file = File::options()
            .create(true)
            .read(true)
            .append(true)
            .open(path)
            .map_err(|cause| fault(&cause))?;
        file.try_lock()
            .map_err(|_| fault(&"another executor has it"))?;
        let (mut reader, mut open, mut last_id) = (BufReader::new(&file), BTreeMap::new(), 0);
        let mut start = format!("{{\"journal\":\"roswright\",\"version\":{JOURNAL_VERSION}}}\n");
        for number in 1.. {
            let mut line = Vec::new();
            if reader
                .by_ref()
                .take(LONGEST_LINE)
                .read_until(b'\n', &mut line)
                .map_err(|cause| fault(&cause))?
                == 0
            {
                break;
            }
            start = if line.ends_with(b"\n") { "" } else { "\n" }.into();
            match serde_json::from_slice::<Event>(&line) {
                _ if number == 1 => match serde_json::from_slice::<serde_json::Value>(&line)
                    .ok()
                    .filter(|own| own["journal"] == "roswright")
                    .and_then(|own| own["version"].as_u64())
                {
                    Some(..=JOURNAL_VERSION) => {}
                    Some(version) => {
                        return Err(fault(&format!(
                            "its version is {version}, which needs a newer Roswright"
                        )));
                    }
                    None => return Err(fault(&"it is some other file")),
                },
                Ok(event) if event.event.ends_task() => drop(open.remove(&event.id)),
                Ok(last) => {
                    last_id = last_id.max(last.id);
                    open.insert(
                        last.id,
                        Unfinished {
                            action: (last.event == Kind::ActionStarted)
                                .then(|| last.message.clone()),
                            last,
                        },
                    );
                }
                // A line that was cut off was never acted on.
                Err(_)
                    if serde_json::from_slice::<serde_json::Value>(line.trim_ascii_end())
                        .is_err_and(|cause| cause.is_eof()) => {}
                Err(cause) => return Err(fault(&format!("line {number} is damaged: {cause}"))),
            }
        }
        (&file)
            .write_all(start.as_bytes())
            .map_err(|cause| fault(&cause))?;
        Ok((
            Journal {
                file,
                path: path.into(),
                last_id,
            },
            open.into_values().collect(),
        ))
    }

    pub(super) fn write(&mut self, event: &Event) -> Result<(), String> {
        let line = serde_json::to_string(event).unwrap_or_default() + "\n";
        self.file
            .write_all(line.as_bytes())
            .and_then(|()| self.file.sync_data())
            .map_err(|cause| format!("cannot write the journal {}: {cause}", self.path.display()))
    }
}
