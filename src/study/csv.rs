//! The table of a study as CSV.

use serde::Serialize;
use serde_json::Value;

/// A column for each field of the rows, which are numbers or flags. A missing number is left blank.
pub fn csv(rows: &[impl Serialize]) -> String {
    let rows: Vec<_> = rows.iter().map(|row| serde_json::json!(row)).collect();
    let rows = rows.iter().filter_map(Value::as_object);
    let header = rows.clone().take(1).map(|row| row.keys().cloned().collect());
    let field = |value: &Value| if value.is_null() { String::new() } else { value.to_string() };
    let values = rows.map(|row| row.values().map(field).collect());
    header.chain(values).map(|fields: Vec<String>| fields.join(",") + "\n").collect()
}
