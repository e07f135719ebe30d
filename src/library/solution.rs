//! The result of a case, as a program reads it.

use crate::mesh::Remark;
use crate::run::LastState;

/// The last state of a run, in the cells that this rank owns. All slices have one entry for each of them.
#[derive(Clone, Debug)]
pub struct Solution(pub(super) LastState);

impl Solution {
    /// `time.end`, unless `time.steady` or `time.max_steps` has ended the run before.
    #[must_use]
    pub fn time(&self) -> f64 {
        self.0.time
    }

    /// The number of steps that were taken.
    #[must_use]
    pub fn steps(&self) -> u64 {
        self.0.steps
    }

    /// Each cell's place in the whole mesh, from 0. They increase.
    #[must_use]
    pub fn cells(&self) -> &[u64] {
        &self.0.cells
    }

    /// Each cell's x, y and z.
    #[must_use]
    pub fn centroids(&self) -> &[[f64; 3]] {
        &self.0.centroids
    }

    /// Each cell's length, area or volume.
    #[must_use]
    pub fn volumes(&self) -> &[f64] {
        &self.0.volumes
    }

    /// The state that is continuous across interfaces.
    #[must_use]
    pub fn u(&self) -> &[f64] {
        &self.0.u
    }

    /// The quantity that each domain's law conserves.
    #[must_use]
    pub fn w(&self) -> &[f64] {
        &self.0.w
    }

    /// What the program would have warned of. The library prints nothing.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.0.remarks.iter().filter_map(|remark| match remark {
            Remark::Warning(text) => Some(text.as_str()),
            Remark::Note(_) => None,
        })
    }
}
