//! What a run writes, and when.

use super::Event;
use super::setup::LocalCells;
use super::solver::Solver;
use super::summary::{Phase, Timer};
use crate::case::Case;
use crate::error::Result;
use crate::mesh::Point;
use crate::parallel::{Reorder, World};
use crate::store::{self, CellData, Directory, History, Index, Row, Snapshot};

pub struct Output<'a> {
    world: &'a World,
    case: &'a Case,
    directory: &'a Directory,
    cells: Reorder<'a>,
    snapshots: usize,
    /// On the first rank only.
    text_files: Option<(History, Index)>,
}

impl<'a> Output<'a> {
    /// Writes the mesh, and starts the history.
    pub fn create(
        world: &'a World,
        case: &'a Case,
        directory: &'a Directory,
        local: LocalCells,
    ) -> Result<Self> {
        let LocalCells { part, subcells, .. } = local;
        let names: Vec<String> = case.domains.iter().map(|domain| domain.name.clone()).collect();
        let centroids: Vec<Point> = subcells.cells.iter().map(|cell| cell.centroid).collect();
        let volumes: Vec<f64> = subcells.cells.iter().map(|cell| cell.volume).collect();
        let mut color = vec![0.0; volumes.len() * names.len()];
        for (row, cell) in color.chunks_mut(names.len()).zip(subcells.cells) {
            cell.color().for_each(|(domain, share)| row[domain] = share);
        }
        let cells = Reorder::new(
            world,
            &part.cell_ids.iter().map(|id| id.0).collect::<Vec<_>>(),
            part.whole.cells,
        );
        let data = CellData {
            centroids: &centroids,
            volumes: &volumes,
            color: &color,
            domains: names.len(),
        };
        let topology_length = store::write_mesh(world, directory, &part, &cells, &data)?;
        let text_files = world.is_root().then(|| {
            Ok((
                History::create(directory, &names)?,
                Index::new(&case.title, &part.whole, topology_length, &names),
            ))
        });
        Ok(Self {
            world,
            case,
            directory,
            cells,
            snapshots: 0,
            text_files: world.agree(text_files.transpose())?,
        })
    }

    /// Steps between rows of the history. A row costs about as much as two steps.
    pub fn history_stride(&self) -> u64 {
        if self.cells.total <= 10_000 { 10 } else { 100 }
    }

    pub fn history_row(&mut self, solver: &mut Solver, timer: &mut Timer) -> Result<Row> {
        let (row, directory) = (solver.totals()?, self.directory);
        self.with_text_files(|history, _| history.add(directory, &row))?;
        timer.lap(Phase::History);
        Ok(row)
    }

    pub fn snapshot(
        &mut self,
        solver: &mut Solver,
        timer: &mut Timer,
        report: &dyn Fn(Event),
    ) -> Result<()> {
        timer.lap(Phase::Output);
        let (row, directory) = (self.history_row(solver, timer)?, self.directory);
        let [u, w] = &solver.fields();
        let (number, Case { text, overrides, .. }) = (self.snapshots, self.case);
        let snapshot =
            Snapshot { number, time: row.time, step: row.step, u, w, case: text, overrides };
        store::write_snapshot(self.world, directory, &self.cells, &snapshot)?;
        self.snapshots += 1;
        self.with_text_files(|_, index| index.add(directory, row.time))?;
        report(Event::Snapshot { number, row: &row });
        timer.lap(Phase::Output);
        Ok(())
    }

    pub fn close(mut self) -> Result<()> {
        let directory = self.directory;
        self.with_text_files(|_, index| index.write(directory))
    }

    fn with_text_files(
        &mut self,
        write: impl FnOnce(&mut History, &mut Index) -> Result<()>,
    ) -> Result<()> {
        self.world.agree(
            self.text_files.as_mut().map_or(Ok(()), |(history, index)| write(history, index)),
        )
    }
}
