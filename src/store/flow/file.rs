//! Writes and reads the datasets of a flow. The errors of reading give only the cause, since the
//! caller knows what the file is for.

use std::ops::Range;
use std::path::Path;

use super::faces::{FaceRows, OUTSIDE, other_mesh};
use super::rows::{FlowOutput, FlowRows};
use crate::error::{Error, Result};
use crate::mesh::GlobalMeshInfo;
use crate::parallel::World;
use crate::store::directory::{Directory, FLOW, StateFile};
use crate::store::h5::{self, Reader, VERSION_ATTRIBUTE, Writer};
use crate::text::count;

/// The version of the layout of `flow.h5`.
const FLOW_VERSION: i64 = 1;

/// A file may have this many perforations for each cell of the mesh, and [`SPARE_PERFORATIONS`]
/// more. The limit keeps a damaged file from exhausting the memory.
const PERFORATIONS_PER_CELL: u64 = 16;
const SPARE_PERFORATIONS: u64 = 1 << 22;

impl FlowOutput {
    /// Writes `flow.h5`.
    pub fn write(&self, world: &World, directory: &Directory) -> Result<()> {
        h5::write_file(world, &directory.file(FLOW), FLOW_VERSION, |file| {
            let rows = &self.rows;
            file.concatenated("face_cells", rows.faces.cells.as_flattened(), Some(2))?;
            file.concatenated("face_centroid", rows.faces.centroids.as_flattened(), Some(3))?;
            if !self.well_names.is_empty() {
                file.text("well_names", &serde_json::Value::from(&*self.well_names).to_string())?;
                file.concatenated("perforation_cell", &rows.perforation_cells, None)?;
                file.concatenated("perforation_well", &self.perforation_wells, None)?;
            }
            if let Some(interval) = rows.update_every {
                file.replicated("update_every", &[interval])?;
            }
            self.write_values(file)?;
            file.replicated("checksum", &[self.checksum])
        })
    }

    /// Writes the datasets that a new solve of the flow changes.
    pub(in crate::store) fn write_values(&self, file: &Writer) -> Result<()> {
        file.concatenated("face_flux", &self.rows.faces.fluxes, None)?;
        if !self.well_names.is_empty() {
            file.concatenated("perforation_rate", &self.rows.perforation_rates, None)?;
            file.replicated("well_rate", &self.well_rates)?;
        }
        if let Some(pressure) = &self.rows.pressure {
            file.concatenated("pressure", pressure, None)?;
        }
        file.concatenated("velocity", &self.velocities, Some(3))?;
        Ok(())
    }
}

impl FlowRows {
    /// Reads a file with the layout of `flow.h5`, and checks all that needs no face of the `mesh`.
    pub fn read(world: &World, path: &Path, mesh: &GlobalMeshInfo) -> Result<Self> {
        world.on_root(|| check_is_file(path))?;
        let file = Reader::open(world, path)?;
        let Some(faces) = file.row_count("face_cells")? else {
            return Err(Error::Input(
                "it has no dataset `face_cells`, so it is no flow".to_owned(),
            ));
        };
        check_version(&file)?;
        if faces > mesh.subcells {
            let cells = count(mesh.cells, "cell");
            return Err(other_mesh(&format!("it has {faces} faces, too many for {cells}")));
        }
        let perforations = file.row_count("perforation_cell")?.unwrap_or(0);
        if perforations > PERFORATIONS_PER_CELL * mesh.cells + SPARE_PERFORATIONS {
            return Err(other_mesh(&format!("it has {perforations} perforations")));
        }
        let face_table = Table::divided(world, &file, faces);
        let perforation_table = Table::divided(world, &file, perforations);
        let mut pressure = None;
        if let Some(cells) = file.row_count("pressure")? {
            if cells != mesh.cells {
                let stored = count(cells, "cell");
                let evidence = format!("its pressure has {stored}, and this mesh {}", mesh.cells);
                return Err(other_mesh(&evidence));
            }
            pressure = Some(Table::divided(world, &file, cells).column("pressure")?);
        }
        let mut update_every = None;
        if file.row_count("update_every")?.is_some() {
            update_every = file.rows::<f64>("update_every", 0..1, 1)?.pop();
        }
        let rows = Self {
            update_every,
            faces: FaceRows {
                cells: face_table.rows("face_cells")?,
                centroids: face_table.rows("face_centroid")?,
                fluxes: face_table.column("face_flux")?,
            },
            perforation_cells: perforation_table.column("perforation_cell")?,
            perforation_rates: perforation_table.column("perforation_rate")?,
            pressure,
        };
        if file.row_count("checksum")?.is_some()
            && file.rows::<u64>("checksum", 0..1, 1)? != [rows.checksum(world)]
        {
            return Err(Error::Input(
                "it is damaged, since its contents do not match its checksum. If you have changed \
                 it on purpose, delete its dataset `checksum`"
                    .to_owned(),
            ));
        }
        world.agree(rows.check_numbers(mesh.cells)).map(|()| rows)
    }

