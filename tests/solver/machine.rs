//! The lock that gives a launch of many ranks the whole machine.
//!
//! Waiting ranks yield their cores, so a large launch would crawl beside any process that does not.
//! Every [`Process`](crate::process::Process) holds a [`Turn`] until it has ended, and a test below
//! checks that no file starts a process in another way.

use std::cell::RefCell;
use std::process::Command;
use std::rc::{Rc, Weak};
use std::sync::{PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use crate::launch::files_in;

/// A launch of more ranks than this runs with no other process beside it.
const MOST_RANKS_THAT_SHARE: usize = 16;

static MACHINE: RwLock<()> = RwLock::new(());

thread_local! {
    /// The turn of this thread's test, for as long as one of its processes runs.
    static CURRENT_TURN: RefCell<Weak<Turn>> = const { RefCell::new(Weak::new()) };
}

/// The right to run processes, either beside other tests' processes or alone.
pub enum Turn {
    Shared { _guard: RwLockReadGuard<'static, ()> },
    Exclusive { _guard: RwLockWriteGuard<'static, ()> },
}

impl Turn {
    /// Waits until `command` may start.
    ///
    /// The processes of one test share one turn. If a second process queued behind a large launch,
    /// which in turn waits for the first to end, neither would ever start.
    pub fn wait_for(command: &Command) -> Rc<Self> {
        let is_large = rank_count(command) > MOST_RANKS_THAT_SHARE;
        if let Some(turn) = CURRENT_TURN.with_borrow(Weak::upgrade) {
            let is_shared = matches!(*turn, Self::Shared { .. });
            assert!(is_shared && !is_large, "a large launch must be its test's only process");
            return turn;
        }
        // The lock guards no data, so a test that failed while holding it has spoilt nothing.
        let turn = Rc::new(if is_large {
            Self::Exclusive { _guard: MACHINE.write().unwrap_or_else(PoisonError::into_inner) }
        } else {
            Self::Shared { _guard: MACHINE.read().unwrap_or_else(PoisonError::into_inner) }
        });
        CURRENT_TURN.set(Rc::downgrade(&turn));
        turn
    }
}

/// The greatest number after a `-n`, among the arguments or within a script that is one of them.
fn rank_count(command: &Command) -> usize {
    let arguments = command.get_args().filter_map(|argument| argument.to_str());
    let words: Vec<&str> = arguments.flat_map(str::split_whitespace).collect();
    let options = words.windows(2).filter(|pair| pair[0] == "-n");
    options.filter_map(|pair| pair[1].parse().ok()).max().unwrap_or(1)
}

#[test]
fn a_large_launch_is_recognised_in_a_script_too() {
    assert_eq!(rank_count(Command::new("mpirun").args(["-n", "64", "coupler-mpi"])), 64);
    assert_eq!(rank_count(Command::new("bash").args(["-c", "cd a\nmpirun -n 64 b"])), 64);
    assert_eq!(rank_count(Command::new("coupler-mpi").arg("case.toml")), 1);
}

#[test]
fn only_one_place_starts_processes() {
    let calls = ["spawn", "output", "status", "exec"].map(|method| format!(".{method}()"));
    for file in files_in("tests/solver") {
        let text = std::fs::read_to_string(&file).unwrap();
        let found: usize = calls.iter().map(|call| text.matches(call).count()).sum();
        let allowed = usize::from(file.ends_with("process.rs"));
        assert_eq!(found, allowed, "{} must use `Process::start`", file.display());
    }
}
