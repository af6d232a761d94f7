//! A guard needs the `roswright` binary, so the tests of `plan` and `bench` cover it.

use super::{Launcher, Process, Supervisor};
use crate::procfs;
use std::io::{self, BufRead, BufReader, PipeReader, Read};
use std::os::unix::process::ExitStatusExt;
use std::time::Duration;

/// Starts a shell script, and returns its output too. That ends only when every process of the script has ended.
fn start(script: &str) -> (Process, BufReader<PipeReader>) {
    let (reader, writer) = io::pipe().unwrap();
    let mut launcher = Launcher::new("sh", Supervisor::Watchdog);
    launcher.command().args(["-c", script]).stdout(writer);

    (launcher.spawn().unwrap(), BufReader::new(reader))
}

fn read_rest(mut output: impl Read) -> String {
    let mut text = String::new();
    output.read_to_string(&mut text).unwrap();
    text
}

#[test]
fn the_exit_code_is_the_programs() {
    let (mut process, _output) = start("exit 3");

    assert!(process.wait_timeout(Duration::from_secs(60)));
    assert_eq!(process.finish().unwrap().code(), Some(3));
}

#[test]
fn finishing_kills_a_running_program() {
    let (mut process, _output) = start("exec sleep 60");
    let pid = process.pid().unwrap();

    assert!(!process.wait_timeout(Duration::ZERO));
    assert_eq!(process.finish().unwrap().signal(), Some(9));
    assert!(!procfs::is_running(pid));
}

#[test]
fn dropping_ends_the_children_too() {
    let (process, mut output) = start("(echo started; sleep 60; echo survived) & wait");
    output.read_line(&mut String::new()).unwrap();

    drop(process);

    assert_eq!(read_rest(output), "");
}

#[test]
fn a_program_gets_no_input() {
    let (_process, output) = start("cat; echo end");

    assert_eq!(read_rest(output), "end\n");
}

#[test]
fn a_missing_program_is_an_error() {
    let spawned = Launcher::new("/no/such/program", Supervisor::Watchdog).spawn();

    assert_eq!(spawned.err().unwrap().kind(), io::ErrorKind::NotFound);
}
