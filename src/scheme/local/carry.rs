//! Carries the decrement of a split cell from the first half of its step to the second.

use crate::numerics::simd::{Kernel, Lanes};

/// The part of a split cell's step that a sweep covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Half {
    First,
    Second,
}

/// The split cells of one tile in one sweep. Both lists start at the tile's first cell.
pub struct Carry<'a> {
    pub half: Half,
    pub is_split: &'a [bool],
    /// The decrement of the first half. It is −0 in the other cells, since adding −0 changes no
    /// bit.
    pub carried: &'a mut [f64],
}

impl Carry<'_> {
    /// In the second half, adds this multiple of the first half's decrements to `decrements`.
    pub fn add_to(&self, decrements: &mut [f64], factor: f64) {
        if self.half == Half::Second {
            let carried = self.carried.iter().zip(self.is_split);
            for (decrement, (carried, &is_split)) in decrements.iter_mut().zip(carried) {
                *decrement += if is_split { factor * carried } else { -0.0 };
            }
        }
    }
}

/// Gives each split cell no decrement in the first half of its step, so that it keeps its u, and
/// the decrements of both halves in the second half.
pub struct Settle<'a> {
    pub carry: Carry<'a>,
    pub decrements: &'a mut [f64],
}

impl Kernel for Settle<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Lanes>(self, _: S) {
        let Carry { half, is_split, carried } = self.carry;
        let cells = self.decrements.iter_mut().zip(carried);
        match half {
            Half::First => {
                for ((decrement, carried), &is_split) in cells.zip(is_split) {
                    let found = *decrement;
                    *carried = if is_split { found } else { -0.0 };
                    *decrement = if is_split { 0.0 } else { found };
                }
            }
            Half::Second => cells.for_each(|(decrement, carried)| *decrement += *carried),
        }
    }
}
