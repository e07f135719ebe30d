//! Prints each message once, whatever the rank count. A closed pipe does not stop a run.

use std::fmt::Display;
use std::io::{Write, stderr, stdout};

use crate::mesh::Remark;
use crate::parallel::World;

pub struct Console {
    is_root: bool,
    quiet: bool,
}

impl Console {
    pub fn new(world: &World, quiet: bool) -> Self {
        Self { is_root: world.is_root(), quiet }
    }

    /// For a process that starts no MPI.
    pub fn alone() -> Self {
        Self { is_root: true, quiet: false }
    }

    pub fn say(&self, line: impl Display) {
        if self.is_root && !self.quiet {
            let _ = writeln!(stdout(), "{line}");
        }
    }

    pub fn warn(&self, message: impl Display) {
        self.complain("warning", message);
    }

    pub fn remark(&self, remarks: &[Remark]) {
        for remark in remarks {
            match remark {
                Remark::Note(_) if self.quiet => {}
                Remark::Note(note) => self.complain("note", note),
                Remark::Warning(warning) => self.warn(warning),
            }
        }
    }

    pub fn error(&self, message: impl Display) {
        self.complain("error", message);
    }

    fn complain(&self, kind: &str, message: impl Display) {
        if self.is_root {
            let _ = stderr().write_all(format!("{kind}: {message}\n").as_bytes());
        }
    }
}
