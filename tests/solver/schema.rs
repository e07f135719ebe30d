//! The schema against the program's own reader, the examples and the case reference.

use std::collections::BTreeSet;
use std::fs;

use serde_json::{Value, json};

use crate::docs::{blocks, pages};
use crate::launch::{Job, files_in, project};

fn schema(job: &Job) -> Value {
    serde_json::from_str(&job.call(&["schema"]).succeeded().stdout).unwrap()
}

/// What `jsonschema` finds in each case.
fn faults(job: &Job, schema: &Value, cases: &[String]) -> Vec<Option<String>> {
    let cases: Vec<toml::Table> = cases.iter().map(|case| case.parse().unwrap()).collect();
    job.write("schema.json", schema.to_string());
    job.write("cases.json", json!(cases).to_string());
    serde_json::from_str(&job.python("validate.py", &["schema.json", "cases.json"])).unwrap()
}

/// Every part of a schema, with the path of its key. `NAME` stands for a key that the user chooses.
fn parts<'a>(path: &str, schema: &'a Value) -> Vec<(String, &'a Value)> {
    let inner = |name: &str, part| parts(format!("{path}.{name}").trim_start_matches('.'), part);
    let keys = schema["properties"]
        .as_object()
        .into_iter()
        .flatten()
        .flat_map(|(name, part)| inner(name, part));
    let named = schema.get("additionalProperties").filter(|part| part.is_object());
    // The items of a list are among these too.
    let choices =
        schema["anyOf"].as_array().into_iter().flatten().flat_map(|part| parts(path, part));
    let own = [(path.to_owned(), schema)];
    own.into_iter()
        .chain(keys)
        .chain(named.into_iter().flat_map(|part| inner("NAME", part)))
        .chain(choices)
        .collect()
}

fn names(part: &Value) -> BTreeSet<&str> {
    let keys = part["properties"].as_object().into_iter().flatten().map(|(name, _)| name.as_str());
    keys.chain(part["enum"].as_array().into_iter().flatten().filter_map(Value::as_str)).collect()
}

#[test]
fn the_schema_has_just_the_keys_and_options_that_are_read() {
    let job = Job::new(
        "mesh.box = { min = [0, 0, 0], max = [1, 1, 1], cells = [1, 1, 1] }
        domain = [{ flux = 0 }, { flux = 0, region.type = 'distance', region.formula = 'x' }]
        interface.width = 1
        initial.u = 0
        boundary.NAME.type = 'wall'
        time.end = 1",
    );
    let schema = schema(&job);
    let (all, mut tried) = (parts("", &schema), 0);
    // The reader's answer to an unknown word lists the known ones. A boundary's bare type is one of its `type`.
    for (path, part) in all.iter().filter(|(path, part)| {
        !names(part).is_empty() && (path != "boundary.NAME" || part["enum"].is_null())
    }) {
        let (key, mut expected) = (path.replace("domain", "domain.1"), names(part));
        let mut arguments = vec!["check".to_owned(), "case.toml".to_owned()];
        if part["enum"].is_array() {
            expected.extend(
                all.iter().filter(|other| other.0 == *path).flat_map(|other| names(other.1)),
            );
            arguments.push(format!("--set={key}=qqqqqqqq"));
        } else {
            let kind = part["properties"]["type"]["anyOf"][0]["enum"][0]
                .as_str()
                .filter(|_| path == "domain.region");
            arguments.extend(kind.map(|kind| format!("--set={key}={{ type = '{kind}' }}")));
            arguments.push(format!("--set={key}.qqqqqqqq=1"));
        }
        let said = job.finish(job.program().args(arguments)).stderr;
        let known =
            said.split_once("expected one of ").unwrap_or_else(|| panic!("{path}: {said}")).1;
        let known: BTreeSet<&str> =
            known.lines().next().unwrap().split('`').skip(1).step_by(2).collect();
        assert_eq!(known, expected, "{path}");
        tried += 1;
    }
    assert!(tried > 25);
}

#[test]
fn the_reference_covers_the_schema_and_names_no_other_key() {
    let schema = schema(&Job::new(""));
    let read = |page: &str| fs::read_to_string(project(page)).unwrap();
    let (reference, meshes) = (read("docs/case-file.md"), read("docs/meshes.md"));
    let section = |page: &str, heading: &str| {
        page.split_once(&format!("\n## {heading}\n"))
            .unwrap()
            .1
            .split("\n## ")
            .next()
            .unwrap()
            .to_owned()
    };
    // The first column of the table, in which `.gamma` after `domain.theta` is `domain.gamma`.
    let mut listed: Vec<String> = Vec::new();
    for row in section(&reference, "Keys").lines().filter(|row| row.starts_with("| `")) {
        for key in row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2) {
            let table = listed
                .last()
                .filter(|_| key.starts_with('.'))
                .map_or("", |last| last.split('.').next().unwrap());
            listed.push(format!("{table}{}", key.trim_matches(['[', ']'])));
        }
    }
    let all = parts("", &schema);
    for key in &listed {
        assert!(
            all.iter().any(|part| part.0 == key.replace("default", "NAME")),
            "{key} is not in the schema"
        );
    }
    let details = [
        ("mesh.box", section(&meshes, "Boxes")),
        ("domain.region", section(&reference, "Regions")),
        ("boundary.NAME", section(&reference, "Boundaries")),
    ];
    for (path, part) in &all {
        let detail = details.iter().find(|(table, _)| path.starts_with(table));
        for name in names(part) {
            let key = format!("{path}.{name}").trim_start_matches('.').to_owned();
            let is_told = |text: &str| {
                [format!("`{name}`"), format!("\"{name}\"")].iter().any(|word| text.contains(word))
            };
            let is_covered = match detail {
                Some((_, text)) => is_told(text),
                None if part["enum"].is_array() => reference
                    .lines()
                    .any(|row| row.starts_with(&format!("| `{path}`")) && is_told(row)),
                None => listed
                    .iter()
                    .any(|other| *other == key || other.starts_with(&format!("{key}."))),
            };
            assert!(is_covered, "the reference lacks {key}");
        }
    }
}

#[test]
fn the_schema_accepts_the_examples_and_the_manual_and_refuses_mistakes() {
    let job = Job::new("");
    let mut schema = schema(&job);
    let examples = files_in("cases").into_iter().filter(|file| file.extension().unwrap() == "toml");
    let mut cases: Vec<String> = examples.map(|file| fs::read_to_string(file).unwrap()).collect();
    let annulus = cases[0].clone();
    cases.push(annulus.clone() + "[scheme]\nflux = 'Engquist_Osher'\norder = '1 + 1'");
    assert_eq!(faults(&job, &schema, &cases), vec![None; cases.len()]);

    let mistakes = [
        ("cfl = 0.5", "cfl = 2"),
        ("end = 4.5", ""),
        ("theta", "thetta"),
        ("inner", "radius"),
        ("\"annulus\"", "\"ring\""),
    ];
    let found =
        faults(&job, &schema, &mistakes.map(|(right, wrong)| annulus.replace(right, wrong)));
    assert!(found.iter().all(Option::is_some), "{found:?}");

    // Most of the manual's cases are fragments.
    schema["required"] = json!([]);
    let of_manual =
        pages().into_iter().flat_map(|page| blocks(&page)).filter(|block| block.language == "toml");
    let cases: Vec<String> = of_manual.map(|block| block.text).collect();
    assert!(cases.len() > 5);
    assert_eq!(faults(&job, &schema, &cases), vec![None; cases.len()]);
}
