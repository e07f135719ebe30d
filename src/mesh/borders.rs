//! The faces where a mesh's groups of cells meet.

use serde::{Deserialize, Serialize};

use super::groups::Tag;
use super::point::Bounds;
use super::surface::Simplex;

/// A piece of a face, with the tags of the cells on both sides.
pub(super) type Piece = (Simplex, [Tag; 2]);

/// Such faces, for distances of up to `reach`. A part keeps all that are near, whoever owns them.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Borders {
    pub(super) reach: f64,
    pub(super) pieces: Vec<Piece>,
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
