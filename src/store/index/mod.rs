//! The two index files that viewers open. They hold no data of their own, and refer to `mesh.h5`,
//! `flow.h5` and the snapshots.
//!
//! `contents` is what an index lists, and `xdmf` and `vtkhdf` put it into their formats. This file
//! decides when they are written.

mod contents;
mod vtkhdf;
mod xdmf;

use std::time::{Duration, Instant};

use super::directory::{Directory, VTKHDF, XDMF};
use super::files;
use super::mesh_file::MeshSizes;
use crate::error::Result;
use contents::{IndexContents, ListedSnapshot};
pub use contents::{ListedFlow, OptionalFields};

/// Up to this many snapshots, the indexes are rewritten after each.
const ALWAYS_CURRENT: usize = 200;

/// Beyond that number, the pause after a rewrite is this many times as long as the rewrite took.
const PAUSE_FACTOR: u32 = 20;
const MIN_PAUSE: Duration = Duration::from_secs(1);

pub struct Index {
    contents: IndexContents,
    /// The number of snapshots that the files on disk list.
    listed: usize,
    /// The earliest time at which long indexes are rewritten.
    next_write: Instant,
}

impl Index {
    pub fn new(title: &str, mesh: MeshSizes, domains: &[String], optional: OptionalFields) -> Self {
        let color_fields = if domains.len() > 1 {
            domains.iter().map(|name| format!("color_{name}")).collect()
        } else {
            Vec::new()
        };
        let contents = IndexContents {
            title: title.to_owned(),
            mesh,
            color_fields,
            optional,
            snapshots: Vec::new(),
        };
        Self { contents, listed: 0, next_write: Instant::now() }
    }

    /// Adds snapshots, each given by its number and its time. Long indexes are rewritten only so
    /// often that this takes a small share of the run's time.
    pub fn add(&mut self, directory: &Directory, snapshots: &[(usize, f64)]) -> Result<()> {
        let snapshots = snapshots.iter().map(|&(number, time)| ListedSnapshot { number, time });
        self.contents.snapshots.extend(snapshots);
        if self.contents.snapshots.len() <= ALWAYS_CURRENT || Instant::now() >= self.next_write {
            self.write(directory)?;
        }
        Ok(())
    }

    /// Brings the files up to date.
    pub fn write(&mut self, directory: &Directory) -> Result<()> {
        if self.listed == self.contents.snapshots.len() {
            return Ok(());
        }
        let start = Instant::now();
        files::replace(&directory.file(XDMF), xdmf::text(&self.contents))?;
        let path = directory.file(VTKHDF);
        let bytes = vtkhdf::bytes(&self.contents);
        files::replace(&path, bytes.map_err(|error| files::write_error(&path, error))?)?;
        self.listed = self.contents.snapshots.len();
        self.next_write = Instant::now() + (PAUSE_FACTOR * start.elapsed()).max(MIN_PAUSE);
        Ok(())
    }
}
