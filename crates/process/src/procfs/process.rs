//! The files of one process, under `/proc/PID`.

use super::{counters, keyed_bytes, keyed_number, read_or_empty};
use nix::dir::Dir;
use nix::fcntl::{OFlag, readlinkat};
use nix::sys::stat::Mode;
use nix::time::clock_getcpuclockid;
use nix::unistd::Pid;
use std::ffi::CString;
use std::fs::{self, File};
use std::io::Read;
use std::time::Duration;

/// The number that proc(5) gives to the state, the first field of `stat` after the name.
const STATE_FIELD: usize = 3;
/// The field of `stat` with the CPU on which the task last ran.
const PROCESSOR_FIELD: usize = 39;

/// The ids of all processes.
pub fn pids() -> Vec<u32> {
    let Ok(entries) = fs::read_dir("/proc") else {
        return Vec::new();
    };
    entries
        .flatten()
        .filter_map(|entry| entry.file_name().to_str()?.parse().ok())
        .collect()
}

/// The name of a process's executable, which the kernel cuts to 15 bytes.
pub fn process_name(pid: u32) -> Option<String> {
    let name = fs::read_to_string(format!("/proc/{pid}/comm")).ok()?;
    Some(name.trim().to_string())
}

/// Whether the process exists and has not ended.
pub fn is_running(pid: u32) -> bool {
    Stat::read(pid).is_some_and(|stat| !stat.is_zombie)
}

/// The CPU time of all threads of a process, to the nanosecond. [`Stat`] has it only in ticks.
pub fn cpu_time(pid: u32) -> Option<Duration> {
    let clock = clock_getcpuclockid(Pid::from_raw(pid as i32)).ok()?;
    clock.now().ok().map(Duration::from)
}

/// The CPU on which the main thread of a process last ran.
pub fn last_cpu(pid: u32) -> Option<usize> {
    parse_last_cpu(&read_small_file(&format!("/proc/{pid}/task/{pid}/stat"))?)
}

fn parse_last_cpu(stat: &str) -> Option<usize> {
    let field = fields_after_name(stat)?.nth(PROCESSOR_FIELD - STATE_FIELD)?;
    field.parse().ok()
}

/// The children of all threads of a process.
pub fn children(pid: u32) -> Vec<u32> {
    let Ok(threads) = fs::read_dir(format!("/proc/{pid}/task")) else {
        return Vec::new();
    };
    threads
        .flatten()
        .filter_map(|thread| fs::read_to_string(thread.path().join("children")).ok())
        .flat_map(|list| parse_pids(&list))
        .collect()
}

/// The children of the main thread of a process, oldest first. Unlike [`children`], it reads only one file.
pub fn main_thread_children(pid: u32) -> Vec<u32> {
    parse_pids(&read_or_empty(&format!("/proc/{pid}/task/{pid}/children")))
}

fn parse_pids(list: &str) -> Vec<u32> {
    list.split_whitespace()
        .filter_map(|pid| pid.parse().ok())
        .collect()
}

/// The resident memory of a process, and of its descendants through main threads.
pub fn resident_bytes_of_tree(pid: u32) -> u64 {
    let status = read_or_empty(&format!("/proc/{pid}/status"));
    let descendants: u64 = main_thread_children(pid)
        .into_iter()
        .map(resident_bytes_of_tree)
        .sum();

    keyed_bytes(&status, "VmRSS").unwrap_or(0) + descendants
}

/// Reads a file of at most 1 KiB with a single `read`, where `read_to_string` would make several system calls.
fn read_small_file(path: &str) -> Option<String> {
    let mut buffer = [0; 1024];
    let length = File::open(path).ok()?.read(&mut buffer).ok()?;
    Some(String::from_utf8_lossy(&buffer[..length]).into_owned())
}

/// The fields of `stat` from the state on. The name before them may itself hold spaces and parentheses.
fn fields_after_name(stat: &str) -> Option<impl Iterator<Item = &str>> {
    let (_, fields) = stat.rsplit_once(") ")?;
    Some(fields.split(' '))
}

