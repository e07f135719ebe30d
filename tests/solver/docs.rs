//! Follows each page of the manual as a reader would.
//!
//! A code block that has a file's name after its language is saved under that name. Any other block
//! of `sh` or `python` is run, unless it has `no_run` after its language because it installs
//! something, or needs a cluster or a display. Each line of a `text` block must be in the output of
//! the block that was run last.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::launch::{Job, files_in, project, python};

/// A fenced code block.
pub struct Block {
    pub language: String,
    /// What follows the language: a file's name, `no_run`, or nothing.
    label: String,
    pub text: String,
}

/// All pages of the manual, the two README files included.
pub fn pages() -> Vec<PathBuf> {
    let docs = files_in("docs").into_iter().filter(|file| file.extension().unwrap() == "md");
    ["README.md", "partitions/README.md"].map(project).into_iter().chain(docs).collect()
}

pub fn blocks(page: &Path) -> Vec<Block> {
    let block = |fenced: &str| {
        let (heading, text) = fenced.split_once('\n').unwrap();
        let (language, label) = heading.split_once(' ').unwrap_or((heading, ""));
        Block { language: language.to_owned(), label: label.to_owned(), text: text.to_owned() }
    };
    fs::read_to_string(page).unwrap().split("\n```").skip(1).step_by(2).map(block).collect()
}

/// Follows a page in a directory whose `case.toml` is `case`. Returns the number of blocks run.
fn follow(page: &Path, case: &str) -> usize {
    let job = Job::new(case);
    let mut printed = String::new();
    let mut count = 0;
    for Block { language, label, text } in blocks(page) {
        let ended = match (&*language, &*label) {
            ("sh", "") => job.shell(&text),
            ("python", "") => job.finish(Command::new(python()).args(["-c", &text])),
            ("text", _) => {
                assert!(
                    text.lines().all(|line| printed.contains(line)),
                    "{text}\nis not in\n{printed}"
                );
                continue;
            }
            (_, "" | "no_run") => continue,
            (_, name) => {
                job.write(name, text + "\n");
                continue;
            }
        };
        assert!(
            ended.code == Some(0) && !ended.stderr.contains("warning:"),
            "{}:\n{text}\n{ended:?}",
            page.display()
        );
        printed = ended.stdout;
        count += 1;
    }
    count
}

#[test]
fn the_commands_and_cases_of_every_page_work() {
    // Where a page speaks of case.toml, it means the README's case.
    let case = blocks(&project("README.md")).into_iter().find(|block| block.label == "case.toml");
    let case = case.unwrap().text;
    assert!(pages().iter().map(|page| follow(page, &case)).sum::<usize>() >= 15);
}

/// The anchor that GitHub gives a Markdown heading.
fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    words.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
}

fn has_anchor(page: &Path, wanted: &str) -> bool {
    let text = fs::read_to_string(page).unwrap();
    text.lines().any(|line| line.starts_with('#') && anchor(line) == wanted)
}

#[test]
fn every_link_leads_somewhere_and_the_readme_lists_every_page() {
    let readme = fs::read_to_string(project("README.md")).unwrap();
    for page in pages() {
        let name = page.strip_prefix(project("")).unwrap().to_str().unwrap();
        assert!(name == "README.md" || readme.contains(&format!("]({name}) |")), "{name}");
        let text = fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.starts_with("https:")) {
            let (file, wanted) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            assert!(target.exists(), "{link} in {name}");
            assert!(wanted.is_empty() || has_anchor(&target, wanted), "{link} in {name}");
        }
    }
}
