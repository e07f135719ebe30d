//! Prints each message once, whatever the number of ranks.
//!
//! A failure to print is ignored, so that a closed pipe does not stop a run.

use std::fmt::Display;
use std::io::{Write, stderr, stdout};
use std::path::Path;

use crate::mesh::Remark;

pub struct Console {
    /// Only the first rank prints.
    is_root: bool,
    /// A quiet console prints only warnings and errors.
    is_quiet: bool,
}

impl Console {
    pub fn new(is_root: bool) -> Self {
        Self { is_root, is_quiet: false }
    }

    pub fn quiet_if(&self, is_quiet: bool) -> Self {
        Self { is_quiet, ..*self }
    }

    /// Whether [`Self::say`] prints anything on this rank.
    pub fn is_heard(&self) -> bool {
        self.is_root && !self.is_quiet
    }

    /// Prints a line to the standard output. The line is flushed even if that output is a file.
    pub fn say(&self, line: impl Display) {
        if self.is_heard() {
            let _ = writeln!(stdout(), "{line}");
        }
    }

    pub fn warn(&self, message: impl Display) {
        self.print_diagnostic("warning", message);
    }

    pub fn error(&self, message: impl Display) {
        self.print_diagnostic("error", message);
    }

    /// Prints the warnings among the `remarks`, and the notes too unless the console is quiet.
    pub fn remark(&self, remarks: &[Remark]) {
        for remark in remarks {
            match remark {
                Remark::Note(_) if self.is_quiet => {}
                Remark::Note(note) => self.print_diagnostic("note", note),
                Remark::Warning(warning) => self.warn(warning),
            }
        }
    }

    fn print_diagnostic(&self, severity: &str, message: impl Display) {
        if self.is_root {
            let _ = stderr().write_all(format!("{severity}: {message}\n").as_bytes());
        }
    }
}

/// The command line that applies this program's `verb` to `path`, quoted for a shell.
pub fn command(verb: &[&str], path: &Path) -> String {
    let program = std::env::args_os().next().unwrap_or_default();
    let program = program.to_string_lossy();
    let mut path = path.display().to_string();
    if path.starts_with('-') {
        // The path would otherwise be read as an option.
        path.insert_str(0, "./");
    }
    let words = [&*program].into_iter().chain(verb.iter().copied()).chain([&*path]);
    shlex::try_join(words).expect("no argument or path has a NUL")
}
