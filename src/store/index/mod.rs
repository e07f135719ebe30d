//! The indexes over the HDF5 files that viewers open, and when they are written.

mod contents;
mod vtkhdf;
mod xdmf;

use std::time::{Duration, Instant};

use super::directory::{Directory, VTKHDF, XDMF};
use super::files;
use super::mesh_file::Sizes;
use crate::error::Result;
use contents::Contents;

/// Up to this many snapshots, the indexes are rewritten after each.
const ALWAYS_CURRENT: usize = 200;

pub struct Index {
    contents: Contents,
    /// How many of the snapshots are in the files.
    listed: usize,
    next_write: Instant,
}

impl Index {
    pub fn new(title: &str, mesh: Sizes, domains: &[String]) -> Self {
        let colors = domains.iter().filter(|_| domains.len() > 1);
        let colors = colors.map(|name| format!("color_{name}")).collect();
        let contents = Contents { title: title.to_owned(), mesh, colors, snapshots: Vec::new() };
        Self { contents, listed: 0, next_write: Instant::now() }
    }

    /// Adds the next snapshots. Long indexes are rewritten only as often as costs little.
    pub fn add(&mut self, directory: &Directory, snapshots: &[(usize, f64)]) -> Result<()> {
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
        let (start, path) = (Instant::now(), directory.file(VTKHDF));
        files::replace(&directory.file(XDMF), xdmf::text(&self.contents))?;
        let image = vtkhdf::image(&self.contents);
        files::replace(&path, image.map_err(|error| files::write_error(&path, error))?)?;
        self.listed = self.contents.snapshots.len();
        self.next_write = Instant::now() + (20 * start.elapsed()).max(Duration::from_secs(1));
        Ok(())
    }
}
