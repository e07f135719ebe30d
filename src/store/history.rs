//! `history.csv` and `probes.csv`, which get their rows together.

use std::path::Path;

use super::directory::{Directory, HISTORY, PROBES};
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

pub struct History {
    totals: Table,
    probes: Option<Table>,
}

impl History {
    /// Goes on from the `rows` that each file had at `step` and `time`, and gives how many are still there.
    pub fn open(
        directory: &Directory,
        [domains, probes]: [&[String]; 2],
        rows: [u64; 2],
        (step, time): (u64, f64),
    ) -> Result<(Self, [u64; 2])> {
        let fixed = ["step", "time", "dt", "u_min", "u_max", "total_w"].map(String::from);
        let names =
            fixed.into_iter().chain(domains.iter().map(|name| format!("{OF_DOMAIN}{name}")));
        let (path, header) =
            (directory.file(HISTORY), table::header(names.clone().chain(BUDGET.map(String::from))));
        add_budget_columns(&path, &table::header(names), &header)?;
        let (totals, found) =
            Table::open(path, &header, Extent { rows: rows[0], last: step as f64 })?;

        let names = probes.iter().flat_map(|name| [format!("{name}_u"), format!("{name}_w")]);
        let header = table::header(["time".to_owned()].into_iter().chain(names));
        let open =
            || Table::open(directory.file(PROBES), &header, Extent { rows: rows[1], last: time });
        let (probes, of_probes) = (!probes.is_empty()).then(open).transpose()?.unzip();
        Ok((Self { totals, probes }, [found, of_probes.unwrap_or(rows[1])]))
    }

    /// `probes` has u and w of one probe after another.
    pub fn add(&mut self, row: &Row, probes: &[f64]) -> Result<()> {
        let fixed = [row.step as f64, row.time, row.dt, row.u_min, row.u_max, row.total_w];
        self.totals.add(fixed.iter().chain(&row.domain_totals).chain(&row.budget).copied())?;
        self.probes
            .iter_mut()
            .try_for_each(|table| table.add([row.time].iter().chain(probes).copied()))
    }

    pub fn sync(&self) -> Result<()> {
        self.probes.iter().chain([&self.totals]).try_for_each(Table::sync)
    }
}

/// Gives a history that has no budget those columns, with no values.
fn add_budget_columns(path: &Path, without: &str, with: &str) -> Result<()> {
    let text = std::fs::read_to_string(path).unwrap_or_default();
    text.strip_prefix(without)
        .map_or(Ok(()), |rows| files::replace(path, with.to_owned() + &rows.replace('\n', ",,,\n")))
}
