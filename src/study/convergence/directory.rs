//! Chooses the directory of a convergence study.

use std::path::{Path, PathBuf};

use rustix::fs::Access;

use super::FILES;
use crate::error::{Error, Result};
use crate::store;

/// Gives the directory that the user has `given`, or else the first of `CASE-converge.out`,
/// `CASE-converge-2.out` and so on that holds no study. An earlier study is replaced only with
/// `force`. The directory is not made yet, but it is refused if it could not be written.
pub fn choose_directory(case_file: &Path, given: Option<&Path>, force: bool) -> Result<PathBuf> {
    let is_free = |path: &Path| force || FILES.iter().all(|name| !path.join(name).exists());
    let numbered = |number: u32| {
        let suffix = if number == 1 { String::new() } else { format!("-{number}") };
        store::named_after(case_file, &format!("-converge{suffix}.out"))
    };
    let first_free = || (1..u32::MAX).map(numbered).find(|path| is_free(path));
    let path = match given {
        Some(path) => path.to_owned(),
        None => first_free().unwrap_or_else(|| numbered(1)),
    };
    if !is_free(&path) {
        return Err(Error::Input(format!(
            "{} holds an earlier study. Pass --force to replace it, or choose another --output",
            path.display()
        )));
    }
    let existing = path.ancestors().find(|folder| folder.exists()).unwrap_or(Path::new("."));
    // With the final dot, the test also fails for a file that is no directory.
    rustix::fs::access(existing.join("."), Access::WRITE_OK)
        .map_err(|error| store::unusable_directory(&path, error))?;
    Ok(path)
}
