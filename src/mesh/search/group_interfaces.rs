//! The faces where a mesh's groups of cells meet.

use serde::{Deserialize, Serialize};

use crate::mesh::point::Bounds;
use crate::mesh::search::simplex_tree::Simplex;
use crate::mesh::topology::groups::Tag;

/// A piece of a face, with the tags of the cells on both sides.
pub(in crate::mesh) type Piece = (Simplex, [Tag; 2]);

/// Such faces, for distances of up to `reach`. A part keeps all that are near, whoever owns them.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Borders {
    pub(in crate::mesh) reach: f64,
    pub(in crate::mesh) pieces: Vec<Piece>,
}

impl Borders {
    /// Each piece, after the number of each of the boxes that it is near.
    pub fn near_each(
        &self,
        boxes: impl Iterator<Item = Bounds>,
    ) -> impl Iterator<Item = (usize, Piece)> {
        let all = Bounds::of(self.pieces.iter().flat_map(|piece| piece.0.corners()).copied());
        let rooms = boxes.map(|bounds| bounds.widened(self.reach)).enumerate();
        rooms.filter(move |(_, room)| room.meets(&all)).flat_map(|(number, room)| {
            let near = self.pieces.iter().filter(move |piece| piece.0.bounds().meets(&room));
            near.map(move |&piece| (number, piece))
        })
    }
}