    /// Replaces the values by the values of a stored `state` of the same case, which must give
    /// this `checksum`.
    pub fn read_values(
        &mut self,
        world: &World,
        directory: &Directory,
        state: StateFile,
        checksum: u64,
    ) -> Result<()> {
        let file = Reader::open(world, &directory.file(&state.name()))?;
        let replace = |name: &str, values: &mut Vec<f64>| {
            let sum = world.prefix_sum(values.len());
            let own = sum.offset..sum.offset + values.len() as u64;
            *values = Table { file: &file, total: sum.total, own }.column(name)?;
            Ok(())
        };
        replace("face_flux", &mut self.faces.fluxes)?;
        replace("perforation_rate", &mut self.perforation_rates)?;
        if let Some(pressure) = &mut self.pressure {
            replace("pressure", pressure)?;
        }
        if self.checksum(world) != checksum {
            return Err(Error::Input("its flow does not match its checksum".to_owned()));
        }
        Ok(())
    }

    /// Checks that all values are finite, and that all cells belong to a mesh of so many `cells`.
    fn check_numbers(&self, cells: u64) -> Result<()> {
        let faces = &self.faces;
        for (name, values) in [
            ("face_centroid", faces.centroids.as_flattened()),
            ("face_flux", &faces.fluxes),
            ("perforation_rate", &self.perforation_rates),
        ] {
            if let Some(value) = values.iter().find(|value| !value.is_finite()) {
                return Err(Error::Input(format!("its dataset `{name}` holds {value}")));
            }
        }
        if faces.cells.contains(&[OUTSIDE; 2]) {
            return Err(Error::Input("it has a face with no cell on either side".to_owned()));
        }
        let of_faces = faces.cells.as_flattened().iter().filter(|&&cell| cell != OUTSIDE);
        match of_faces.chain(&self.perforation_cells).find(|&&cell| cell as u64 >= cells) {
            Some(cell) => Err(other_mesh(&format!(
                "it names cell {cell}, and this mesh has {}",
                count(cells, "cell")
            ))),
            None => Ok(()),
        }
    }
}

/// The system's messages are clearer than MPI-IO's.
fn check_is_file(path: &Path) -> Result<()> {
    if path.is_dir() {
        return Err(Error::Input(format!("it is a directory. Name the {FLOW} in it")));
    }
    std::fs::File::open(path).map(drop).map_err(|error| Error::Input(error.to_string()))
}

fn check_version(file: &Reader) -> Result<()> {
    let cause = match file.version()? {
        Some(FLOW_VERSION) => return Ok(()),
        Some(newer) if newer > FLOW_VERSION => {
            format!("it has format version {newer}, which needs a newer coupler-mpi")
        }
        _ => format!("it needs the attribute `{VERSION_ATTRIBUTE}` with the value {FLOW_VERSION}"),
    };
    Err(Error::Input(cause))
}

/// Datasets that have the same number of rows.
struct Table<'a> {
    file: &'a Reader<'a>,
    total: u64,
    /// The rows that this rank reads.
    own: Range<u64>,
}

impl<'a> Table<'a> {
    /// Divides the rows among the ranks as a [`Reorder`](crate::parallel::Reorder) does.
    fn divided(world: &World, file: &'a Reader<'a>, total: u64) -> Self {
        Self { file, total, own: world.own_block(total) }
    }

    /// Reads a dataset with `N` columns. An empty table need not have its datasets.
    fn rows<T: h5::Number, const N: usize>(&self, name: &str) -> Result<Vec<[T; N]>> {
        match self.file.row_count(name)? {
            None | Some(0) if self.total == 0 => Ok(Vec::new()),
            None => Err(Error::Input(format!("it has no dataset `{name}`"))),
            Some(rows) if rows != self.total => Err(Error::Input(format!(
                "its dataset `{name}` has {}, and needs {}",
                count(rows, "row"),
                self.total
            ))),
            Some(_) => {
                let values = self.file.converted_rows(name, self.own.clone(), N)?;
                Ok(values.as_chunks().0.to_vec())
            }
        }
    }

    fn column<T: h5::Number>(&self, name: &str) -> Result<Vec<T>> {
        self.rows::<T, 1>(name).map(Vec::into_flattened)
    }
}
