//! The continuous problem: each domain's law, the color, and the data. This module knows nothing
//! of MPI or files.

mod branch;
mod build;
mod chords;
mod color;
mod coupling;
mod data;
mod divergence;
mod evaluator;
mod factor;
pub mod forcing;
mod laws;
mod local;
mod mixture;
mod peaks;
mod pieces;
mod region;
mod samples;
mod selection;
mod singular;
mod sites;
mod source;
mod speeds;
mod survey;

pub use color::Color;
pub use data::{DataScratch, Field};
pub use evaluator::{Evaluator, Parameters, Workspace};
pub use factor::{Factor, MeanScratch};
pub use laws::{CurveId, CurvedMap, FluxField, Gamma, Law, Laws};
pub use region::embed;
pub use samples::Sampler;
pub use selection::{nothing_selected, select};
pub use sites::{Places, Readings, Sites};
pub use source::Source;
pub use speeds::RoughSpeeds;
pub use survey::SlopeTable;

use crate::case::Case;
use crate::error::Result;
use crate::mesh::{Part, Tag};

/// x, y and z of many points.
pub type Points = [Vec<f64>; 3];

/// Which of many points lie in one cell, and that cell's tag.
pub type InCell = (std::ops::Range<usize>, Tag);

fn point_at(points: &Points, index: usize) -> [f64; 3] {
    [points[0][index], points[1][index], points[2][index]]
}

pub struct Model {
    pub laws: Laws,
    pub color: Color,
}

impl Model {
    pub fn new(case: &Case, part: &Part) -> Result<Self> {
        let mut laws = Laws::new(&case.domains, &part.global)?;
        case.coupling.iter().try_for_each(|written| laws.couple(written))?;
        let color = Color::new(case, part)?;
        Ok(Self { laws, color })
    }
}

#[cfg(test)]
pub mod tests;
