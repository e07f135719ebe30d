//! `history.csv`. Numbers are written so that they read back with the same bits.

use std::fs::File;
use std::io::Write;

use super::directory::{Directory, HISTORY};
use crate::error::Result;
use crate::text;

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
}

pub struct History {
    file: File,
    /// The bytes of whole rows.
    length: u64,
}

impl History {
    pub fn create(directory: &Directory, domains: &[String]) -> Result<Self> {
        let file = File::create(directory.path().join(HISTORY));
        let mut history =
            Self { file: file.map_err(|error| directory.write_error(HISTORY, error))?, length: 0 };
        let fixed = ["step", "time", "dt", "u_min", "u_max", "total_w"].map(String::from);
        let totals = domains.iter().map(|name| quote(format!("total_w_{name}")));
        history.append(directory, fixed.into_iter().chain(totals))?;
        Ok(history)
    }

    pub fn add(&mut self, directory: &Directory, row: &Row) -> Result<()> {
        let numbers = [row.time, row.dt, row.u_min, row.u_max, row.total_w].into_iter();
        let numbers = numbers.chain(row.domain_totals.iter().copied()).map(text::exact);
        self.append(directory, std::iter::once(row.step.to_string()).chain(numbers))
    }

    fn append(
        &mut self,
        directory: &Directory,
        fields: impl Iterator<Item = String>,
    ) -> Result<()> {
        let line = fields.collect::<Vec<_>>().join(",") + "\n";
        if let Err(error) = self.file.write_all(line.as_bytes()) {
            // Half a row would read as wrong numbers. The write's error is the one to report.
            let _ = self.file.set_len(self.length);
            return Err(directory.write_error(HISTORY, error));
        }
        self.length += line.len() as u64;
        Ok(())
    }
}

fn quote(field: String) -> String {
    if field.contains([',', ';', '"', '\n', '\r', '\t']) {
        format!("\"{}\"", field.replace('"', "\"\""))
    } else {
        field
    }
}
