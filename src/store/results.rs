//! An output directory as one process reads it, with no MPI. A job may still be writing there.

use std::path::Path;

use super::FORMAT_VERSION;
use super::columns::Columns;
use super::directory::{Directory, HISTORY, MESH, PROBES, StateFile};
use super::h5::PlainFile;
use super::snapshot;
use super::topology::{self, StoredCell};
use crate::error::{Error, Result};
use crate::mesh::Point;

/// Arrays that are only passed through are read in pieces of this many values.
const PIECE: u64 = 1 << 20;

pub struct Results {
    directory: Directory,
    mesh: PlainFile,
    pub cells: u64,
    pub domains: usize,
    /// Each in order. There is at least one snapshot.
    pub snapshots: Vec<StateFile>,
    pub checkpoints: Vec<StateFile>,
}

fn open(path: std::path::PathBuf) -> Result<PlainFile> {
    let file = PlainFile::open(path)?;
    match file.attribute::<i64>("format_version")? {
        ..=FORMAT_VERSION => Ok(file),
        newer => Err(file.error(format!("its format version is {newer}; use a newer coupler-mpi"))),
    }
}

fn no_results(path: &Path) -> Error {
    let fault = match path {
        _ if !path.exists() => "does not exist",
        _ if !path.is_dir() => "is no directory",
        _ => "holds no snapshots",
    };
    let near = [path.with_extension("out")].into_iter().chain(path.parent().map(Path::to_owned));
    let near = near.filter(|near| near != path && !near.as_os_str().is_empty());
    let advice = near.into_iter().find(|near| near.join(MESH).exists()).map_or_else(
        || "Give the directory that a run has written".to_owned(),
        |near| format!("Did you mean `{}`?", near.display()),
    );
    Error::Input(format!("`{}` {fault}. {advice}", path.display()))
}

impl Results {
    pub fn open(path: &Path) -> Result<Self> {
        let directory = Directory::new(path.to_owned());
        let files = directory.state_files().unwrap_or_default().into_iter();
        let (snapshots, checkpoints): (Vec<_>, _) =
            files.partition(|file| matches!(file, StateFile::Snapshot(_)));
        if snapshots.is_empty() {
            return Err(no_results(path));
        }
        let mesh = open(directory.file(MESH))?;
        let (cells, domains) = mesh.shape("color")?;
        Ok(Self { directory, mesh, cells, domains, snapshots, checkpoints })
    }

    /// That of the case. Until the run has ended, it is the directory's name.
    pub fn title(&self) -> String {
        let summary = self.directory.read_summary().unwrap_or_default();
        summary["title"]
            .as_str()
            .map_or_else(|| self.directory.path().display().to_string(), String::from)
    }

    /// The `status` of the summary, once the run has ended.
    pub fn status(&self) -> serde_json::Value {
        self.directory.read_summary().unwrap_or_default()["status"].clone()
    }

    /// `points` or `centroid`.
    pub fn positions(&self, name: &str) -> Result<Vec<Point>> {
        let rows = if name == "points" { self.mesh.shape(name)?.0 } else { self.cells };
        let coordinates: Vec<f64> = self.mesh.rows(name, 0..rows, 3)?;
        if !coordinates.iter().all(|x| x.is_finite()) {
            return Err(self.mesh.error(format!("`{name}` is damaged")));
        }
        Ok(bytemuck::cast_vec(coordinates))
    }

    pub fn dimension(&self) -> Result<usize> {
        let start = self.mesh.rows("topology", 0..PIECE.min(self.mesh.shape("topology")?.0), 1)?;
        topology::take(&mut &start[..])
            .map(|cell| cell.shape.dimension())
            .ok_or_else(|| self.damaged())
    }

    fn damaged(&self) -> Error {
        self.mesh.error("`topology` is damaged")
    }

    /// Visits the cells in order. All their nodes are below `nodes`.
    pub fn for_each_cell(
        &self,
        nodes: usize,
        mut visit: impl FnMut(u64, StoredCell),
    ) -> Result<()> {
        let (length, mut read, mut next) = (self.mesh.shape("topology")?.0, 0, 0);
        while read < length {
            let piece = self.mesh.rows("topology", read..length.min(read + PIECE), 1)?;
            let mut rest = &piece[..];
            while let Some(cell) = topology::take(&mut rest) {
                if next == self.cells || cell.nodes().iter().any(|&node| node as usize >= nodes) {
                    return Err(self.damaged());
                }
                visit(next, cell);
                next += 1;
            }
            if rest.len() == piece.len() {
                return Err(self.damaged());
            }
            read += (piece.len() - rest.len()) as u64;
        }
        Ok(())
    }

    /// Visits the color of each of the increasing `cells`, with its place among them.
    pub fn for_each_color(&self, cells: &[u64], visit: impl FnMut(usize, &[f64])) -> Result<()> {
        Self::pick(&self.mesh, ("color", self.domains), cells, visit)
    }

    fn state(&self, state: StateFile) -> Result<PlainFile> {
        open(self.directory.file(&state.name()))
    }

    pub fn time(&self, state: StateFile) -> Result<f64> {
        self.state(state)?.attribute("time")
    }

    /// Reads all of a state, to see that it is whole and belongs to the mesh.
    pub fn verify(&self, state: StateFile) -> Result<()> {
        let file = self.state(state)?;
        if file.shape("u")?.0 != self.cells {
            return Err(file.error(format!("it does not belong to this {MESH}")));
        }
        snapshot::verify(&file, PIECE)
    }

    /// A state's `u` or `w` in each of the increasing `cells`.
    pub fn field(&self, state: StateFile, name: &str, cells: &[u64]) -> Result<Vec<f64>> {
        let mut values = Vec::with_capacity(cells.len());
        Self::pick(&self.state(state)?, (name, 1), cells, |_, row| values.push(row[0]))?;
        Ok(values)
    }

    fn pick(
        file: &PlainFile,
        (name, width): (&str, usize),
        cells: &[u64],
        mut visit: impl FnMut(usize, &[f64]),
    ) -> Result<()> {
        let (rows, mut place) = (PIECE.div_ceil(width as u64), 0);
        for near in cells.chunk_by(|a, b| a / rows == b / rows) {
            let piece = file.rows(name, near[0]..near[near.len() - 1] + 1, width)?;
            for cell in near {
                visit(place, &piece[(cell - near[0]) as usize * width..][..width]);
                place += 1;
            }
        }
        Ok(())
    }

    /// The columns of the history whose names are `wanted`.
    pub fn history(&self, wanted: impl FnMut(&str) -> bool) -> Result<Option<Columns>> {
        Columns::read(&self.directory.file(HISTORY), wanted)
    }

    pub fn probes(&self, wanted: impl FnMut(&str) -> bool) -> Result<Option<Columns>> {
        Columns::read(&self.directory.file(PROBES), wanted)
    }
}