/// From `/proc/PID/stat`. Times are in ticks; see [`super::ticks_per_second`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stat {
    /// The process has ended, and its parent has not reaped it yet.
    pub is_zombie: bool,
    pub parent: u32,
    pub user_ticks: u64,
    pub system_ticks: u64,
    /// Of the children that have ended and been reaped.
    pub children_user_ticks: u64,
    /// Of the children that have ended and been reaped.
    pub children_system_ticks: u64,
    pub threads: u64,
    pub virtual_bytes: u64,
    /// See [`super::page_bytes`].
    pub resident_pages: u64,
}

impl Stat {
    pub fn read(pid: u32) -> Option<Stat> {
        Stat::parse(&read_small_file(&format!("/proc/{pid}/stat"))?)
    }

    fn parse(text: &str) -> Option<Stat> {
        let mut fields = fields_after_name(text)?;
        let state = fields.next()?;
        let numbers: [u64; 21] = counters(fields);

        // Fields go by their numbers in proc(5).
        let field = |number: usize| numbers[number - STATE_FIELD - 1];
        let threads = field(20);
        Some(Stat {
            // The state is that of the main thread, which may end before the others.
            is_zombie: state == "Z" && threads <= 1,
            parent: field(4) as u32,
            user_ticks: field(14),
            system_ticks: field(15),
            children_user_ticks: field(16),
            children_system_ticks: field(17),
            threads,
            virtual_bytes: field(23),
            resident_pages: field(24),
        })
    }
}

/// From `/proc/PID/io`. The counters include the children that have been reaped.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct IoCounters {
    /// Through `read` and its like, from files, pipes and terminals: `rchar`.
    pub read_bytes: u64,
    /// Through `write` and its like: `wchar`.
    pub written_bytes: u64,
    /// What was fetched from storage, and not from the page cache.
    pub disk_read_bytes: u64,
    pub disk_written_bytes: u64,
}

impl IoCounters {
    pub fn read(pid: u32) -> Option<IoCounters> {
        let text = read_small_file(&format!("/proc/{pid}/io"))?;
        Some(IoCounters::parse(&text))
    }

    fn parse(text: &str) -> IoCounters {
        let counter = |key| keyed_number(text, key).unwrap_or(0);
        IoCounters {
            read_bytes: counter("rchar"),
            written_bytes: counter("wchar"),
            disk_read_bytes: counter("read_bytes"),
            disk_written_bytes: counter("write_bytes"),
        }
    }
}

/// What a file descriptor refers to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OpenFile {
    /// A file or folder, or shared memory under `/dev/shm`.
    File,
    /// [`super::Sockets`] has the port of an IP socket, by its inode.
    Socket { inode: u64 },
    /// A device, a pipe, an `eventfd` or the like.
    Other,
}

impl OpenFile {
    /// Classifies the target of a link in `/proc/PID/fd`.
    fn from_link(target: &[u8]) -> OpenFile {
        let is_device = target.starts_with(b"/dev/") && !target.starts_with(b"/dev/shm/");

        if let Some(inode) = socket_inode(target) {
            OpenFile::Socket { inode }
        } else if target.starts_with(b"/") && !is_device {
            OpenFile::File
        } else {
            OpenFile::Other
        }
    }
}

fn socket_inode(target: &[u8]) -> Option<u64> {
    let digits = target.strip_prefix(b"socket:[")?.strip_suffix(b"]")?;
    str::from_utf8(digits).ok()?.parse().ok()
}

