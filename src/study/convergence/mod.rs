//! The table of a convergence study: the errors on each refinement level, and their orders.
//!
//! The module `run` solves the levels. Here `directory` chooses where the study's files go, and
//! `plot` draws the errors.

mod directory;
mod plot;

use std::fs;
use std::path::Path;

use serde::Serialize;

pub use directory::choose_directory;

use super::csv;
use crate::case::Case;
use crate::error::Result;
use crate::run::RefinementLevel;
use crate::store;

pub const FILES: [&str; 3] = ["convergence.csv", "convergence.json", "convergence.svg"];
/// The norms of the error, in the order of every array that has an entry for each norm.
pub const NORMS: [&str; 3] = ["L1", "L2", "Linf"];
/// The version of the layout of the CSV and JSON files.
const FORMAT_VERSION: i64 = 1;

/// One refinement level. The names of the fields are the keys in the JSON and CSV files.
#[derive(Serialize)]
pub struct ConvergenceRow {
    pub cells: u64,
    pub steps: u64,
    time: f64,
    l1: Option<f64>,
    l2: Option<f64>,
    linf: Option<f64>,
    /// The observed order in the L1 norm.
    order: Option<f64>,
    order_l2: Option<f64>,
    order_linf: Option<f64>,
}

impl ConvergenceRow {
    /// The error in each of the [`NORMS`]. Without an exact solution, the first level has none.
    pub fn errors(&self) -> [Option<f64>; 3] {
        [self.l1, self.l2, self.linf]
    }

    /// The observed order in each of the [`NORMS`], between the level before and this level.
    pub fn orders(&self) -> [Option<f64>; 3] {
        [self.order, self.order_l2, self.order_linf]
    }
}

/// What the solution on each level is compared with.
#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Reference {
    Exact,
    PreviousLevel,
}

impl Reference {
    pub fn caption(self) -> &'static str {
        match self {
            Self::Exact => "error in u against [exact]",
            Self::PreviousLevel => "difference in u from the level before",
        }
    }
}

/// The contents of `convergence.json`.
#[derive(Serialize)]
pub struct ConvergenceStudy {
    format_version: i64,
    pub title: String,
    #[serde(rename = "against")]
    pub reference: Reference,
    levels: Vec<ConvergenceRow>,
}

impl ConvergenceStudy {
    pub fn new(case: &Case) -> Self {
        Self {
            format_version: FORMAT_VERSION,
            title: case.title.clone(),
            reference: if case.exact.is_some() {
                Reference::Exact
            } else {
                Reference::PreviousLevel
            },
            levels: Vec::new(),
        }
    }

    /// Adds the next finer level, and gives its row.
    pub fn add(&mut self, level: &RefinementLevel) -> &ConvergenceRow {
        let &RefinementLevel { cells, steps, time, error } = level;
        let errors = error.map_or([None; 3], |error| [error.l1, error.l2, error.linf].map(Some));
        let coarse_errors = self.levels.last().map_or([None; 3], ConvergenceRow::errors);
        let [l1, l2, linf] = errors;
        let [order, order_l2, order_linf] =
            [0, 1, 2].map(|norm| observed_order(coarse_errors[norm]?, errors[norm]?));
        let row = ConvergenceRow { cells, steps, time, l1, l2, linf, order, order_l2, order_linf };
        self.levels.push(row);
        &self.levels[self.levels.len() - 1]
    }

    pub fn to_json(&self) -> String {
        format!("{:#}", serde_json::json!(self))
    }

    /// Writes the [`FILES`]. The study must have at least one level.
    pub fn write(&self, directory: &Path) -> Result<()> {
        fs::create_dir_all(directory).map_err(|error| store::write_error(directory, error))?;
        let [table, json, picture] = FILES.map(|name| directory.join(name));
        store::replace(&table, csv::from_rows(&self.levels))?;
        store::replace(&json, self.to_json() + "\n")?;
        store::replace(&picture, plot::svg(self))
    }
}

/// Each level halves the edges of the level before, so the order is log₂ of the errors' ratio.
/// There is no order if one of the errors is 0.
fn observed_order(coarse_error: f64, fine_error: f64) -> Option<f64> {
    let order = libm::log2(coarse_error / fine_error);
    order.is_finite().then_some(order)
}
