//! `history.csv`, the table of the totals of w and of its budget.

use std::path::Path;

use super::directory::{Directory, HISTORY};
use super::files;
use super::table::{self, Extent, Table};
use crate::error::Result;

pub const BUDGET: [&str; 3] = ["boundary_inflow", "interface_production", "source_production"];
/// Before a domain's name, this makes that of the column with its total.
pub const OF_DOMAIN: &str = "total_w_";

#[derive(Clone, Debug)]
pub struct Row {
    pub step: u64,
    pub time: f64,
    /// The step that led here.
    pub dt: f64,
    pub u_min: f64,
    pub u_max: f64,
    pub total_w: f64,
    /// By domain.
    pub domain_totals: Vec<f64>,
    pub budget: [f64; 3],
}

pub struct HistoryTable(Table);

impl HistoryTable {
    /// Goes on from `extent`, and gives how many of its rows are still there.
    pub fn open(directory: &Directory, domains: &[String], extent: Extent) -> Result<(Self, u64)> {
        let fixed = ["step", "time", "dt", "u_min", "u_max", "total_w"].map(String::from);
        let names =
            fixed.into_iter().chain(domains.iter().map(|name| format!("{OF_DOMAIN}{name}")));
        let path = directory.file(HISTORY);
        let header = table::header(names.clone().chain(BUDGET.map(String::from)));
        add_budget_columns(&path, &table::header(names), &header)?;
        let (table, found) = Table::open(path, &header, extent)?;
        Ok((Self(table), found))
    }

    pub fn add(&mut self, row: &Row) -> Result<()> {
        let fixed = [row.step as f64, row.time, row.dt, row.u_min, row.u_max, row.total_w];
        self.0.add(fixed.iter().chain(&row.domain_totals).chain(&row.budget).copied())
    }

    pub fn sync(&self) -> Result<()> {
        self.0.sync()
    }
}

/// Gives a history that has no budget those columns, with no values.
fn add_budget_columns(path: &Path, without: &str, with: &str) -> Result<()> {
    let text = std::fs::read_to_string(path).unwrap_or_default();
    text.strip_prefix(without)
        .map_or(Ok(()), |rows| files::replace(path, with.to_owned() + &rows.replace('\n', ",,,\n")))
}
