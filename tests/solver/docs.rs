//! Follows each page of the manual as a reader would.
//!
//! A block with a file's name after its language is saved under that name. Any other block of `sh` or
//! `python` is run, unless it has `no_run` there because it installs something, or needs a cluster or a
//! display. A `text` block after it is a part of what it prints.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::launch::{Job, files_in, project, python};

pub struct Block {
    pub language: String,
    label: String,
    pub text: String,
}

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

/// Gives how many blocks it has run.
fn follow(page: &Path, case: &str) -> usize {
    let (job, mut printed, mut count) = (Job::new(case), String::new(), 0);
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
        (printed, count) = (ended.stdout, count + 1);
    }
    count
}

#[test]
fn the_commands_and_cases_of_every_page_work() {
    // Where a page speaks of case.toml, it is the README's.
    let case = blocks(&project("README.md")).into_iter().find(|block| block.label == "case.toml");
    let case = case.unwrap().text;
    assert!(pages().iter().map(|page| follow(page, &case)).sum::<usize>() >= 15);
}

#[test]
fn every_link_leads_somewhere_and_the_readme_lists_every_page() {
    let readme = fs::read_to_string(project("README.md")).unwrap();
    let anchor = |heading: &str| {
        let kept = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        kept.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
    };
    for page in pages() {
        let name = page.strip_prefix(project("")).unwrap().to_str().unwrap();
        assert!(name == "README.md" || readme.contains(&format!("]({name}) |")), "{name}");
        let text = fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.starts_with("https:")) {
            let (file, wanted) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_anchor = |text: String| {
                text.lines().any(|line| line.starts_with('#') && anchor(line) == wanted)
            };
            assert!(
                target.exists()
                    && (wanted.is_empty() || has_anchor(fs::read_to_string(&target).unwrap())),
                "{link} in {name}"
            );
        }
    }
}
