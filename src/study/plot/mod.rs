//! Pictures of a run's results. One process draws them, with no MPI and no display.

mod animation;
mod curves;
mod interfaces;
mod map;
mod profile;
mod section;
mod stills;
mod tables;

use std::path::{Path, PathBuf};

pub use section::Plane;

use crate::error::{Error, Result};
use crate::run::Status;
use crate::store::{self, Results, StateFile};
use section::Section;
use stills::Subject;

pub struct Drawn {
    pub folder: PathBuf,
    pub names: Vec<String>,
    /// How many snapshots have pictures, and how many there are.
    pub snapshots: [usize; 2],
    /// The label of the last still.
    pub last: String,
    /// `None` if the run is under way, or was killed.
    pub status: Option<Status>,
}

/// Draws the results up to the time `until`. A table that cannot be read is passed over with a warning.
/// Nothing is written before all is drawn.
pub fn plot(
    directory: &Path,
    plane: Option<Plane>,
    until: f64,
    warn: impl Fn(&str),
) -> Result<Drawn> {
    let results = Results::open(directory)?;
    let dimension = results.dimension()?;
    if plane.is_some() && dimension < 3 {
        return Err(Error::Input(format!(
            "--slice is for 3D meshes, and this one is {dimension}D"
        )));
    }
    let stills = stills::stills(&results, until, &warn)?;
    let pass_over = |fault: &Error| warn(&fault.to_string());
    let history = tables::read_history(&results).inspect_err(pass_over).ok().flatten();
    let mut domains: Vec<String> =
        history.iter().flat_map(tables::domain_names).map(String::from).collect();
    if domains.len() != results.domains {
        domains = (0..results.domains).map(|number| format!("domain{number}")).collect();
    }
    let subject = Subject { title: results.title(), results, domains, stills };
    let Subject { results, title, stills, .. } = &subject;

    let mut pictures = match dimension {
        1 => profile::pictures(&subject),
        _ => map::pictures(&subject, &Section::new(results, dimension == 3, plane)?),
    }?;
    pictures.extend(history.map(|table| {
        ("history.png".to_owned(), tables::history(title, &table.until(until)).png())
    }));
    let probes = tables::probes(title, results, until).inspect_err(pass_over).ok().flatten();
    pictures.extend(probes.map(|canvas| ("probes.png".to_owned(), canvas.png())));
    let snapshots = stills.iter().filter(|still| matches!(still.file, StateFile::Snapshot(_)));
    Ok(Drawn {
        folder: store::write_pictures(directory, &pictures)?,
        names: pictures.into_iter().map(|picture| picture.0).collect(),
        snapshots: [snapshots.count(), results.snapshots.len()],
        last: stills[stills.len() - 1].label.clone(),
        status: serde_json::from_value(results.status()).ok(),
    })
}
