//! Writes `history.csv`, the table of the totals of w and of its budget.

use std::path::Path;

use super::csv_writer::{self, CsvWriter, ExpectedRows};
use super::directory::{Directory, HISTORY};
use super::files;
use crate::error::Result;

/// The first columns of the history.
const FIXED_COLUMNS: [&str; 6] = ["step", "time", "dt", "u_min", "u_max", "total_w"];
/// The column with a domain's total has this prefix before the domain's name.
pub const DOMAIN_TOTAL_PREFIX: &str = "total_w_";
/// The last columns of the history, which are the terms of the budget of w.
pub const BUDGET: [&str; 3] = ["boundary_inflow", "interface_production", "source_production"];

/// One row of the history.
#[derive(Clone, Debug)]
pub struct HistoryRow {
    pub step: u64,
    pub time: f64,
    /// The length of the step that has led to this state.
    pub dt: f64,
    pub u_min: f64,
    pub u_max: f64,
    /// The integral of w over the mesh.
    pub total_w: f64,
    /// The part of `total_w` in each domain.
    pub domain_totals: Vec<f64>,
    /// The terms of the budget, in the order of [`BUDGET`].
    pub budget: [f64; 3],
}

pub struct HistoryTable(CsvWriter);

impl HistoryTable {
    /// Opens or creates the file, and cuts it back to the `expected` rows. Also returns how many of
    /// these rows are still there.
    pub fn open(
        directory: &Directory,
        domain_names: &[String],
        expected: ExpectedRows,
    ) -> Result<(Self, u64)> {
        let path = directory.file(HISTORY);
        let domain_columns = domain_names.iter().map(|name| format!("{DOMAIN_TOTAL_PREFIX}{name}"));
        let columns = FIXED_COLUMNS.map(String::from).into_iter().chain(domain_columns);
        let old_header = csv_writer::header(columns.clone());
        let header = csv_writer::header(columns.chain(BUDGET.map(String::from)));
        add_budget_columns(&path, &old_header, &header)?;
        let (writer, found) = CsvWriter::open(path, &header, expected)?;
        Ok((Self(writer), found))
    }

    pub fn add(&mut self, row: &HistoryRow) -> Result<()> {
        let fixed = [row.step as f64, row.time, row.dt, row.u_min, row.u_max, row.total_w];
        self.0.add(fixed.iter().chain(&row.domain_totals).chain(&row.budget).copied())
    }

    /// Puts the rows on disk.
    pub fn sync(&self) -> Result<()> {
        self.0.sync()
    }
}

/// If the history has the `old_header`, which lacks the budget, adds the budget's columns with no
/// values in them.
fn add_budget_columns(path: &Path, old_header: &str, header: &str) -> Result<()> {
    let text = std::fs::read_to_string(path).unwrap_or_default();
    match text.strip_prefix(old_header) {
        Some(rows) => files::replace(path, header.to_owned() + &rows.replace('\n', ",,,\n")),
        None => Ok(()),
    }
}
