//! What an index lists, in either format.

use crate::store::mesh_file::MeshSizes;

pub struct IndexContents {
    pub title: String,
    pub mesh: MeshSizes,
    /// The name of the field that shows each domain's share. A case with one domain has none.
    pub color_fields: Vec<String>,
    pub snapshots: Vec<ListedSnapshot>,
}

#[derive(Clone, Copy)]
pub struct ListedSnapshot {
    /// The number in the name of the snapshot's file.
    pub number: usize,
    pub time: f64,
}
