//! The continuous problem: each domain's law, the color, and the data. This module knows nothing
//! of MPI or files.

mod analysis;
pub mod forcing;
mod inverse;
mod law;
mod space;

pub use analysis::samples::Sampler;
pub use analysis::slope_table::SlopeTable;
pub use analysis::speeds::RoughSpeeds;
pub use law::evaluator::{Evaluator, Parameters, Workspace};
pub use law::laws::{CurveId, CurvedMap, FluxField, Gamma, Law, Laws};
pub use law::source::Source;
pub use space::color::Color;
pub use space::factor::{Factor, MeanScratch};
pub use space::field::{DataScratch, Field};
pub use space::region::embed;
pub use space::selection::{nothing_selected, select};
pub use space::sites::{Places, Readings, Sites};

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
