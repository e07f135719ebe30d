//! A process that a test has started, and the ranks below it.

use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::process::{Child, Command, Stdio};
use std::rc::Rc;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};

use crate::machine::Turn;

/// What takes longer than this has hung.
const PATIENCE: Duration = Duration::from_secs(240);

pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < PATIENCE, "waited in vain for {what}");
        std::thread::sleep(Duration::from_micros(500).max(start.elapsed() / 200));
    }
}

/// The name and parent of a process that is alive.
fn status(id: i32) -> Option<(String, i32)> {
    let text = fs::read_to_string(format!("/proc/{id}/stat")).ok()?;
    let (name, rest) = text.split_once('(')?.1.rsplit_once(") ")?;
    let parent = rest.split(' ').nth(1)?.parse().ok()?;
    (!rest.starts_with('Z')).then(|| (name.to_owned(), parent))
}

pub fn send(id: i32, signal: Signal) {
    // It may have just ended.
    let _ = kill_process(Pid::from_raw(id).unwrap(), signal);
}

/// The text of a log. This leaves the file's position alone, since a process may still be writing.
fn written(log: &File) -> String {
    let mut bytes = vec![0; log.metadata().unwrap().len() as usize];
    log.read_exact_at(&mut bytes, 0).unwrap();
    String::from_utf8_lossy(&bytes).into_owned()
}

pub struct Process {
    child: Child,
    command: String,
    /// The files that take its standard output and its standard error.
    logs: [File; 2],
    _turn: Rc<Turn>,
}

impl Process {
    /// Waits for a turn on the machine, and starts the command.
    pub fn start(command: &mut Command) -> Self {
        let turn = Turn::wait_for(command);
        let logs = [(); 2].map(|()| tempfile::tempfile().unwrap());
        command.stdout(logs[0].try_clone().unwrap()).stderr(logs[1].try_clone().unwrap());
        let child = command.stdin(Stdio::null()).spawn().unwrap_or_else(|error| {
            panic!("cannot start {command:?}: {error}. `make test` installs what the tests need")
        });
        Self { child, command: format!("{command:?}"), logs, _turn: turn }
    }

    pub fn id(&self) -> i32 {
        self.child.id() as i32
    }

    /// The ids of the program's processes that descend from this one.
    pub fn ranks(&self) -> Vec<i32> {
        let names = fs::read_dir("/proc").unwrap().flatten().map(|entry| entry.file_name());
        let ids = names.filter_map(|name| name.to_str()?.parse().ok());
        let is_rank = |&id: &i32| {
            let mut line = std::iter::successors(Some(id), |&id| Some(status(id)?.1));
            status(id).is_some_and(|(name, _)| name == "coupler-mpi")
                && line.any(|id| id == self.id())
        };
        ids.filter(is_rank).collect()
    }

    /// What it has printed so far.
    pub fn stdout(&self) -> String {
        written(&self.logs[0])
    }

    pub fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    pub fn wait(mut self) -> Ended {
        wait_until(&self.command.clone(), || self.has_ended());
        let [stdout, stderr] = self.logs.each_ref().map(written);
        Ended { code: self.child.wait().unwrap().code(), stdout, stderr }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if !self.has_ended() {
            self.ranks().into_iter().for_each(|rank| send(rank, Signal::KILL));
            send(self.id(), Signal::TERM);
            let _ = self.child.wait();
        }
    }
}

/// The exit code and the output of a process that has ended.
#[derive(Debug)]
pub struct Ended {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Ended {
    pub fn succeeded(self) -> Self {
        assert_eq!(self.code, Some(0), "{}\n{}", self.stdout, self.stderr);
        self
    }

    /// Checks the exit code, and that there is one message, which has all of `words`.
    pub fn failed(&self, code: i32, words: &[&str]) {
        let messages = self.stderr.lines().filter(|line| line.starts_with("error:")).count();
        assert_eq!((self.code, messages), (Some(code), 1), "{}", self.stderr);
        assert!(
            words.iter().all(|word| self.stderr.contains(word)),
            "{words:?} in {}",
            self.stderr
        );
    }
}
