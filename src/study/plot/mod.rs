//! Pictures of a run's results. One process draws them, with no MPI and no display.
//!
//! - `stills` chooses the stored states that get a picture.
//! - `profile` draws the fields of a 1D mesh as curves, and `tables` draws the history and the
//!   probes. Both lay their pictures out with `curves`.
//! - `map` draws the fields of a 2D mesh, or of a `plane` through a 3D mesh. `section` finds the
//!   cell under each pixel, and `interfaces` finds the pixels between two domains.
//! - `animation` turns the stills of a field into PNG files and a GIF.
//!
//! Here "color" is the method's color, the shares of the domains in a cell, and `Rgb` is a colour
//! on the screen.

mod animation;
mod curves;
mod interfaces;
mod map;
mod plane;
mod profile;
mod section;
mod stills;
mod tables;

use std::path::{Path, PathBuf};

pub use plane::Plane;

use crate::error::{Error, Result};
use crate::run::Status;
use crate::store::{self, CsvColumns, Results, StateFile};
use section::Section;
use stills::Still;

/// The fields that get stills and an animation.
const FIELDS: [&str; 2] = ["u", "w"];

/// The run whose fields are drawn.
struct StoredRun<'a> {
    results: &'a Results,
    title: &'a str,
    domain_names: Vec<String>,
    /// There is at least one still.
    stills: &'a [Still],
}

/// What [`plot`] has drawn.
pub struct PlotSummary {
    pub folder: PathBuf,
    pub file_names: Vec<String>,
    pub drawn_snapshots: usize,
    pub stored_snapshots: usize,
    /// The label of the last still, such as "t = 0.5".
    pub last_label: String,
    /// How the run ended, or `None` if it is under way or was killed.
    pub status: Option<Status>,
}

/// Draws the results in `directory` up to the time `until`. A table that cannot be read is passed
/// over with a warning. Nothing is written before all pictures are drawn.
pub fn plot(
    directory: &Path,
    plane: Option<Plane>,
    until: f64,
    warn: impl Fn(&str),
) -> Result<PlotSummary> {
    let results = &Results::open(directory)?;
    let dimension = results.dimension()?;
    if plane.is_some() && dimension < 3 {
        return Err(Error::Input(format!(
            "--slice is for 3D meshes, and this one is {dimension}D"
        )));
    }
    let table_or_warning = |table: Result<Option<CsvColumns>>| {
        let table = table.inspect_err(|error| warn(&error.to_string())).ok()??;
        Some(table.until(until))
    };
    let stills = &stills::choose(results, until, &warn)?;
    let history = table_or_warning(tables::read_history(results));
    let title = &results.title();
    let domain_names = tables::domain_names(history.as_ref(), results.domains);
    let run = StoredRun { results, title, domain_names, stills };

    let mut pictures = match dimension {
        1 => profile::pictures(&run)?,
        _ => map::pictures(&run, &Section::new(results, dimension, plane)?)?,
    };
    if let Some(history) = history {
        pictures.push(("history.png".to_owned(), tables::draw_history(title, &history).to_png()));
    }
    if let Some(probes) = table_or_warning(tables::read_probes(results)) {
        pictures.push(("probes.png".to_owned(), tables::draw_probes(title, &probes).to_png()));
    }

    let snapshots = stills.iter().filter(|still| matches!(still.file, StateFile::Snapshot(_)));
    Ok(PlotSummary {
        folder: store::write_pictures(directory, &pictures)?,
        file_names: pictures.into_iter().map(|(name, _)| name).collect(),
        drawn_snapshots: snapshots.count(),
        stored_snapshots: results.snapshots.len(),
        last_label: stills[stills.len() - 1].label.clone(),
        status: serde_json::from_value(results.status()).ok(),
    })
}