/// What each file descriptor of a process refers to. `None` if we may not look, as with another user's process.
pub fn open_files(pid: u32) -> Option<impl Iterator<Item = OpenFile>> {
    let path = format!("/proc/{pid}/fd");
    let flags = OFlag::O_RDONLY | OFlag::O_CLOEXEC;
    let mut folder = Dir::open(path.as_str(), flags, Mode::empty()).ok()?;

    let descriptors: Vec<CString> = folder
        .iter()
        .flatten()
        .map(|entry| entry.file_name().to_owned())
        .filter(|name| !name.as_bytes().starts_with(b"."))
        .collect();

    // Reading each link relative to the open folder saves the kernel a walk of the whole path.
    Some(descriptors.into_iter().filter_map(move |name| {
        let target = readlinkat(&folder, name.as_c_str()).ok()?;
        Some(OpenFile::from_link(target.as_encoded_bytes()))
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Above the kernel's highest possible `pid_max`.
    const NO_SUCH_PID: u32 = 1 << 23;

    /// A `stat` line in which each numeric field holds its own number, except for the count of threads.
    fn stat_line(name: &str, state: char, threads: u64) -> String {
        let fields: Vec<String> = (4..=52)
            .map(|number| if number == 20 { threads } else { number })
            .map(|value| value.to_string())
            .collect();
        format!("1 ({name}) {state} {}\n", fields.join(" "))
    }

    #[test]
    fn stat_fields_have_their_numbers_from_the_manual() {
        let expected = Stat {
            is_zombie: false,
            parent: 4,
            user_ticks: 14,
            system_ticks: 15,
            children_user_ticks: 16,
            children_system_ticks: 17,
            threads: 20,
            virtual_bytes: 23,
            resident_pages: 24,
        };
        let line = stat_line("talker", 'S', 20);

        assert_eq!(Stat::parse(&line), Some(expected));
        assert_eq!(parse_last_cpu(&line), Some(39));
    }

    #[test]
    fn a_name_may_look_like_fields() {
        let stat = Stat::parse(&stat_line("a) Z 9 (b", 'R', 1)).unwrap();

        assert!(!stat.is_zombie);
        assert_eq!(stat.parent, 4);
    }

    #[test]
    fn a_process_lives_while_any_thread_does() {
        let is_zombie = |threads| {
            Stat::parse(&stat_line("a", 'Z', threads))
                .unwrap()
                .is_zombie
        };

        assert!(is_zombie(1));
        assert!(!is_zombie(2));
    }

    #[test]
    fn cancelled_writes_are_not_taken_for_writes() {
        let text = "rchar: 1\nwchar: 2\nsyscr: 3\ncancelled_write_bytes: 7\nread_bytes: 5\nwrite_bytes: 6\n";
        let expected = IoCounters {
            read_bytes: 1,
            written_bytes: 2,
            disk_read_bytes: 5,
            disk_written_bytes: 6,
        };

        assert_eq!(IoCounters::parse(text), expected);
    }

    #[test]
    fn descriptors_are_classified_by_their_links() {
        let classify = |target: &str| OpenFile::from_link(target.as_bytes());

        assert_eq!(classify("socket:[42]"), OpenFile::Socket { inode: 42 });
        assert_eq!(classify("/var/log/ros.log"), OpenFile::File);
        assert_eq!(classify("/dev/shm/fastrtps_port7411"), OpenFile::File);
        assert_eq!(classify("/dev/null"), OpenFile::Other);
        assert_eq!(classify("pipe:[42]"), OpenFile::Other);
    }

    #[test]
    fn this_process_can_be_read() {
        let pid = std::process::id();
        let parent = std::os::unix::process::parent_id();

        assert!(pids().contains(&pid));
        assert_eq!(Stat::read(pid).unwrap().parent, parent);
        assert!(resident_bytes_of_tree(pid) > 0);
        assert!(open_files(pid).unwrap().count() >= 3);
    }

    #[test]
    fn a_missing_process_gives_nothing() {
        assert!(!is_running(NO_SUCH_PID));
        assert_eq!(process_name(NO_SUCH_PID), None);
        assert_eq!(children(NO_SUCH_PID), []);
        assert!(open_files(NO_SUCH_PID).is_none());
    }
}
