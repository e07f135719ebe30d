//! Keeps two jobs out of one directory, with a file that a killed job may leave but never holds.
//!
//! The system's lock on the file ends with the process. Some file systems have no locks, or only
//! ones that hold within a machine, so the holder also rewrites the file every few seconds. Where
//! a lock proves nothing, a newcomer watches the file for that sign of life.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::parallel::World;

/// The ranks of a launcher that was killed live on for about a second.
const PATIENCE: Duration = Duration::from_secs(3);
const BEAT: Duration = Duration::from_secs(2);
/// A holder that has been silent for this long is dead.
const SILENCE: Duration = Duration::from_secs(7);
const GLANCE: Duration = Duration::from_millis(50);

pub struct Lock {
    path: PathBuf,
    /// Dropping the sender ends the thread, which hands the open file back.
    heart: Option<(Sender<()>, JoinHandle<File>)>,
}

pub enum Refusal {
    /// By whom, in words.
    Held(String),
    Failed(io::Error),
}

impl From<io::Error> for Refusal {
    fn from(error: io::Error) -> Self {
        Self::Failed(error)
    }
}

/// Opens the file anew, which makes NFS fetch it again.
fn contents(path: &Path) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

fn holder(contents: &str) -> &str {
    contents.lines().next().unwrap_or("a process that is starting")
}

fn changes(path: &Path, from: &str) -> bool {
    let start = Instant::now();
    while start.elapsed() < SILENCE && contents(path) == from {
        thread::sleep(GLANCE);
    }
    contents(path) != from
}

impl Lock {
    pub fn take(path: PathBuf) -> Result<Self, Refusal> {
        let (start, machine) = (Instant::now(), format!(" on {}", World::machine_name()));
        loop {
            let open = |new| File::options().write(true).create_new(new).open(&path);
            let (file, is_new) = match open(true) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => (open(false), false),
                file => (file, true),
            };
            let file = match file {
                Err(error)
                    if !is_new
                        && error.kind() == ErrorKind::NotFound
                        && start.elapsed() < PATIENCE =>
                {
                    continue;
                }
                file => file?,
            };
            let (locked, seen) = (file.try_lock(), contents(&path));
            let is_held = match &locked {
                Err(TryLockError::WouldBlock) => true,
                Ok(()) if holder(&seen).ends_with(&machine) => false,
                _ => !is_new && changes(&path, &seen),
            };
            // A holder removes the file as it leaves, and a lock on a removed file guards nothing.
            let is_there =
                fs::metadata(&path).ok().map(|it| it.ino()) == Some(file.metadata()?.ino());
            if is_there && !is_held {
                return Self::hold(
                    path,
                    file,
                    &format!("process {}{machine}", std::process::id()),
                    is_new,
                );
            }
            if is_there && start.elapsed() > PATIENCE {
                return Err(Refusal::Held(holder(&seen).to_owned()));
            }
            thread::sleep(GLANCE);
        }
    }

    fn hold(path: PathBuf, file: File, name: &str, is_new: bool) -> Result<Self, Refusal> {
        let mut lock = Self { path, heart: None };
        let line = format!("{name}\n");
        let beat = move |file: &File, count: u64| {
            file.write_all_at(format!("{line}{count}\n").as_bytes(), 0)?;
            file.sync_data()
        };
        file.set_len(0)?;
        beat(&file, 0)?;
        if !is_new {
            // Of two that take over at once, the later writer stays.
            thread::sleep(4 * GLANCE);
            let seen = contents(&lock.path);
            if holder(&seen) != name {
                lock.path = PathBuf::new();
                return Err(Refusal::Held(holder(&seen).to_owned()));
            }
        }
        let (sender, receiver) = mpsc::channel();
        let heart = thread::Builder::new().spawn(move || {
            let mut count = 0;
            while receiver.recv_timeout(BEAT) == Err(RecvTimeoutError::Timeout) {
                count += 1;
                // The run itself reports a disk that has failed.
                let _ = beat(&file, count);
            }
            file
        })?;
        lock.heart = Some((sender, heart));
        Ok(lock)
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        let _locked = self.heart.take().map(|(sender, heart)| {
            drop(sender);
            heart.join()
        });
        let _ = fs::remove_file(&self.path);
    }
}
