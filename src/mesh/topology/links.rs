//! The types that name a cell or a face, and say what lies across a face.

use serde::{Deserialize, Serialize};

use super::Tag;
use crate::mesh::Point;

/// A cell's global number, which is its index in the whole mesh and in the output. An index within
/// a part is a `usize`.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    bytemuck::Pod,
    bytemuck::Zeroable,
)]
#[repr(transparent)]
pub struct CellId(pub u64);

/// The index of a cell in its part, and the number of one of that cell's faces.
pub type CellFace = (usize, usize);

/// The rank that owns a cell, and the cell's global number.
pub type RemoteCell = (usize, CellId);

/// What lies across a face.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Link {
    /// A cell of this part.
    Cell(usize),
    /// A cell of another rank, by its index in [`Part::ghosts`](super::Part::ghosts).
    Ghost(usize),
    /// The boundary of the mesh. The tag gives the face's groups.
    Boundary(Tag),
}

/// A [`Link`] in four bytes. The low two bits hold the variant, and the other bits its index.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct PackedLink(pub u32);

impl From<Link> for PackedLink {
    #[inline]
    fn from(link: Link) -> Self {
        Self(match link {
            Link::Cell(index) => (index as u32) << 2,
            Link::Ghost(index) => (index as u32) << 2 | 1,
            Link::Boundary(Tag(tag)) => tag << 2 | 2,
        })
    }
}

impl From<PackedLink> for Link {
    #[inline]
    fn from(PackedLink(bits): PackedLink) -> Self {
        match bits & 3 {
            0 => Self::Cell(bits as usize >> 2),
            1 => Self::Ghost(bits as usize >> 2),
            _ => Self::Boundary(Tag(bits >> 2)),
        }
    }
}

/// A face on the cut between two parts, whose ghost has no index yet.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct CutFace {
    pub neighbour: RemoteCell,
    pub subcell: usize,
}

/// The upper face of a periodic pair. It takes its position and normal from the lower face, so that
/// both cells compute the same flux (docs/method.md, "Choices (ours)").
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PeriodicFace {
    pub subcell: usize,
    /// The corners of the lower face.
    pub points: Vec<Point>,
    /// 1 if `points` wind outward from the lower face's cell, and -1 if they wind inward.
    pub winding: f64,
}
