//! Pictures of a run's results. One process draws them, with no MPI and no display.

mod animation;
mod canvas;
mod curves;
mod frame;
mod interfaces;
mod map;
mod profile;
mod scale;
mod section;
mod subject;
mod tables;

use std::path::{Path, PathBuf};

pub use section::Plane;

use crate::error::{Error, Result};
use crate::store::{self, Results};
use section::Section;
use subject::{Subject, spread};

/// Of more snapshots than this, only some get a picture.
const MOST_SNAPSHOTS: usize = 101;

pub struct Drawn {
    pub folder: PathBuf,
    pub names: Vec<String>,
    /// How many snapshots have pictures, and how many there are.
    pub snapshots: [usize; 2],
}

/// A table that cannot be read is passed over with a warning. Nothing is written before all is drawn.
pub fn plot(directory: &Path, plane: Option<Plane>, warn: impl Fn(&Error)) -> Result<Drawn> {
    let results = Results::open(directory)?;
    let dimension = results.dimension()?;
    if plane.is_some() && dimension < 3 {
        return Err(Error::Input(format!(
            "--slice is for 3D meshes, and this one is {dimension}D"
        )));
    }
    let history = tables::read_history(&results).inspect_err(&warn).ok().flatten();
    let mut domains: Vec<String> =
        history.iter().flat_map(tables::domain_names).map(String::from).collect();
    if domains.len() != results.domains {
        domains = (0..results.domains).map(|number| format!("domain{number}")).collect();
    }
    let snapshots = spread(&results.snapshots, MOST_SNAPSHOTS);
    let subject = Subject { title: results.title(), results, domains, snapshots };
    let Subject { results, title, snapshots, .. } = &subject;

    let mut pictures = match dimension {
        1 => profile::pictures(&subject),
        _ => map::pictures(&subject, &Section::new(results, dimension == 3, plane)?),
    }?;
    pictures.extend(
        history.map(|table| ("history.png".to_owned(), tables::history(title, &table).png())),
    );
    let probes = tables::probes(title, results).inspect_err(&warn).ok().flatten();
    pictures.extend(probes.map(|canvas| ("probes.png".to_owned(), canvas.png())));
    Ok(Drawn {
        folder: store::write_pictures(directory, &pictures)?,
        names: pictures.into_iter().map(|picture| picture.0).collect(),
        snapshots: [snapshots.len(), results.snapshots.len()],
    })
}
