//! What a run writes, and when.

use std::time::{Duration, Instant};

use super::event::Event;
use super::probes::Probes;
use super::record::{Identity, Progress, Record};
use super::restart::Resumed;
use super::solver::Solver;
use super::timer::Phase;
use crate::case::Case;
use crate::error::Result;
use crate::mesh::{Part, Point, Remark};
use crate::parallel::{Reorder, World};
use crate::scheme::CellCoefficients;
use crate::store::{self, CellFields, Directory, History, Index, Row, Snapshot, StateFile};
use crate::text;

pub struct Output<'a> {
    world: &'a World,
    case: &'a Case,
    directory: &'a Directory,
    pub report: &'a dyn Fn(Event),
    order: Reorder<'a>,
    probes: Probes,
    identity: Identity,
    progress: Progress,
    /// The newest whole state, and its step.
    newest: Option<(StateFile, u64)>,
    has_checkpoints: bool,
    /// When the newest state was written or read.
    pub saved_at: Instant,
    pub longest_write: Duration,
    /// On the first rank only.
    text_files: Option<(History, Index)>,
}

impl<'a> Output<'a> {
    /// Writes the mesh, and starts the history or cuts it back to the state that is `resumed`.
    pub fn create(
        world: &'a World,
        case: &'a Case,
        directory: &'a Directory,
        report: &'a dyn Fn(Event),
        (part, subcells, probes): (&Part, CellCoefficients, Probes),
        (identity, resumed): (Identity, Option<Resumed>),
    ) -> Result<Self> {
        let names: Vec<String> = case.domains.iter().map(|domain| domain.name.clone()).collect();
        let (order, mut index) = write_mesh(world, case, directory, (part, subcells), &names)?;
        let Resumed { file, step, time, mut progress, snapshots } = resumed.unwrap_or_default();
        let text_files = world.is_root().then(|| {
            let probes: Vec<String> =
                case.output.probes.iter().map(|probe| probe.0.clone()).collect();
            let rows = [progress.history_rows, progress.probe_rows];
            let (history, found) = History::open(directory, [&names, &probes], rows, (step, time))?;
            for (name, lost) in
                [("history.csv", rows[0] - found[0]), ("probes.csv", rows[1] - found[1])]
            {
                let rows = text::count(lost, "earlier row");
                let warning = format!("{name} has been cut or changed, and goes on without {rows}");
                report(Event::Remarks(&Vec::from_iter(
                    (lost > 0).then_some(Remark::Warning(warning)),
                )));
            }
            [progress.history_rows, progress.probe_rows] = found;
            index.add(directory, &snapshots)?;
            Ok((history, index))
        });
        Ok(Self {
            world,
            case,
            directory,
            report,
            order,
            probes,
            identity,
            progress,
            newest: file.map(|file| (file, step)),
            has_checkpoints: true,
            saved_at: Instant::now(),
            longest_write: Duration::ZERO,
            text_files: world.agree(text_files.transpose())?,
        })
    }

    /// Whether a step has a row of the history even with no snapshot. A row costs about two steps.
    pub fn is_on_stride(&self, step: u64) -> bool {
        step.is_multiple_of(self.case.output.stride.unwrap_or(if self.order.total <= 10_000 {
            10
        } else {
            100
        }))
    }

    pub fn history_row(&mut self, solver: &mut Solver) -> Result<Row> {
        let row = solver.totals()?;
        let probes = self.probes.read(solver);
        self.with_text_files(|history, _| history.add(&row, &probes))?;
        self.progress.probe_rows += u64::from(!probes.is_empty());
        self.progress.history_rows += 1;
        solver.timer.lap(Phase::History);
        Ok(row)
    }

    /// A snapshot at one of the case's times.
    pub fn snapshot(&mut self, solver: &mut Solver) -> Result<()> {
        solver.timer.lap(Phase::Output);
        let (row, number) = (self.history_row(solver)?, self.progress.snapshots);
        self.progress.snapshots += 1;
        self.publish(number, &row, self.progress, solver)
    }

