//! The cell that a message names: the cell with the greatest value of some measure.

use std::fmt;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::mesh::Point;
use crate::parallel::World;
use crate::text;

/// A cell's number in the whole mesh, and its centroid.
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

/// A candidate for the worst cell, with the `details` that a message needs.
#[derive(Clone, Serialize, Deserialize)]
pub struct Worst<T = ()> {
    pub severity: f64,
    pub place: Place,
    pub details: T,
}

impl<T: Serialize + DeserializeOwned> Worst<T> {
    /// Keeps the more severe of two candidates. Of equally severe cells it keeps the cell with the
    /// lower number, and of equally severe candidates in one cell it keeps the first.
    pub fn keep(kept: &mut Option<Self>, other: Option<Self>) {
        let Some(other) = other.filter(|other| !other.severity.is_nan()) else { return };
        let is_worse =
            |old: &Self| (other.severity, old.place.cell) > (old.severity, other.place.cell);
        if kept.as_ref().is_none_or(is_worse) {
            *kept = Some(other);
        }
    }

    pub fn of(candidates: impl IntoIterator<Item = Self>) -> Option<Self> {
        let mut worst = None;
        for candidate in candidates {
            Self::keep(&mut worst, Some(candidate));
        }
        worst
    }

    /// The worst of the candidates of all ranks.
    pub fn of_all_ranks(world: &World, candidates: impl IntoIterator<Item = Self>) -> Option<Self> {
        world.fold(Self::of(candidates), Self::keep)
    }
}
