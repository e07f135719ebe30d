//! Takes the tiles of one sweep level through one sweep.

use std::ops::Range;

use rayon::prelude::*;

use super::{Carry, CellLevels, Half};
use crate::scheme::kernel::{Skipper, update_tile};
use crate::scheme::stage::StageView;
use crate::scheme::tile::{ActivityPhase, Tile};
use crate::scheme::{Scheme, Stage, StageResult, State, Zone};

/// Fewer values than this are not worth sharing out among the threads.
const LEAST_SHARED_VALUES: usize = 2048;
/// A thread copies this many values at a time.
const COPY_CHUNK: usize = 1 << 15;

/// The tiles of a scheme by their sweep levels, and what the split cells carry between sweeps.
pub struct LevelTiles {
    /// The numbers of the tiles, indexed `[sweep level][zone]`.
    groups: Vec<[Range<usize>; 2]>,
    /// Whether each tile has a split cell.
    pub(super) has_split_cells: Vec<bool>,
    /// Whether the cell in each slot is split.
    is_split: Vec<bool>,
    /// The decrement that the cell in each slot has had in the first half of its step.
    carried: Vec<f64>,
}

/// One sweep of the tiles of one level in one zone.
#[derive(Clone, Copy)]
pub struct LevelSweep<'a> {
    pub level: u8,
    pub zone: Zone,
    /// This is `None` if the step of the run is too short to split any cell of these tiles.
    pub half: Option<Half>,
    /// Whether this is the level's last sweep in the step of the run.
    pub is_last: bool,
    pub stage: Stage<'a>,
}

/// The tiles that a sweep has updated.
pub struct SweptTiles<'a> {
    pub sweep: LevelSweep<'a>,
    pub(in crate::scheme) tiles: Range<usize>,
    /// Whether the cell in each slot is split.
    pub(in crate::scheme) is_split: &'a [bool],
}

/// The work on the tile with some number, given its entries of two lists.
pub(super) type TileWork<'a> = dyn Fn(usize, &mut [f64], &mut [f64]) -> StageResult + Sync + 'a;

impl LevelTiles {
    /// The scheme must have been built with these `levels`, of which none exceeds `top`.
    pub fn new(scheme: &Scheme, levels: &[CellLevels], top: u8) -> Self {
        let layout = &scheme.layout;
        let mut by_slot = vec![CellLevels::default(); layout.ghosts.start];
        for (&slot, &cell) in layout.slots.iter().zip(levels) {
            by_slot[slot as usize] = cell;
        }
        let is_split: Vec<bool> = by_slot.iter().map(|cell| cell.is_split()).collect();
        let group = |zone: Range<usize>, level: u8| {
            let first_from = |level: u8| {
                let is_finer = |tile: &Tile| by_slot[tile.shape.first_slot].sweep < level;
                zone.start + scheme.tiles[zone.clone()].partition_point(is_finer)
            };
            first_from(level)..first_from(level + 1)
        };
        let zones = [0..layout.interior_tiles, layout.interior_tiles..scheme.tiles.len()];
        let has_split_cells = |tile: &Tile| tile.shape.own(&is_split).contains(&true);
        Self {
            groups: (0..=top).map(|level| zones.clone().map(|zone| group(zone, level))).collect(),
            has_split_cells: scheme.tiles.iter().map(has_split_cells).collect(),
            carried: vec![0.0; is_split.len()],
            is_split,
        }
    }

    /// The numbers of this rank's tiles of a level in a zone.
    pub fn of(&self, level: u8, zone: Zone) -> Range<usize> {
        self.groups[usize::from(level)][zone as usize].clone()
    }

    /// Whether some cell of a level has a boundary face or a well, and so may read given values.
    pub fn reads_given_values(&self, scheme: &Scheme, level: u8) -> bool {
        let groups = self.groups[usize::from(level)].iter();
        let mut tiles = groups.flat_map(|group| &scheme.tiles[group.clone()]);
        tiles.any(|tile| {
            !tile.topology.boundary.faces.is_empty() || !tile.topology.perforations.is_empty()
        })
    }

