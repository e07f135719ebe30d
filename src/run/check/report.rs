//! What `check` finds. The names of the fields are the keys of its JSON.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::mesh::{Bounds, Point};
use crate::text;

#[derive(Serialize)]
pub struct Report {
    pub title: String,
    pub cells: u64,
    pub dimension: usize,
    pub measure: f64,
    pub bounds: Bounds,
    pub shapes: BTreeMap<String, u64>,
    pub groups: Vec<Group>,
    pub cell_arrays: Vec<String>,
    /// The name of each numeric cell array, and its number of components.
    pub cell_data: BTreeMap<String, usize>,
    pub boundaries: Vec<Boundary>,
    pub domains: Vec<Domain>,
    pub quality: MeshQuality,
    pub cells_across_interface: Option<f64>,
    pub resonance: Vec<Resonance>,
    pub u_range: [f64; 2],
    pub first_step: Option<f64>,
    pub limiting_cell: Option<Place>,
    pub expected_steps: u64,
    pub snapshots: u64,
    pub snapshot_bytes: u64,
    pub memory_bytes: u64,
    pub first_rank_memory_bytes: u64,
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
}

/// The number and the total measure of some cells or boundary faces.
#[derive(Clone, Copy, Serialize)]
pub struct Size {
    pub count: u64,
    pub measure: f64,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Place {
    pub cell: u64,
    pub position: Point,
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&text::cell(self.cell, self.position))
    }
}

#[derive(Serialize)]
pub struct Group {
    pub name: String,
    pub number: Option<i64>,
    pub field: Option<String>,
    pub dimension: usize,
    #[serde(flatten)]
    pub size: Size,
}

#[derive(Serialize)]
pub struct Boundary {
    pub name: String,
    #[serde(rename = "type")]
    pub kind: &'static str,
    #[serde(flatten)]
    pub size: Size,
}

#[derive(Serialize)]
pub struct Domain {
    pub name: String,
    #[serde(flatten)]
    pub size: Size,
    pub cells_across_interface: Option<f64>,
}

/// The cells of a domain's interface in which the normal speed of waves changes sign.
#[derive(Serialize, Deserialize)]
pub struct Resonance {
    pub domain: String,
    pub cells: u64,
    /// The bounding box of the cells' centroids.
    pub bounds: Bounds,
    pub first_cell: Place,
    /// The states whose waves stand still there.
    pub u_range: [f64; 2],
}

#[derive(Serialize)]
pub struct MeshQuality {
    pub min_volume: f64,
    pub max_volume: f64,
    pub max_aspect_ratio: f64,
    pub most_stretched_cell: Place,
    pub concave_cells: u64,
}
