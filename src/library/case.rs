//! A case as a program describes it.

use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::error::{Error, Result};
use crate::{case, run};

/// A problem and how to solve it, with the keys of a case file. A [`Session`](crate::Session)
/// checks it when it is solved.
#[derive(Clone, Debug)]
#[must_use]
pub struct Case {
    path: PathBuf,
    bytes: Vec<u8>,
    /// Each as `--set` takes it.
    overrides: Result<Vec<String>>,
}

impl Case {
    /// A case with a domain of each of these names, and no other key. The first domain fills what
    /// the others leave.
    pub fn with_domains(names: &[&str]) -> Self {
        let table = |&name: &&str| format!("[[domain]]\nname = {}\n", toml::Value::from(name));
        Self::from_toml(&names.iter().map(table).collect::<String>())
    }

    /// A case from the text of a case file. Its paths are relative to the working directory.
    pub fn from_toml(text: &str) -> Self {
        Self { path: "case.toml".into(), bytes: text.into(), overrides: Ok(Vec::new()) }
    }

    /// A case from a file. Its paths are relative to that file.
    ///
    /// # Errors
    ///
    /// If the file cannot be read.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref().to_owned();
        Ok(Self { bytes: run::case_bytes(&path)?, path, overrides: Ok(Vec::new()) })
    }

    /// Sets one key, such as `time.end` or `domain.ring.flux`, as the program's `--set` does. The
    /// value is a number, a string, a `bool`, or an array, tuple or map of these. Numbers keep
    /// their bits.
    pub fn set(mut self, key: &str, value: impl Serialize) -> Self {
        self.overrides = self.overrides.and_then(|mut overrides| {
            let value = toml::Value::try_from(value).map_err(|error| {
                Error::Input(format!("{key}: a case cannot hold this value: {error}"))
            })?;
            overrides.push(format!("{key}={value}"));
            Ok(overrides)
        });
        self
    }

    pub(super) fn parse(&self) -> Result<case::Case> {
        case::Case::parse(&self.path, &self.bytes, self.overrides.as_ref().map_err(Clone::clone)?)
    }
}