    /// Writes to `next` the u that the cells of a sweep have after it. The sweep must have tiles.
    pub fn sweep(&mut self, scheme: &Scheme, sweep: LevelSweep, next: &mut State) -> StageResult {
        let tiles = self.of(sweep.level, sweep.zone);
        let mut whole = StageView::new(scheme, sweep.stage);
        whole.measures_range = !whole.preserves_bounds || sweep.is_last;
        let split = StageView { has_split_cells: true, ..whole };
        let (skipper, next) = Skipper::new(scheme, &whole, sweep.stage.now, next);
        let Self { has_split_cells, is_split, carried, .. } = self;
        let update = |number: usize, next: &mut [f64], carried: &mut [f64]| {
            let tile = &scheme.tiles[number];
            let upcoming = scheme.tiles.get(number + 1).unwrap_or(tile);
            let half = sweep.half.filter(|_| has_split_cells[number]);
            let view = if half.is_some() { &split } else { &whole };
            let is_split = tile.shape.own(is_split);
            let scratch = &mut *scheme.thread_scratch();
            // The traces that a tile reads may stem from earlier states, which no record holds.
            if scheme.method.is_second_order {
                scratch.updates.computed += tile.shape.cells as u64;
                let carry = half.map(|half| Carry { half, is_split, carried });
                return update_tile(tile, upcoming, view, carry, next, scratch);
            }
            let mut is_computed = false;
            let result = skipper.update(number, next, scratch, |next, scratch| {
                is_computed = true;
                let carry = half.map(|half| Carry { half, is_split, carried: &mut *carried });
                update_tile(tile, upcoming, view, carry, next, scratch)
            });
            // Only the record of a first half that carries nothing is valid for both halves.
            if is_computed && has_split_cells[number] {
                let carried = &carried[..tile.shape.cells];
                let is_valid = half == Some(Half::First) && carried.iter().all(|&term| term == 0.0);
                let mut activity = scheme.activity(number);
                if !is_valid && activity.phase == ActivityPhase::Recorded {
                    activity.phase = ActivityPhase::Settling;
                }
            }
            result
        };
        let first_slot = |tile: &Tile| tile.shape.first_slot;
        let slots = slots_of(&scheme.tiles[tiles.clone()]);
        let lists = [&mut next[slots.clone()], &mut carried[slots]];
        share_out(&scheme.tiles, tiles, first_slot, lists, &update)
    }

    pub fn swept<'a>(&'a self, sweep: LevelSweep<'a>) -> SweptTiles<'a> {
        SweptTiles { sweep, tiles: self.of(sweep.level, sweep.zone), is_split: &self.is_split }
    }

    /// Copies the u of all sweep levels up to `level` from one state to another.
    pub fn copy(&self, scheme: &Scheme, level: u8, from: &State, to: &mut State) {
        let (values, versions) = to.values_and_versions(scheme.tiles.len());
        for (finest, last) in self.groups[0].iter().zip(&self.groups[usize::from(level)]) {
            let tiles = finest.start..last.end;
            let slots = slots_of(&scheme.tiles[tiles.clone()]);
            let is_shared = slots.len() > COPY_CHUNK && rayon::current_num_threads() > 1;
            if is_shared {
                let chunks = from.values()[slots.clone()].par_chunks(COPY_CHUNK);
                let pairs = values[slots].par_chunks_mut(COPY_CHUNK).zip(chunks);
                pairs.for_each(|(to, from)| to.copy_from_slice(from));
            }
            for number in tiles {
                let version = from.version(number);
                if !is_shared && !versions.get(number).matches(version) {
                    let slots = slots_of(&scheme.tiles[number..=number]);
                    values[slots.clone()].copy_from_slice(&from.values()[slots]);
                }
                versions.set(number, version);
            }
        }
    }
}

/// The slots of consecutive tiles.
pub(super) fn slots_of(tiles: &[Tile]) -> Range<usize> {
    let (Some(first), Some(last)) = (tiles.first(), tiles.last()) else { return 0..0 };
    first.shape.first_slot..last.shape.first_slot + last.shape.padded_cells()
}

/// Shares the work on some `tiles` out among the threads. Both `lists` have just the entries of
/// these tiles, and a tile's entries begin at the position `start_of`.
pub(super) fn share_out(
    all: &[Tile],
    tiles: Range<usize>,
    start_of: fn(&Tile) -> usize,
    [one, other]: [&mut [f64]; 2],
    work: &TileWork,
) -> StageResult {
    if tiles.len() == 1 {
        return work(tiles.start, one, other);
    }
    let is_small = one.len() < LEAST_SHARED_VALUES;
    let middle = tiles.start.midpoint(tiles.end);
    let head_length = start_of(&all[middle]) - start_of(&all[tiles.start]);
    let (one_head, one_tail) = one.split_at_mut(head_length);
    let (other_head, other_tail) = other.split_at_mut(head_length);
    let mut head =
        move || share_out(all, tiles.start..middle, start_of, [one_head, other_head], work);
    let mut tail =
        move || share_out(all, middle..tiles.end, start_of, [one_tail, other_tail], work);
    let (of_head, of_tail) = if is_small { (head(), tail()) } else { rayon::join(head, tail) };
    of_head.and(of_tail)
}
