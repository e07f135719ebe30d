//! Where the traces lie between a tile's reconstruction and the last update that reads them.
//!
//! The interior tiles are divided into *streams*, each of which one thread updates in order. A tile
//! whose traces only its own stream reads is reconstructed just before the first of these reads,
//! into the thread's *pool*. Its place there is used again after the last read, so the pool is
//! small and stays in cache. The traces of all other tiles are *stored*, by a pass before the
//! updates.

use std::ops::Range;

use super::traces::TraceOwner;
use crate::numerics::simd::{Block, WIDTH};
use crate::scheme::Scheme;
use crate::scheme::state::Versions;
use crate::scheme::tile::Tile;

/// With more streams than threads, a thread that is done early can take over a stream.
const STREAMS_PER_THREAD: usize = 3;

/// The MUSCL traces of a step.
pub struct Traces {
    /// Room for all traces, indexed `[tile][face][padded cell]` and followed by the traces from
    /// across the cut. The pages of pooled tiles are never touched, and so take no memory.
    values: Vec<f64>,
    /// The place of each [`TraceOwner`].
    places: Vec<TracePlace>,
    streams: Vec<Stream>,
    /// For each tile that is stored and quiet, the record from whose inputs its traces were found.
    origins: Versions,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TracePlace {
    Stored,
    /// The traces start at this position in the pool.
    Pooled(usize),
}

/// Consecutive interior tiles that one thread updates in order.
pub struct Stream {
    pub tiles: Range<usize>,
    /// The plan of each of the `tiles`, if it is pooled.
    plans: Vec<Option<Reconstruction>>,
    /// The number of values that the pool must hold.
    pub pool_size: usize,
}

#[derive(Clone, Copy)]
pub struct Reconstruction {
    pub pool_start: usize,
    /// The tile that is reconstructed next if no tile is quiet.
    pub upcoming: usize,
}

impl Traces {
    /// `count` is the number of all traces, including the traces from across the cut.
    pub(in crate::scheme) fn new(scheme: &Scheme, count: usize) -> Self {
        let interior = scheme.layout.interior_tiles;
        let threads = rayon::current_num_threads();
        let stream_count = if threads == 1 { 1 } else { STREAMS_PER_THREAD * threads };
        let length = interior.div_ceil(stream_count).max(1);
        let mut places = vec![TracePlace::Stored; scheme.tiles.len() + 1];
        let streams = (0..interior).step_by(length).map(|first| {
            Stream::new(&scheme.tiles, first..interior.min(first + length), &mut places)
        });
        let mut origins = Versions::default();
        origins.resize(scheme.tiles.len());
        Self { streams: streams.collect(), places, origins, values: vec![0.0; count + WIDTH] }
    }

    /// Has all traces stored from now on, and none pooled.
    pub fn store_all(&mut self) {
        self.places.fill(TracePlace::Stored);
        self.streams.clear();
    }

    /// The streams, which cover the interior tiles unless all traces are stored.
    pub(in crate::scheme) fn streams(&self) -> &[Stream] {
        &self.streams
    }

    /// The stored traces, at their positions among all traces.
    #[inline]
    pub fn values(&self) -> &[f64] {
        let (unaligned, ..) = bytemuck::pod_align_to::<f64, Block>(&self.values);
        &self.values[unaligned.len()..]
    }

    pub fn values_mut(&mut self) -> &mut [f64] {
        self.parts().0
    }

    /// The stored traces, the place of each owner, and the origin of each tile's stored traces.
    pub(in crate::scheme) fn parts(&mut self) -> (&mut [f64], &[TracePlace], &Versions) {
        let first = self.values.len() - self.values().len();
        (&mut self.values[first..], &self.places, &self.origins)
    }

    /// A slice that starts with the traces of an owner, which may lie in the thread's `pool`.
    #[inline(always)]
    pub(in crate::scheme) fn of<'a>(&'a self, owner: TraceOwner, pool: &'a [f64]) -> &'a [f64] {
        match self.places[owner.tile] {
            TracePlace::Stored => &self.values()[owner.first_trace..],
            TracePlace::Pooled(start) => &pool[start..],
        }
    }
}

impl AsMut<[f64]> for Traces {
    fn as_mut(&mut self) -> &mut [f64] {
        self.values_mut()
    }
}

impl Stream {
    /// Plans the stream of these `tiles`, and enters its pooled tiles in `places`.
    fn new(all: &[Tile], tiles: Range<usize>, places: &mut [TracePlace]) -> Self {
        // A face is read from both sides, so the tiles that a tile reads are also its readers.
        let readers = |tile: usize| all[tile].muscl().traces.tiles_read();
        let is_pooled = |&tile: &usize| {
            tiles.contains(&tile) && readers(tile).all(|reader| tiles.contains(&reader))
        };
        let room = all[tiles.clone()].iter().map(|tile| tile.shape.subcells()).max().unwrap_or(0);
        let mut order = Vec::new();
        let mut free_starts = Vec::new();
        let mut pool_size = 0;
        for reader in tiles.clone() {
            for tile in readers(reader).filter(is_pooled) {
                if readers(tile).min() == Some(reader) {
                    let pool_start = free_starts.pop().unwrap_or(pool_size);
                    pool_size = pool_size.max(pool_start + room);
                    places[tile] = TracePlace::Pooled(pool_start);
                    order.push((tile, pool_start));
                }
            }
            for tile in readers(reader).filter(is_pooled) {
                if let TracePlace::Pooled(start) = places[tile]
                    && readers(tile).max() == Some(reader)
                {
                    free_starts.push(start);
                }
            }
        }
        let mut plans = vec![None; tiles.len()];
        for (position, &(tile, pool_start)) in order.iter().enumerate() {
            let upcoming = order.get(position + 1).map_or(tile, |&(next, _)| next);
            plans[tile - tiles.start] = Some(Reconstruction { pool_start, upcoming });
        }
        Self { tiles, plans, pool_size }
    }

    /// How the stream reconstructs a tile, unless that tile's traces are stored.
    pub fn plan(&self, tile: usize) -> Option<Reconstruction> {
        *self.plans.get(tile.checked_sub(self.tiles.start)?)?
    }
}
