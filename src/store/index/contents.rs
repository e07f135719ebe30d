//! What an index lists, in either format.

use crate::store::mesh_file::Sizes;

pub struct Contents {
    pub title: String,
    pub mesh: Sizes,
    /// The name of each column of the color. There are none if there is one domain.
    pub colors: Vec<String>,
    /// The number and time of each.
    pub snapshots: Vec<(usize, f64)>,
}
