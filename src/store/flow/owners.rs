//! Finds the ranks that own given cells, without any rank knowing the whole partition.

use crate::mesh::{CellId, Part};
use crate::parallel::{Reorder, Routes, World};

pub struct CellOwners<'a> {
    pub world: &'a World,
    pub part: &'a Part,
    /// The first cell in the block of each rank.
    block_starts: Vec<u64>,
    /// The rank that owns each cell of this rank's block.
    block_owners: Vec<u32>,
}

/// How the rows of a table travel to the owners of their cells.
pub struct Delivery {
    pub routes: Routes,
    /// For each row that arrives, the number of its cell in the part.
    pub cells: Vec<usize>,
}

impl<'a> CellOwners<'a> {
    pub fn new(world: &'a World, part: &'a Part, order: &Reorder) -> Self {
        let own_rank = vec![world.rank() as u32; part.cells.len()];
        let block_owners = order.to_block(&own_rank, 1).into_owned();
        let block_starts = world.fold(vec![order.block_start], Vec::extend);
        Self { world, part, block_starts, block_owners }
    }

    /// `cells` has the global number of each row's cell, which must be a cell of the mesh.
    pub fn deliver(&self, cells: &[u64]) -> Delivery {
        let world = self.world;
        let block_of = |&cell: &u64| self.block_starts.partition_point(|&start| start <= cell) - 1;
        let to_blocks = Routes::new(world, cells.iter().map(block_of).enumerate());
        let asked = to_blocks.send(world, |row| cells[row]);
        let start = self.block_starts[world.rank()];
        let answers: Vec<u32> =
            asked.iter().map(|cell| self.block_owners[(cell - start) as usize]).collect();
        let owners = to_blocks.reply(world, &answers);

        let routes = Routes::new(world, owners.iter().map(|&rank| rank as usize).enumerate());
        let in_part = |id| self.part.cell_ids.binary_search(&CellId(id)).expect("it is owned here");
        let cells = routes.send(world, |row| cells[row]).into_iter().map(in_part).collect();
        Delivery { routes, cells }
    }
}
