//! The table of a study as CSV.

use serde::Serialize;
use serde_json::{Map, Value};

/// Writes a header with the names of the rows' fields, and then a line for each row.
///
/// The fields must be numbers or flags, since nothing is quoted. A missing number is left blank.
pub fn from_rows(rows: &[impl Serialize]) -> String {
    let values: Vec<Value> = rows.iter().map(|row| serde_json::json!(row)).collect();
    let rows: Vec<&Map<String, Value>> = values.iter().filter_map(Value::as_object).collect();
    let header = rows.first().map(|row| line(row.keys().cloned()));
    let lines = rows.iter().map(|row| line(row.values().map(field)));
    header.into_iter().chain(lines).collect()
}

fn field(value: &Value) -> String {
    if value.is_null() { String::new() } else { value.to_string() }
}

fn line(fields: impl Iterator<Item = String>) -> String {
    fields.collect::<Vec<_>>().join(",") + "\n"
}
