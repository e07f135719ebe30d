//! The result of a case, as a program reads it.

/// The last state of a run, in the cells that this rank owns. Each slice has one entry for each
/// cell.
#[derive(Clone, Debug)]
pub struct Solution {
    pub(super) time: f64,
    pub(super) steps: u64,
    pub(super) cells: Vec<u64>,
    pub(super) centroids: Vec<[f64; 3]>,
    pub(super) volumes: Vec<f64>,
    pub(super) u: Vec<f64>,
    pub(super) w: Vec<f64>,
    pub(super) warnings: Vec<String>,
    pub(super) notes: Vec<String>,
}

impl Solution {
    /// `time.end`, unless `time.steady` or `time.max_steps` has ended the run before.
    #[must_use]
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The number of steps that were taken.
    #[must_use]
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Each cell's number in the whole mesh, from 0. The numbers increase.
    #[must_use]
    pub fn cells(&self) -> &[u64] {
        &self.cells
    }

    /// Each cell's x, y and z.
    #[must_use]
    pub fn centroids(&self) -> &[[f64; 3]] {
        &self.centroids
    }

    /// Each cell's length, area or volume.
    #[must_use]
    pub fn volumes(&self) -> &[f64] {
        &self.volumes
    }

    /// The state that is continuous across interfaces.
    #[must_use]
    pub fn u(&self) -> &[f64] {
        &self.u
    }

    /// The quantity that each domain's law conserves.
    #[must_use]
    pub fn w(&self) -> &[f64] {
        &self.w
    }

    /// What the program would have warned of. The library prints nothing.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.warnings.iter().map(String::as_str)
    }

    /// What the program would have noted, such as how much it has changed `flow.velocity`.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.notes.iter().map(String::as_str)
    }
}
