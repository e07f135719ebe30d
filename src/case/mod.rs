//! The case file: from TOML to a checked [`Case`]. This module knows nothing of MPI.

#[path = "cell_data.rs"]
mod arrays;
#[path = "sections/boundary.rs"]
mod boundary;
#[path = "warnings.rs"]
mod cautions;
#[path = "reader/cell_data.rs"]
mod columns;
#[path = "sections/coupling.rs"]
mod coupling;
#[path = "syntax/document.rs"]
mod document;
#[path = "sections/domain.rs"]
mod domain;
#[path = "sections/mesh.rs"]
mod mesh;
#[path = "sections/method.rs"]
mod method;
#[path = "syntax/origin.rs"]
mod origin;
#[path = "sections/output.rs"]
mod output;
#[path = "sections/parameters.rs"]
mod parameters;
#[path = "reader/item.rs"]
mod reader;
#[path = "keys/schema.rs"]
mod schema;
mod settings;
#[path = "sections/time.rs"]
mod time;
#[path = "syntax/typos.rs"]
mod typing;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

pub use boundary::{Condition, Data, Faces, Selection};
pub use coupling::Coupling;
pub use domain::{Domain, Interface, Map, Placement, Profile, Region};
pub use mesh::{MeshSource, RANKS};
pub use method::{Form, Method, NumericalFlux, Rule};
pub use origin::Located;
pub use reader::SpannedFormula;
pub use schema::schema;
pub use settings::Settings;
pub use time::{Time, is_earlier};

use crate::encoding;
use crate::error::{Error, Result};
use crate::mesh::{AXES, Label};
use crate::text;
use reader::{Item, Parameters};

/// The number of t among the variables of a formula in space. The cell data follow it, and any
/// states come before them all.
pub const TIME: usize = AXES.len();
/// The states of a theta or gamma: w or u.
const MAP_STATES: usize = 1;
/// The states of a flux or source: w and u.
const FLUX_STATES: usize = 2;

#[derive(Clone, Debug)]
pub struct Case {
    pub title: String,
    /// The file's text with plain spaces and line ends, and the `--set` arguments.
    pub text: String,
    pub overrides: Vec<String>,
    parameters: Parameters,
    pub mesh: mesh::Mesh,
    /// A stored partition, or one in the text format of METIS.
    pub partition: Option<Located<PathBuf>>,
    pub domains: Vec<Domain>,
    pub interface: Interface,
    /// `None` for the linear blend.
    pub coupling: Option<Coupling>,
    pub initial: Data,
    pub boundaries: boundary::Boundaries,
    pub exact: Option<Data>,
    pub method: Method,
    pub time: Time,
    pub output: output::Output,
    pub columns: columns::Columns,
    pub warnings: Vec<String>,
}

/// The longest case file, in bytes.
pub const MAX_BYTES: usize = 4_000_000;

const SECTIONS: [&str; 13] = [
    "title",
    "parameters",
    "mesh",
    "domain",
    "interface",
    "coupling",
    "initial",
    "boundary",
    "scheme",
    "time",
    "output",
    "partition",
    "exact",
];

impl Case {
    /// Reads the `bytes` of the file at `path`, with each `KEY=VALUE` of `overrides` applied.
    pub fn parse(path: &Path, bytes: &[u8], overrides: &[String]) -> Result<Self> {
        let text = decode(path, bytes)?;
        let mut root = document::parse(path.display().to_string(), text.clone()).map_err(|error| {
            if encoding::is_guessed(bytes) {
                return Error::Input(format!("{error}\nThe file is not UTF-8, and was read as Windows-1252. If it is neither, save it as UTF-8"));
            }
            error
        })?;
        for argument in overrides {
            document::set(&mut root, argument)?;
        }
        let top = Item { value: &root, parameters: &Parameters::new(), columns: None }
            .table(&SECTIONS)?
            .optional("parameters", |item| parameters::read(item.any_table()?));
        let parameters = top?.unwrap_or_default();
        let top = Item { value: &root, parameters: &parameters, columns: None }.any_table()?;

        let folder = path.parent().unwrap_or(Path::new(""));
        let mut warnings = Vec::from_iter(document::doubt(&root));
        let mesh = mesh::read(top.require("mesh")?, folder)?;
        let registry = columns::Registry::default();
        let columns = matches!(mesh.source.value, MeshSource::File(_)).then_some(&registry);
        let top = Item { columns, ..top.item }.any_table()?;
        let domains = domain::read_all(top.require("domain")?)?;
        let interface = domain::read_interface(top, &domains, &mut warnings)?;
        let coupling = coupling::read(top, &domains)?;
        let initial = Data::read(top.require("initial")?.table(&["u", "w"])?, Item::in_space)?;
        let boundaries = boundary::read_all(top)?;
        let method = method::read(top, &domains, &boundaries)?;
        let time = time::read(top.require("time")?)?;
        let output = output::read(top, path, time.end, &mut warnings)?;
        let file_name = || path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self {
            title: top.optional("title", Item::text)?.unwrap_or_else(file_name),
            text,
            overrides: overrides.to_vec(),
            mesh,
            partition: top
                .section("partition", &["file"])?
                .optional("file", |item| Ok(item.locate(mesh::find(item, folder)?)))?,
            domains,
            interface,
            coupling,
            initial,
            boundaries,
            exact: top.optional("exact", |item| {
                Data::read(item.table(&["u", "w"])?, Item::in_space_and_time)
            })?,
            method,
            time,
            output,
            columns: registry.into(),
            warnings,
            parameters,
        })
    }

    /// The groups of cells that place domains.
    pub fn groups(&self) -> impl Iterator<Item = &Label> {
        let regions = self.domains.iter().flat_map(|domain| match &domain.placement {
            Placement::Regions(regions) => &regions[..],
            _ => &[],
        });
        regions.filter_map(|region| {
            if let Region::Group(label) = region { Some(&label.value) } else { None }
        })
    }

    /// How far from the borders of groups their distance matters, if any group places a domain.
    pub fn group_reach(&self) -> Option<f64> {
        self.groups().next().map(|_| self.interface.width / 2.0)
    }

    /// The cell arrays that the case takes groups from.
    pub fn fields(&self) -> Vec<String> {
        let sides = self.boundaries.faces().filter_map(|faces| {
            if let Selection::Group(label) = &faces.selection { Some(label) } else { None }
        });
        let fields = self.groups().chain(sides).filter_map(|label| label.field.clone());
        fields.collect::<BTreeSet<_>>().into_iter().collect()
    }
}

fn decode(path: &Path, bytes: &[u8]) -> Result<String> {
    let refuse = |why: &str| Err(Error::Input(format!("{}: {why}", path.display())));
    let text = encoding::decode(bytes);
    if ["$MeshFormat", "# vtk DataFile", "<?xml", "<VTKFile"].iter().any(|m| text.starts_with(m)) {
        refuse("this is a mesh. Give a case file, and name the mesh in it with mesh.file")
    } else if bytes.len() > MAX_BYTES {
        refuse(&format!("a case file may have {} at most", text::bytes(MAX_BYTES as f64)))
    } else if text.contains('\0') || text.starts_with("{\\rtf") {
        refuse("this is not plain text; save the case as plain text in UTF-8")
    } else {
        Ok(typing::plain_spaces(&text.replace("\r\n", "\n").replace('\r', "\n")))
    }
}

#[cfg(test)]
pub mod tests;
