//! `coupler-mpi init EXAMPLE [DIR]`.

use std::fs;
use std::path::Path;

use super::console::{Console, command};
use super::examples::{EXAMPLES, Example};
use crate::error::{Error, Result};
use crate::{store, text};

pub fn init(name: Option<&str>, directory: &Path, console: &Console) -> Result<()> {
    let Some(name) = name else {
        console.say("`coupler-mpi init EXAMPLE [DIR]` writes one of these cases:");
        for example in EXAMPLES {
            console.say(format!("  {:24} {}", example.name, example.title()));
        }
        return Ok(());
    };
    let example = find(name)?;
    let is_like_a_case = directory.extension().is_some_and(|ending| ending == "toml");
    if !directory.is_dir() && (directory.exists() || is_like_a_case) {
        return Err(Error::Input(format!(
            "{} is no directory. Name the directory in which to write {}.toml",
            directory.display(),
            example.stem()
        )));
    }
    let directory = directory.strip_prefix(".").unwrap_or(directory);
    let path = |ending: &str| directory.join(format!("{}.{ending}", example.stem()));
    let files: Vec<_> = example.files.iter().map(|&(ending, text)| (path(ending), text)).collect();
    for (path, text) in &files {
        if path.symlink_metadata().is_ok()
            && fs::read(path).ok().is_none_or(|found| found != text.as_bytes())
        {
            return Err(Error::Input(format!(
                "{} exists, and differs from the example. Move it away, or name another directory",
                path.display()
            )));
        }
    }
    store::make_folder(directory, directory)?;
    files.iter().try_for_each(|(path, text)| store::replace(path, text))?;
    let names: Vec<String> = files.iter().map(|file| file.0.display().to_string()).collect();
    console.say(format!("Wrote {}. Run it with", names.join(", ")));
    console.say(format!("  mpirun -n 2 {}", command(&[], &files[0].0)));
    Ok(())
}

fn find(name: &str) -> Result<&'static Example> {
    let lower = name.to_lowercase().replace('_', "-");
    let stem = lower.trim_end_matches(".toml").trim_start_matches("cases/");
    EXAMPLES.iter().find(|example| [example.name, example.stem()].contains(&stem)).ok_or_else(
        || {
            let stems: Vec<&str> = EXAMPLES.iter().map(Example::stem).collect();
            Error::Input(format!(
                "there is no example `{name}`; {}",
                text::suggest(stem.trim_start_matches("exact/"), &stems)
            ))
        },
    )
}
