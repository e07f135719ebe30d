//! What a stored partition says of itself.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::case::{Case, MeshSource, Settings};
use crate::mesh::GlobalMeshInfo;
use crate::store::Stamp;

/// It is stored as JSON.
#[derive(Serialize, Deserialize)]
pub struct Header {
    pub parts: usize,
    pub settings: Settings,
    /// None for a box.
    pub source: Option<Stamp>,
    pub mesh: GlobalMeshInfo,
}

pub fn mesh_file(case: &Case) -> Option<&Path> {
    if let MeshSource::File(path) = &case.mesh.source.value { Some(path) } else { None }
}
