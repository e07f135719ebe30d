//! How the cells and faces of a tile are numbered.
//!
//! The cells come in *blocks* of [`WIDTH`], which SIMD instructions process together, and a cell's
//! position in its block is its *lane*. A *row* is one face of all cells of one block, so that
//! `row = block * faces + face`. A table with a value for each face is indexed `[row][lane]`.

use crate::numerics::simd::WIDTH;

#[derive(Clone, Copy)]
pub struct TileShape {
    /// The slot in the state of the tile's first cell.
    pub first_slot: usize,
    /// The position of the tile's first trace among all traces.
    pub first_trace: usize,
    /// The number of cells.
    pub cells: usize,
    /// The number of faces of each cell.
    pub faces: usize,
}

impl TileShape {
    #[inline]
    pub fn blocks(self) -> usize {
        self.cells.div_ceil(WIDTH)
    }

    /// The number of cells, including the idle lanes that fill up the last block.
    #[inline]
    pub fn padded_cells(self) -> usize {
        self.cells.next_multiple_of(WIDTH)
    }

    #[inline]
    pub fn rows(self) -> usize {
        self.blocks() * self.faces
    }

    /// The number of subcells, including the subcells of the idle lanes.
    #[inline]
    pub fn subcells(self) -> usize {
        self.rows() * WIDTH
    }

    /// The row and the lane of a face of a cell of the tile.
    #[inline]
    pub fn row_and_lane(self, cell: usize, face: usize) -> (usize, usize) {
        (cell / WIDTH * self.faces + face, cell % WIDTH)
    }

    /// The position, among all traces, of the trace at a face of a cell of the tile. The traces of
    /// a tile are indexed `[face][padded cell]`.
    pub fn trace(self, cell: usize, face: usize) -> usize {
        self.first_trace + face * self.padded_cells() + cell
    }

    /// Copies each value of some whole blocks of cells to all faces of its cell. `on_faces` is
    /// indexed `[row][lane]`.
    #[inline(always)]
    pub fn spread_to_faces(self, of_cells: &[f64], on_faces: &mut [f64]) {
        let rows = on_faces.as_chunks_mut::<WIDTH>().0.chunks_exact_mut(self.faces);
        for (rows, block) in rows.zip(of_cells.as_chunks::<WIDTH>().0) {
            rows.fill(*block);
        }
    }

    /// Copies values that are indexed `[face][padded cell]`, as traces are, to `[row][lane]`.
    #[inline(always)]
    pub fn in_rows(self, by_face: &[f64], out: &mut [f64]) {
        let by_face = by_face.as_chunks::<WIDTH>().0;
        for (block, rows) in out.as_chunks_mut().0.chunks_exact_mut(self.faces).enumerate() {
            for (face, row) in rows.iter_mut().enumerate() {
                *row = by_face[face * self.blocks() + block];
            }
        }
    }

    /// The entries of the tile's cells in an array that is indexed by slot.
    #[inline]
    pub fn own<T>(self, by_slot: &[T]) -> &[T] {
        &by_slot[self.first_slot..][..self.cells]
    }
}
