//! The table of a convergence study, and its files.

mod plot;

use std::fs;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::csv;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::run::RefinementLevel;
use crate::store;

pub const FILES: [&str; 3] = ["convergence.csv", "convergence.json", "convergence.svg"];
/// The version of the layout of the first two.
const FORMAT_VERSION: i64 = 1;

/// The names of the fields are those of the JSON and the CSV.
#[derive(Serialize)]
pub struct Row {
    pub cells: u64,
    pub steps: u64,
    time: f64,
    pub l1: Option<f64>,
    pub l2: Option<f64>,
    pub linf: Option<f64>,
    pub order: Option<f64>,
    pub order_l2: Option<f64>,
    pub order_linf: Option<f64>,
}

impl Row {
    pub fn errors(&self) -> [Option<f64>; 3] {
        [self.l1, self.l2, self.linf]
    }

    pub fn orders(&self) -> [Option<f64>; 3] {
        [self.order, self.order_l2, self.order_linf]
    }
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Against {
    Exact,
    PreviousLevel,
}

impl Against {
    pub fn caption(self) -> &'static str {
        match self {
            Self::Exact => "error in u against [exact]",
            Self::PreviousLevel => "difference in u from the level before",
        }
    }
}

#[derive(Serialize)]
pub struct Study {
    format_version: i64,
    pub title: String,
    pub against: Against,
    levels: Vec<Row>,
}

impl Study {
    pub fn new(case: &Case) -> Self {
        let against = if case.exact.is_some() { Against::Exact } else { Against::PreviousLevel };
        Self {
            format_version: FORMAT_VERSION,
            title: case.title.clone(),
            against,
            levels: Vec::new(),
        }
    }

    /// Each level halves the edges of the last, so an order is the logarithm of a ratio to base 2.
    pub fn add(&mut self, RefinementLevel { cells, steps, time, error }: RefinementLevel) -> &Row {
        let errors = error.map_or([None; 3], |error| [error.l1, error.l2, error.linf].map(Some));
        let before = self.levels.last().map_or([None; 3], Row::errors);
        let [order, order_l2, order_linf] = [0, 1, 2].map(|norm| {
            Some(libm::log2(before[norm]? / errors[norm]?)).filter(|order| order.is_finite())
        });
        let [l1, l2, linf] = errors;
        self.levels.push(Row { cells, steps, time, l1, l2, linf, order, order_l2, order_linf });
        &self.levels[self.levels.len() - 1]
    }

    pub fn to_json(&self) -> String {
        format!("{:#}", serde_json::json!(self))
    }

    pub fn write(&self, directory: &Path) -> Result<()> {
        fs::create_dir_all(directory).map_err(|error| store::write_error(directory, error))?;
        let [csv, json, svg] = FILES.map(|name| directory.join(name));
        store::replace(&csv, csv::csv(&self.levels))?;
        store::replace(&json, self.to_json() + "\n")?;
        store::replace(&svg, plot::svg(self).map_err(|error| store::write_error(&svg, error))?)
    }
}

/// Where a study of the `case` file goes. Without `force`, never over an earlier one.
pub fn directory(case: &Path, given: Option<&Path>, force: bool) -> Result<PathBuf> {
    let is_free = |path: &Path| force || FILES.iter().all(|name| !path.join(name).exists());
    let numbered = |number: u32| {
        let number = if number == 1 { String::new() } else { format!("-{number}") };
        store::named_after(case, &format!("-converge{number}.out"))
    };
    let path = given.map_or_else(
        || (1..u32::MAX).map(numbered).find(|path| is_free(path)).unwrap_or_else(|| numbered(1)),
        Path::to_owned,
    );
    if !is_free(&path) {
        return Err(Error::Input(format!(
            "{} holds an earlier study. Pass --force to replace it, or choose another --output",
            path.display()
        )));
    }
    let nearest = path.ancestors().find(|folder| folder.exists()).unwrap_or(Path::new("."));
    rustix::fs::access(nearest.join("."), rustix::fs::Access::WRITE_OK)
        .map_err(|error| store::unusable_directory(&path, error))?;
    Ok(path)
}
