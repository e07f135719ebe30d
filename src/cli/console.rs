//! Prints each message once, whatever the rank count. A closed pipe does not stop a run.

use std::fmt::Display;
use std::io::{Write, stderr, stdout};
use std::path::Path;

use crate::mesh::Remark;

pub struct Console {
    is_root: bool,
    quiet: bool,
}

impl Console {
    pub fn new(is_root: bool) -> Self {
        Self { is_root, quiet: false }
    }

    pub fn quiet_if(&self, quiet: bool) -> Self {
        Self { quiet, ..*self }
    }

    pub fn is_heard(&self) -> bool {
        self.is_root && !self.quiet
    }

    /// Each line is flushed, to a file too.
    pub fn say(&self, line: impl Display) {
        if self.is_heard() {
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

/// A command of this program that acts on `path`, as a shell takes it.
pub fn command(verb: &[&str], path: &Path) -> String {
    let program = std::env::args_os().next().unwrap_or_default();
    let dot = if path.as_os_str().as_encoded_bytes().starts_with(b"-") { "./" } else { "" };
    let [program, path] = [program.to_string_lossy(), format!("{dot}{}", path.display()).into()];
    let words = [&*program].into_iter().chain(verb.iter().copied()).chain([&*path]);
    shlex::try_join(words).expect("no argument or path has a NUL")
}