    /// A snapshot between those times, as the last thing that a run writes. It does not count as
    /// progress, so a run that goes on from it writes what an unbroken one would.
    pub fn early_snapshot(&mut self, solver: &mut Solver) -> Result<()> {
        let progress = self.progress;
        let has_row = self.is_on_stride(solver.clock.steps);
        let row = if has_row { solver.totals() } else { self.history_row(solver) }?;
        self.publish(progress.snapshots, &row, progress, solver)
    }

    fn publish(
        &mut self,
        number: usize,
        row: &Row,
        progress: Progress,
        solver: &mut Solver,
    ) -> Result<()> {
        let directory = self.directory;
        self.save(StateFile::Snapshot(number), progress, solver)?;
        self.with_text_files(|_, index| index.add(directory, &[(number, row.time)]))?;
        (self.report)(Event::Snapshot { number, row });
        solver.timer.lap(Phase::Output);
        Ok(())
    }

    /// Makes sure that the present state is on disk.
    pub fn checkpoint(&mut self, solver: &mut Solver) -> Result<()> {
        let (step, time) = (solver.clock.steps, solver.clock.time);
        if self.newest.is_none_or(|(_, saved)| saved != step) {
            solver.verify()?;
            self.save(StateFile::Checkpoint(step), self.progress, solver)?;
            (self.report)(Event::Checkpoint { step, time });
            solver.timer.lap(Phase::Output);
        }
        Ok(())
    }

    /// Writes a state. Of the checkpoints before it, only the one to fall back on stays.
    fn save(&mut self, file: StateFile, progress: Progress, solver: &Solver) -> Result<()> {
        let (start, clock, directory) = (Instant::now(), solver.clock, self.directory);
        self.with_text_files(|history, _| history.sync())?;
        // Only the first rank knows how many rows of the tables a restart has kept.
        let progress = self.world.on_root(|| Ok(progress))?;
        let restart =
            &serde_json::json!(Record::new(solver, self.identity.clone(), progress)).to_string();
        let ([u, w], Case { text, overrides, .. }) = (&solver.fields(), self.case);
        let snapshot =
            Snapshot { time: clock.time, step: clock.steps, u, w, case: text, overrides, restart };
        store::write_snapshot(self.world, directory, file, &self.order, &snapshot)?;

        let before = self.newest.replace((file, clock.steps)).map(|(file, _)| file);
        let (kept, is_checkpoint) =
            ([file, before.unwrap_or(file)], |file: &_| matches!(file, StateFile::Checkpoint(_)));
        // A directory of many snapshots is slow to list.
        if std::mem::replace(&mut self.has_checkpoints, kept.iter().any(is_checkpoint)) {
            self.world.on_root(|| directory.remove_checkpoints(&kept))?;
        }
        self.saved_at = Instant::now();
        self.longest_write = self.longest_write.max(self.saved_at - start);
        Ok(())
    }

    /// Brings the index up to date. A run that `is_complete` needs no checkpoint any more.
    pub fn close(mut self, is_complete: bool) -> Result<()> {
        let directory = self.directory;
        self.with_text_files(|_, index| {
            index.write(directory)?;
            if is_complete { directory.remove_checkpoints(&[]) } else { Ok(()) }
        })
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

/// Gives the order of the cells in the files, and an index with no snapshot yet.
fn write_mesh<'a>(
    world: &'a World,
    case: &Case,
    directory: &Directory,
    (part, subcells): (&Part, CellCoefficients),
    names: &[String],
) -> Result<(Reorder<'a>, Index)> {
    let centroids: Vec<Point> = subcells.cells.iter().map(|cell| cell.centroid).collect();
    let volumes: Vec<f64> = subcells.cells.iter().map(|cell| cell.volume).collect();
    let mut color = vec![0.0; volumes.len() * names.len()];
    for (row, cell) in color.chunks_mut(names.len()).zip(subcells.cells) {
        cell.mean().color().for_each(|(domain, share)| row[domain] = share);
    }
    let order = Reorder::of_cells(world, part);
    let data = CellFields {
        centroids: &centroids,
        volumes: &volumes,
        color: &color,
        domains: names.len(),
    };
    let sizes = store::write_mesh(world, directory, part, &order, &data)?;
    Ok((order, Index::new(&case.title, sizes, names)))
}
