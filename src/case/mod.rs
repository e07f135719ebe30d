//! The case file: from TOML to a checked [`Case`]. This module knows nothing of MPI.

mod boundary;
mod document;
mod domain;
mod mesh;
mod origin;
mod parameters;
mod reader;
mod time;

use std::path::{Path, PathBuf};

pub use boundary::{Boundary, Condition, Data};
pub use domain::{Domain, Interface, Map, Placement, Profile, Region};
pub use mesh::MeshSource;
pub use origin::Located;
pub use reader::Written;
pub use time::{Snapshots, Time};

use crate::error::{Error, Result};
use reader::{Item, Parameters};

/// The variables of a formula in space, in their order.
const SPACE: [&str; 3] = ["x", "y", "z"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NumericalFlux {
    Godunov,
    EngquistOsher,
    Rusanov,
}

#[derive(Clone, Debug)]
pub struct Case {
    pub title: String,
    /// The file as it was read, and the `--set` arguments.
    pub text: String,
    pub overrides: Vec<String>,
    pub mesh: Located<MeshSource>,
    pub domains: Vec<Domain>,
    pub interface: Interface,
    pub initial: Data,
    /// The named boundaries in the order written.
    pub boundaries: Vec<Boundary>,
    pub default_boundary: Condition,
    pub flux: NumericalFlux,
    pub time: Time,
    pub snapshots: Snapshots,
    pub directory: PathBuf,
    pub warnings: Vec<String>,
}

const SECTIONS: [&str; 11] = [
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
];

impl Case {
    /// Reads the `bytes` of the file at `path`, with each `KEY=VALUE` of `overrides` applied.
    pub fn parse(path: &Path, bytes: &[u8], overrides: &[String]) -> Result<Self> {
        let text = String::from_utf8(bytes.to_vec());
        let text = text
            .map_err(|_| Error::Input(format!("{}: the file is not UTF-8 text", path.display())))?;
        let mut root = document::parse(path.display().to_string(), text.clone())?;
        for argument in overrides {
            document::set(&mut root, argument)?;
        }
        let top = Item { value: &root, parameters: &Parameters::new() }
            .table(&SECTIONS)?
            .optional("parameters", |item| parameters::read(item.any_table()?));
        let parameters = top?.unwrap_or_default();
        let top = Item { value: &root, parameters: &parameters }.any_table()?;

        let folder = path.parent().unwrap_or(Path::new(""));
        let mut warnings = Vec::new();
        let mesh = mesh::read(top.require("mesh")?, folder)?;
        let domains = domain::read_all(top.require("domain")?)?;
        let interface = domain::read_interface(top, &domains, &mut warnings)?;
        top.section("coupling", &["form"])?
            .optional("form", |item| item.option(&[("state", ())]))?;
        let initial = Data::read(top.require("initial")?.table(&["u", "w"])?, &SPACE)?;
        let (boundaries, default_boundary) = boundary::read_all(top)?;
        let flux = read_scheme(top.section("scheme", &["flux", "order"])?)?;
        let time = time::read(top.require("time")?)?;
        let output = top.section("output", &["directory", "times", "every"])?;
        let snapshots = time::read_snapshots(output, time.end, &mut warnings)?;

        let mut default_directory = path.file_stem().unwrap_or_default().to_owned();
        default_directory.push(".out");
        let directory = output.optional("directory", |item| Ok(folder.join(item.text()?)))?;
        let file_name = || path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self {
            title: top.optional("title", Item::text)?.unwrap_or_else(file_name),
            text,
            overrides: overrides.to_vec(),
            mesh,
            domains,
            interface,
            initial,
            boundaries,
            default_boundary,
            flux,
            time,
            snapshots,
            directory: directory.unwrap_or_else(|| default_directory.into()),
            warnings,
        })
    }
}

fn read_scheme(table: reader::Table) -> Result<NumericalFlux> {
    const FLUXES: [(&str, NumericalFlux); 3] = [
        ("godunov", NumericalFlux::Godunov),
        ("engquist-osher", NumericalFlux::EngquistOsher),
        ("rusanov", NumericalFlux::Rusanov),
    ];
    table.optional("order", |item| item.number_that("1", |order| order == 1.0))?;
    Ok(table.optional("flux", |item| item.option(&FLUXES))?.unwrap_or(NumericalFlux::Godunov))
}

#[cfg(test)]
pub mod tests;
