//! Finds the newest whole state in a directory, and makes sure that it belongs to the case.

use serde::{Deserialize, Serialize};

use super::record::{Identity, Progress, Record};
use super::solver::Solver;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::mesh::{Part, Remark};
use crate::parallel::{Reorder, World};
use crate::store::{self, Directory, FORMAT_VERSION, StateFile};
use crate::text::exact;

/// Where the output goes on from. The default is the start.
#[derive(Default)]
pub struct Resumed {
    pub file: Option<StateFile>,
    pub step: u64,
    pub time: f64,
    pub progress: Progress,
    /// The number and time of each snapshot so far.
    pub snapshots: Vec<(usize, f64)>,
}

/// The states in a directory.
#[derive(Default, Serialize, Deserialize)]
pub struct Restart {
    /// Those that open, with their steps and times. The newest is last.
    found: Vec<(u64, StateFile, f64)>,
    warnings: Vec<String>,
}

/// A file's record, with its text. The inner error tells why the file is damaged.
fn read_record(directory: &Directory, file: StateFile) -> Result<Result<(String, Record)>> {
    let cause = match store::peek_snapshot(directory, file) {
        Ok((version, _)) if version > FORMAT_VERSION => {
            format!("{} has format version {version}, which needs a newer coupler-mpi", file.name())
        }
        Ok((_, text)) => {
            let text = text.unwrap_or_default();
            let record = serde_json::from_str(&text).map(|record| (text, record));
            return Ok(record.map_err(|_| Error::Input("it has no record of the run".to_owned())));
        }
        Err(error) => return Ok(Err(error)),
    };
    Err(refusal(directory, &cause))
}

fn refusal(directory: &Directory, cause: &str) -> Error {
    Error::Input(format!(
        "cannot restart from {}: {cause}. To start afresh, pass --force instead, or another --output",
        directory.path().display()
    ))
}

fn damaged(file: StateFile, cause: &Error) -> String {
    format!("{} is damaged and cannot be used: {cause}", file.name())
}

fn check_model(case: &Case, directory: &Directory, record: &Record) -> Result<()> {
    let changes = case.model_settings().changes_from(&record.identity.model);
    changes.map_or(Ok(()), |changes| {
        Err(refusal(directory, &format!("the model has changed: {changes}")))
    })
}

impl Restart {
    /// Looks at the directory. This comes before the set-up, to refuse a changed model at once.
    pub fn find(world: &World, case: &Case, directory: &Directory) -> Result<Self> {
        world.on_root(|| {
            let mut restart = Self::default();
            for file in directory.state_files()? {
                match read_record(directory, file)? {
                    Ok((_, record)) => {
                        if restart.found.is_empty() {
                            check_model(case, directory, &record)?;
                        }
                        restart.found.push((record.clock.steps, file, record.clock.time));
                    }
                    Err(cause) => restart.warnings.push(damaged(file, &cause)),
                }
            }
            restart.found.sort_by_key(|&(step, file, _)| (step, std::cmp::Reverse(file)));
            Ok(restart)
        })
    }

    /// Brings the solver to the newest whole state, if there is one.
    pub fn resume(
        mut self,
        case: &Case,
        directory: &Directory,
        (identity, part): (&Identity, &Part),
        solver: &mut Solver,
        remarks: &mut Vec<Remark>,
    ) -> Result<Option<Resumed>> {
        let (world, mut resumed) = (solver.world, None);
        let order = Reorder::of_cells(world, part);
        while let Some((step, file, time)) = self.found.pop() {
            let (text, record) = world.on_root(|| read_record(directory, file)?)?;
            check_model(case, directory, &record)?;
            if let Some(change) = identity.mesh_change_from(&record.identity) {
                return Err(refusal(directory, &format!("the mesh has changed: {change}")));
            }
            let u = match store::read_snapshot(world, directory, file, &text, &order) {
                Ok(u) => u,
                Err(cause) => {
                    self.warnings.push(damaged(file, &cause));
                    continue;
                }
            };
            if case.time.ends_before(time) {
                let (end, time) = (exact(case.time.end), exact(time));
                return Err(refusal(
                    directory,
                    &format!(
                        "time.end is {end}, but the run has already reached t = {time}. To go back, remove its later snapshots and checkpoints"
                    ),
                ));
            }
            // Snapshot 0 is written after the first step has been chosen, which may extend the tables.
            if step > 0 {
                record.restore(solver, &u)?;
            }
            self.found.push((step, file, time));
            let snapshots = self.snapshots_before(record.progress.snapshots);
            resumed = Some(Resumed {
                file: Some(file),
                step,
                time,
                progress: record.progress,
                snapshots,
            });
            break;
        }
        if !self.warnings.is_empty() {
            let file = resumed.as_ref().and_then(|resumed| resumed.file);
            let state = file.map_or("t = 0".to_owned(), |file| {
                format!("the last whole state, {}", file.name())
            });
            remarks.push(Remark::Warning(format!(
                "{}. The run goes on from {state}",
                self.warnings.join("; ")
            )));
        } else if resumed.is_none() {
            let path = directory.path().display();
            remarks
                .push(Remark::Note(format!("{path} holds no state, so the run begins at t = 0")));
        }
        Ok(resumed)
    }

    fn snapshots_before(&self, end: usize) -> Vec<(usize, f64)> {
        let snapshots = self.found.iter().filter_map(|&(_, file, time)| match file {
            StateFile::Snapshot(number) if number < end => Some((number, time)),
            _ => None,
        });
        snapshots.collect()
    }
}

impl Resumed {
    /// Makes a checkpoint of a snapshot that `time.max_steps` has put between the case's times.
    pub fn into_checkpoint(mut self, world: &World, directory: &Directory) -> Result<Self> {
        if let Some(file) =
            self.file.filter(|&file| file == StateFile::Snapshot(self.progress.snapshots))
        {
            let checkpoint = StateFile::Checkpoint(self.step);
            world.on_root(|| directory.rename(file, checkpoint))?;
            self.file = Some(checkpoint);
        }
        Ok(self)
    }
}
