//! Validates cases against the schema that the program prints. The unit tests of `src/case/keys`
//! compare the table of keys, from which the schema is generated, with the reader and the manual.

use std::fs;

use serde_json::{Value, json};

use crate::docs::{blocks, pages};
use crate::launch::{Job, files_in, project};

fn schema(job: &Job) -> Value {
    serde_json::from_str(&job.call(&["schema"]).succeeded().stdout).unwrap()
}

/// The first fault that Python's `jsonschema` finds in each case, if it finds one.
fn faults(job: &Job, schema: &Value, cases: &[String]) -> Vec<Option<String>> {
    let cases: Vec<toml::Table> = cases.iter().map(|case| case.parse().unwrap()).collect();
    job.write("schema.json", schema.to_string());
    job.write("cases.json", json!(cases).to_string());
    serde_json::from_str(&job.python("validate.py", &["schema.json", "cases.json"])).unwrap()
}

fn annulus() -> String {
    fs::read_to_string(project("cases/annulus.toml")).unwrap()
}

#[test]
fn the_schema_accepts_the_examples_and_other_spellings() {
    let job = Job::new("");
    let examples = files_in("cases").into_iter().filter(|file| file.extension().unwrap() == "toml");
    let mut cases: Vec<String> = examples.map(|file| fs::read_to_string(file).unwrap()).collect();
    cases.push(annulus() + "[scheme]\nflux = 'Engquist_Osher'\norder = '1 + 1'");
    assert_eq!(faults(&job, &schema(&job), &cases), vec![None; cases.len()]);
}

#[test]
fn the_schema_refuses_mistakes() {
    let job = Job::new("");
    let replacements = [
        ("cfl = 0.5", "cfl = 2"),
        ("end = 4.5", ""),
        ("theta", "thetta"),
        ("inner", "radius"),
        ("\"annulus\"", "\"ring\""),
    ];
    let cases = replacements.map(|(right, wrong)| annulus().replace(right, wrong));
    let found = faults(&job, &schema(&job), &cases);
    assert!(found.iter().all(Option::is_some), "{found:?}");
}

#[test]
fn the_schema_accepts_the_cases_of_the_manual() {
    let job = Job::new("");
    let mut schema = schema(&job);
    // Most of the manual's cases are fragments, which lack the required sections.
    schema["required"] = json!([]);
    let all_blocks = pages().into_iter().flat_map(|page| blocks(&page));
    let toml_blocks = all_blocks.filter(|block| block.language == "toml");
    let cases: Vec<String> = toml_blocks.map(|block| block.text).collect();
    assert!(cases.len() > 5);
    assert_eq!(faults(&job, &schema, &cases), vec![None; cases.len()]);
}
