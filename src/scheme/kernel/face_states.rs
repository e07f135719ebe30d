//! How a sweep reads the states at a vector of faces, and the values of the curves at these states.

use super::gather_buffer::{CURVES, DEMAND_SUPPLY, GatherTable, STATES};
use crate::numerics::index_rows::IndexRow;
use crate::numerics::simd::{Lanes, WIDTH};
use crate::scheme::tile::Tile;

/// The faces that one SIMD vector holds, which are some consecutive lanes of a row.
#[derive(Clone, Copy)]
pub struct FaceVector<'a> {
    /// The block of the faces' cells.
    pub block: usize,
    /// The number that the faces have in their cells.
    pub face: usize,
    pub row: usize,
    /// The first lane of the vector.
    pub lane: usize,
    /// The row's entry of [`Tile::lookups`].
    pub lookups: IndexRow<'a, u16>,
}

/// One of the three states that matter at a face.
#[derive(Clone, Copy)]
pub enum Side {
    /// The cell's own trace at the face. At first order this is the cell's u.
    Inner,
    /// The state across the face.
    Outer,
    /// The cell's u.
    Centre,
}

pub trait FaceStates: Copy {
    /// Whether the inner state can differ from the cell's u.
    const HAS_TRACES: bool;
    /// Whether the law is separable. Its curves are then evaluated only once for each state, so the
    /// sweep is the greater part of the work, and is worth compiling for each special case.
    const IS_SEPARABLE: bool;

    fn state<S: Lanes>(self, simd: S, side: Side, at: FaceVector) -> S::f64s;

    /// The value of one of the class's curves at the state on one side.
    fn curve<S: Lanes>(self, simd: S, curve: usize, side: Side, at: FaceVector) -> S::f64s;

    /// The inner state's demand, or its supply if the `weight` of the flux curve is negative.
    fn inner_demand_or_supply<S: Lanes>(self, simd: S, weight: S::f64s, at: FaceVector) -> S::f64s;

    /// The outer state's supply, or its demand if the weight is negative. The row's `lookups` have
    /// already made that choice.
    fn outer_demand_or_supply<S: Lanes>(
        self,
        simd: S,
        lookups: IndexRow<u16>,
        lane: usize,
    ) -> S::f64s;
}

/// The states of a separable law. Each curve has been evaluated once at each gathered state, and
/// the faces look the values up.
#[derive(Clone, Copy)]
pub struct Gathered<'a, const HAS_TRACES: bool> {
    /// The number of blocks of cells in the tile.
    blocks: usize,
    /// The number of gathered states.
    count: usize,
    tables: &'a [GatherTable],
}

impl<'a, const HAS_TRACES: bool> Gathered<'a, HAS_TRACES> {
    /// There must be tables for at least two curves, whose look-ups then need no bounds check.
    #[inline(always)]
    pub fn new(tile: &Tile, count: usize, tables: &'a [GatherTable]) -> Self {
        assert!(tables.len() >= CURVES + 2);
        Self { blocks: tile.shape.blocks(), count, tables }
    }

    /// The position among the gathered states of a row's inner or central state in lane 0.
    #[inline(always)]
    fn own_position(self, side: Side, at: FaceVector) -> usize {
        let is_trace = HAS_TRACES && matches!(side, Side::Inner);
        WIDTH * if is_trace { self.blocks * (1 + at.face) + at.block } else { at.block }
    }

    /// A position always fits in 16 bits, and saying so removes the bounds check.
    #[inline(always)]
    fn load<S: Lanes>(self, simd: S, table: usize, position: usize, at: FaceVector) -> S::f64s {
        simd.load(&self.tables[table][usize::from(position as u16) + at.lane..])
    }

    #[inline(always)]
    fn look_up<S: Lanes>(self, simd: S, table: usize, side: Side, at: FaceVector) -> S::f64s {
        match side {
            Side::Outer => at.lookups.load(simd, &self.tables[table], at.lane),
            Side::Inner | Side::Centre => self.load(simd, table, self.own_position(side, at), at),
        }
    }
}

impl<const HAS_TRACES: bool> FaceStates for Gathered<'_, HAS_TRACES> {
    const HAS_TRACES: bool = HAS_TRACES;
    const IS_SEPARABLE: bool = true;

    #[inline(always)]
    fn state<S: Lanes>(self, simd: S, side: Side, at: FaceVector) -> S::f64s {
        self.look_up(simd, STATES, side, at)
    }

    #[inline(always)]
    fn curve<S: Lanes>(self, simd: S, curve: usize, side: Side, at: FaceVector) -> S::f64s {
        self.look_up(simd, CURVES + curve, side, at)
    }

    #[inline(always)]
    fn inner_demand_or_supply<S: Lanes>(self, simd: S, weight: S::f64s, at: FaceVector) -> S::f64s {
        let position = self.own_position(Side::Inner, at);
        let demand = self.load(simd, DEMAND_SUPPLY, position, at);
        let supply = self.load(simd, DEMAND_SUPPLY, self.count + position, at);
        simd.select_by_sign(weight, supply, demand)
    }

    #[inline(always)]
    fn outer_demand_or_supply<S: Lanes>(
        self,
        simd: S,
        lookups: IndexRow<u16>,
        lane: usize,
    ) -> S::f64s {
        lookups.load(simd, &self.tables[DEMAND_SUPPLY], lane)
    }
}

/// The states of a general law. Its curves differ from face to face, so each curve has been
/// evaluated on every side of every face.
#[derive(Clone, Copy)]
pub struct PerFace<'a> {
    /// The states, indexed `[Side][row][lane]`.
    pub states: [&'a [f64]; 3],
    /// The values of the curves, indexed `[Side][curve][row][lane]`.
    pub curves: [&'a [f64]; 3],
}

impl FaceStates for PerFace<'_> {
    const HAS_TRACES: bool = true;
    const IS_SEPARABLE: bool = false;

    #[inline(always)]
    fn state<S: Lanes>(self, simd: S, side: Side, at: FaceVector) -> S::f64s {
        simd.load(&self.states[side as usize][at.row * WIDTH + at.lane..])
    }

    #[inline(always)]
    fn curve<S: Lanes>(self, simd: S, curve: usize, side: Side, at: FaceVector) -> S::f64s {
        let first = curve * self.states[0].len() + at.row * WIDTH;
        simd.load(&self.curves[side as usize][first + at.lane..])
    }

    fn outer_demand_or_supply<S: Lanes>(self, _: S, _: IndexRow<u16>, _: usize) -> S::f64s {
        unreachable!("a general law has no demand–supply form")
    }

    fn inner_demand_or_supply<S: Lanes>(self, _: S, _: S::f64s, _: FaceVector) -> S::f64s {
        unreachable!("a general law has no demand–supply form")
    }
}
