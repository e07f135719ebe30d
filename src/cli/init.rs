//! `coupler-mpi init EXAMPLE [DIR]`.

use std::fs;
use std::path::{Path, PathBuf};

use super::console::{Console, command};
use super::examples::{EXAMPLES, Example};
use crate::error::{Error, Result};
use crate::{store, text};

/// Writes the example with the given `name`. Without a name, it lists the examples.
pub fn init(name: Option<&str>, directory: &Path, console: &Console) -> Result<()> {
    if let Some(name) = name {
        return write(find(name)?, directory, console);
    }
    console.say("`coupler-mpi init EXAMPLE [DIR]` writes one of these cases:");
    for example in EXAMPLES {
        console.say(format!("  {:24} {}", example.name, example.title()));
    }
    Ok(())
}

/// Accepts a name in any letter case, with underscores for hyphens, or as a path within `cases/`.
fn find(name: &str) -> Result<&'static Example> {
    let normalised = name.to_lowercase().replace('_', "-");
    let wanted = normalised.trim_end_matches(".toml").trim_start_matches("cases/");
    let is_wanted = |example: &&Example| example.name == wanted || example.stem() == wanted;
    EXAMPLES.iter().find(is_wanted).ok_or_else(|| {
        let stems: Vec<&str> = EXAMPLES.iter().map(Example::stem).collect();
        let advice = text::suggest(wanted.trim_start_matches("exact/"), &stems);
        Error::Input(format!("there is no example `{name}`; {advice}"))
    })
}

/// Writes nothing if that would change one of the user's files.
fn write(example: &Example, directory: &Path, console: &Console) -> Result<()> {
    let stem = example.stem();
    let looks_like_case_file = directory.extension().is_some_and(|extension| extension == "toml");
    if !directory.is_dir() && (directory.exists() || looks_like_case_file) {
        return Err(Error::Input(format!(
            "{} is no directory. Name the directory in which to write {stem}.toml",
            directory.display()
        )));
    }
    let directory = directory.strip_prefix(".").unwrap_or(directory);
    let files = example.files;
    let paths: Vec<PathBuf> =
        files.iter().map(|file| directory.join(format!("{stem}.{}", file.extension))).collect();
    for (path, file) in paths.iter().zip(files) {
        if exists_with_other_text(path, file.text) {
            return Err(Error::Input(format!(
                "{} exists, and differs from the example. Move it away, or name another directory",
                path.display()
            )));
        }
    }

    store::make_folder(directory, directory)?;
    for (path, file) in paths.iter().zip(files) {
        store::replace(path, file.text)?;
    }
    let names: Vec<String> = paths.iter().map(|path| path.display().to_string()).collect();
    console.say(format!("Wrote {}. Run it with", names.join(", ")));
    console.say(format!("  mpirun -n 2 {}", command(&[], &paths[0])));
    Ok(())
}

/// A broken link, or a file that cannot be read, counts as having other text.
fn exists_with_other_text(path: &Path, text: &str) -> bool {
    let has_the_text = || fs::read(path).is_ok_and(|bytes| bytes == text.as_bytes());
    path.symlink_metadata().is_ok() && !has_the_text()
}
