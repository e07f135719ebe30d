//! The states that a tile's faces read, copied side by side, and how a sweep looks them up.

use crate::numerics::simd::{Lanes, WIDTH};
use crate::scheme::kernel::gather_buffer::{CURVES, HALVES, STATES, Table};
use crate::scheme::stage::StageView;
use crate::scheme::tile::Tile;

/// 2⁻⁹⁰⁰.
const GRAIN: f64 = f64::from_bits((1023 - 900) << 52);

/// Lists the u of the tile's cells. Then, if `with_faces`, all that [`Tile::across`] numbers: the
/// cells around the tile, or at second order the traces and the values on the boundary.
///
/// Each is taken within the range. One below 10⁻²⁵⁵ of the range's size is also rounded, to a
/// multiple of 10⁻²⁸⁷ of it. The tail of a front then stops decaying before it turns subnormal, which
/// is slow on many processors. The state itself is not changed.
#[inline(always)]
pub fn list_states(tile: &Tile, stage: &StageView, with_faces: bool, states: &mut [f64]) -> usize {
    let (range, grain) = (stage.range, GRAIN * stage.range.magnitude());
    let mut count = 0;
    let mut list = |from: &[f64], places: Option<&[u32]>| {
        let (staged, to) = (|u: f64| range.nearest((u + grain) - grain), &mut states[count..]);
        match places {
            None => to.iter_mut().zip(from).for_each(|(to, &u)| *to = staged(u)),
            Some(places) => {
                to.iter_mut().zip(places).for_each(|(to, &at)| *to = staged(from[at as usize]));
            }
        }
        count += places.map_or(from.len(), <[u32]>::len);
    };
    list(&stage.u[tile.first_slot..][..tile.padded_cells()], None);
    match stage.traces.zip(tile.slopes.as_ref()) {
        _ if !with_faces => {}
        None => list(stage.u, Some(&tile.ring)),
        Some((traces, slopes)) => {
            list(&traces[tile.first_trace..][..tile.subcells()], None);
            list(stage.u, Some(&slopes.boundary));
            list(traces, Some(&slopes.ring));
        }
    }
    let (any, padded) = (states[0], count.next_multiple_of(WIDTH));
    states[tile.cells..tile.padded_cells()].fill(any);
    states[count..padded].fill(any);
    padded
}

/// A vector of faces.
#[derive(Clone, Copy)]
pub struct At<'a> {
    /// That of its cells.
    pub block: usize,
    pub row: usize,
    pub lane: usize,
    /// The row's [`Tile::lookups`].
    pub across: &'a [u16; WIDTH],
}

/// Which state of a face. The inner one is the cell's trace, and at first order its u.
#[derive(Clone, Copy)]
pub enum Side {
    Inner,
    Outer,
    Centre,
}

pub trait Staged: Copy {
    /// Whether the inner state can differ from the cell's u.
    const HAS_TRACES: bool;
    /// Whether the sweep is the greater part of the work, and so worth compiling for each case.
    const IS_CHEAP: bool;
    fn state<S: Lanes>(self, simd: S, side: Side, at: At) -> S::f64s;
    fn value<S: Lanes>(self, simd: S, curve: usize, side: Side, at: At) -> S::f64s;
    /// What [`crate::scheme::riemann::demand_supply`] has made of the one curve: on the inner side the half that `weight` asks for.
    fn half<S: Lanes>(self, simd: S, weight: S::f64s, side: Side, at: At) -> S::f64s;
}

/// Each curve has been evaluated once at each listed state, and the faces look it up.
#[derive(Clone, Copy)]
pub struct ByState<'a, const HAS_TRACES: bool> {
    /// The blocks of the tile's cells, and all listed states.
    blocks: usize,
    count: usize,
    tables: &'a [Table],
}

impl<'a, const HAS_TRACES: bool> ByState<'a, HAS_TRACES> {
    /// There must be tables for two curves, whose look-ups then need no check.
    #[inline(always)]
    pub fn new(tile: &Tile, count: usize, tables: &'a [Table]) -> Self {
        assert!(tables.len() >= CURVES + 2);
        Self { blocks: tile.padded_cells() / WIDTH, count, tables }
    }

    /// The place of the first of a vector of inner states.
    #[inline(always)]
    fn place(self, side: Side, at: At) -> usize {
        let is_trace = HAS_TRACES && matches!(side, Side::Inner);
        WIDTH * if is_trace { self.blocks + at.row } else { at.block }
    }

    #[inline(always)]
    fn load<S: Lanes>(self, simd: S, table: usize, place: usize, at: At) -> S::f64s {
        simd.load(&self.tables[table][usize::from(place as u16) + at.lane..])
    }

    #[inline(always)]
    fn look_up<S: Lanes>(self, simd: S, table: usize, side: Side, at: At) -> S::f64s {
        match side {
            Side::Outer => simd.gather(&self.tables[table], &at.across[at.lane..]),
            Side::Inner | Side::Centre => self.load(simd, table, self.place(side, at), at),
        }
    }
}

impl<const HAS_TRACES: bool> Staged for ByState<'_, HAS_TRACES> {
    const HAS_TRACES: bool = HAS_TRACES;
    const IS_CHEAP: bool = true;

    #[inline(always)]
    fn state<S: Lanes>(self, simd: S, side: Side, at: At) -> S::f64s {
        self.look_up(simd, STATES, side, at)
    }

    #[inline(always)]
    fn value<S: Lanes>(self, simd: S, curve: usize, side: Side, at: At) -> S::f64s {
        self.look_up(simd, CURVES + curve, side, at)
    }

    #[inline(always)]
    fn half<S: Lanes>(self, simd: S, weight: S::f64s, side: Side, at: At) -> S::f64s {
        let first = self.look_up(simd, HALVES, side, at);
        if matches!(side, Side::Outer) {
            return first;
        }
        let second = self.load(simd, HALVES, self.count + self.place(side, at), at);
        simd.select_f64s(simd.less_than_f64s(weight, simd.splat_f64s(0.0)), second, first)
    }
}

/// Each curve has been evaluated on every side of every face, as a mixture needs.
#[derive(Clone, Copy)]
pub struct ByFace<'a> {
    /// For each [`Side`], the state of each subcell; and the same for one curve after another.
    pub states: [&'a [f64]; 3],
    pub curves: [&'a [f64]; 3],
}

impl Staged for ByFace<'_> {
    const HAS_TRACES: bool = true;
    const IS_CHEAP: bool = false;

    #[inline(always)]
    fn state<S: Lanes>(self, simd: S, side: Side, at: At) -> S::f64s {
        simd.load(&self.states[side as usize][at.row * WIDTH + at.lane..])
    }

    #[inline(always)]
    fn value<S: Lanes>(self, simd: S, curve: usize, side: Side, at: At) -> S::f64s {
        let first = curve * self.states[0].len() + at.row * WIDTH;
        simd.load(&self.curves[side as usize][first + at.lane..])
    }

    fn half<S: Lanes>(self, _: S, _: S::f64s, _: Side, _: At) -> S::f64s {
        unreachable!("a mixture has no one curve to split")
    }
}
