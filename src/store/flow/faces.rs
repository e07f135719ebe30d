//! Converts between the fluxes of a part's subcells and a file's rows, which list each face once.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::owners::CellOwners;
use crate::error::{Error, Result};
use crate::mesh::point::{norm, sub};
use crate::mesh::{CellGeometry, Link, Part, Point};
use crate::parallel::Reorder;
use crate::text;

/// The number that stands for the outside of the mesh in a row.
pub const OUTSIDE: i64 = -1;

/// A row's centroid may miss its face's centroid by this share of the cell's radius, which allows
/// for coordinates in single precision.
const CENTROID_TOLERANCE: f64 = 0.01;

/// Some rows of a file.
#[derive(Default)]
pub struct FaceRows {
    /// The cell that the flux leaves, and the cell that it enters.
    pub cells: Vec<[i64; 2]>,
    pub centroids: Vec<Point>,
    pub fluxes: Vec<f64>,
}

impl FaceRows {
    fn push(&mut self, cells: [i64; 2], centroid: Point, flux: f64) {
        self.cells.push(cells);
        self.centroids.push(centroid);
        self.fluxes.push(flux);
    }
}

/// Where a face of a periodic pair is taken to lie. Other faces have only one position.
#[derive(Clone, Copy)]
enum Position {
    /// On its own cell.
    Own,
    /// On the lower face of the pair, which both cells know.
    Shared,
}

#[derive(Clone, Copy)]
struct FacePlace {
    centroid: Point,
    /// The greatest distance of a row's centroid from `centroid`.
    tolerance: f64,
}

/// What identifies the faces of a part.
pub struct Faces<'a> {
    part: &'a Part,
    /// The place of each subcell's face.
    places: Vec<FacePlace>,
    /// For the subcell of each upper periodic face, the centroid of the lower face.
    lower_centroids: BTreeMap<usize, Point>,
}

impl<'a> Faces<'a> {
    pub fn new(part: &'a Part) -> Self {
        let axes = &part.global.axes;
        let of_cell = |geometry: &mut CellGeometry, cell| {
            part.load_cell(cell, geometry);
            let tolerance = CENTROID_TOLERANCE * geometry.radius();
            let places = geometry.faces.iter().map(|face| {
                let centroid = face.centroid(axes);
                // Many programs take the mean of a face's corners for its centroid.
                let ambiguity = norm(sub(centroid, face.vertex_mean));
                FacePlace { centroid, tolerance: tolerance + ambiguity }
            });
            places.collect::<Vec<_>>()
        };
        let cells = (0..part.cells.len()).into_par_iter();
        let places: Vec<FacePlace> =
            cells.map_init(CellGeometry::default, of_cell).flatten_iter().collect();

        let mut lower_centroids = BTreeMap::new();
        let mut geometry = CellGeometry::default();
        for cell in (0..part.cells.len()).filter(|&cell| part.has_upper_periodic_face(cell)) {
            part.load_cell(cell, &mut geometry);
            part.align_periodic_faces(cell, &mut geometry);
            for (subcell, face) in part.subcells(cell).zip(&geometry.faces) {
                let centroid = face.centroid(axes);
                if centroid != places[subcell].centroid {
                    lower_centroids.insert(subcell, centroid);
                }
            }
        }
        Self { part, places, lower_centroids }
    }

    fn id(&self, cell: usize) -> i64 {
        self.part.cell_ids[cell].0 as i64
    }

    /// Each subcell of a cell, with the global number of the cell across its face.
    fn neighbours(&self, cell: usize) -> impl Iterator<Item = (usize, i64)> {
        let across = self.part.links(cell).map(|link| match link {
            Link::Cell(other) => self.id(other),
            Link::Ghost(ghost) => {
                let (_, id) = self.part.ghosts[ghost];
                id.0 as i64
            }
            Link::Boundary(_) => OUTSIDE,
        });
        self.part.subcells(cell).zip(across)
    }

    fn centroid(&self, subcell: usize, position: Position) -> Point {
        match (position, self.lower_centroids.get(&subcell)) {
            (Position::Shared, Some(&lower)) => lower,
            _ => self.places[subcell].centroid,
        }
    }

    /// This rank's block of the rows of the whole mesh, given the outward flux of each subcell.
    /// Each face is listed with the lesser of its cells.
    pub fn list(&self, order: &Reorder, fluxes: &[f64]) -> FaceRows {
        let mut rows = FaceRows::default();
        let mut counts = Vec::with_capacity(self.part.cells.len());
        for cell in 0..self.part.cells.len() {
            let id = self.id(cell);
            let before = rows.fluxes.len();
            for (subcell, other) in self.neighbours(cell) {
                // In a periodic mesh that is one cell wide, a cell is its own neighbour.
                let is_lower_of_pair = id == other && !self.lower_centroids.contains_key(&subcell);
                if other == OUTSIDE || id < other || is_lower_of_pair {
                    rows.push([id, other], self.places[subcell].centroid, fluxes[subcell]);
                }
            }
            counts.push((rows.fluxes.len() - before) as u32);
        }
        let lengths = |width: u32| counts.iter().map(|count| width * count).collect::<Vec<_>>();
        let cells = order.ragged_to_block(rows.cells.into_flattened(), &lengths(2));
        let centroids = order.ragged_to_block(rows.centroids.into_flattened(), &lengths(3));
        FaceRows {
            cells: cells.as_chunks().0.to_vec(),
            centroids: centroids.as_chunks().0.to_vec(),
            fluxes: order.ragged_to_block(rows.fluxes, &counts),
        }
    }

    /// The outward flux of each subcell, given any share of the rows on each rank. The numbers of
    /// the rows' cells must be valid. A boundary face that has no row gets no flux.
    pub fn place(&self, owners: &CellOwners, rows: &FaceRows) -> Result<Vec<f64>> {
        let mut leaving_a_cell = FaceRows::default();
        for ((&[from, to], &centroid), &flux) in
            rows.cells.iter().zip(&rows.centroids).zip(&rows.fluxes)
        {
            if from == OUTSIDE {
                leaving_a_cell.push([to, from], centroid, -flux);
            } else {
                leaving_a_cell.push([from, to], centroid, flux);
            }
        }
        let mut fluxes = vec![None; self.places.len()];
        let other_sides = self.fill(owners, &leaving_a_cell, Position::Own, &mut fluxes)?;
        drop(leaving_a_cell);
        self.fill(owners, &other_sides, Position::Shared, &mut fluxes)?;
        owners.world.agree(self.check_interior_faces(&fluxes))?;
        Ok(fluxes.into_iter().map(|flux| flux.unwrap_or(0.0)).collect())
    }

    /// Gives each row's flux to the subcell that it leaves. Returns the rows for the other sides of
    /// these faces, with their [`Position::Shared`].
    fn fill(
        &self,
        owners: &CellOwners,
        rows: &FaceRows,
        position: Position,
        fluxes: &mut [Option<f64>],
    ) -> Result<FaceRows> {
        let world = owners.world;
        let first_cells: Vec<u64> = rows.cells.iter().map(|&[from, _]| from as u64).collect();
        let delivery = owners.deliver(&first_cells);
        let routes = &delivery.routes;
        let others = routes.send(world, |row| rows.cells[row][1]);
        let [x, y, z] = [0, 1, 2].map(|axis| routes.send(world, |row| rows.centroids[row][axis]));
        let given = routes.send(world, |row| rows.fluxes[row]);

        let mut other_sides = FaceRows::default();
        let filled = delivery.cells.iter().enumerate().try_for_each(|(row, &cell)| {
            let other = others[row];
            let subcell = self.find(cell, other, [x[row], y[row], z[row]], position, fluxes)?;
            fluxes[subcell] = Some(given[row]);
            if other != OUTSIDE {
                let centroid = self.centroid(subcell, Position::Shared);
                other_sides.push([other, self.id(cell)], centroid, -given[row]);
            }
            Ok(())
        });
        world.agree(filled).map(|()| other_sides)
    }

    /// The subcell of `cell` that a row names, which must have no flux yet.
    fn find(
        &self,
        cell: usize,
        other: i64,
        centroid: Point,
        position: Position,
        fluxes: &[Option<f64>],
    ) -> Result<usize> {
        let distance = |subcell| norm(sub(self.centroid(subcell, position), centroid));
        let candidates = self.neighbours(cell).filter(|&(_, neighbour)| neighbour == other);
        // The two faces of a cell that is its own neighbour share a position.
        let nearest = candidates.map(|(subcell, _)| subcell).min_by(|&a, &b| {
            distance(a).total_cmp(&distance(b)).then(fluxes[a].is_some().cmp(&fluxes[b].is_some()))
        });
        let face = || format!("{} at {}", self.describe(cell, other), text::position(centroid));
        match nearest {
            None => Err(other_mesh(&format!("it has a {}, and this mesh has none", face()))),
            Some(subcell) if distance(subcell) > self.places[subcell].tolerance => {
                let own = text::position(self.centroid(subcell, position));
                Err(other_mesh(&format!("it has a {}, and this mesh has it at {own}", face())))
            }
            Some(subcell) if fluxes[subcell].is_some() => {
                Err(Error::Input(format!("it lists the {} twice. List each face once", face())))
            }
            Some(subcell) => Ok(subcell),
        }
    }

    fn check_interior_faces(&self, fluxes: &[Option<f64>]) -> Result<()> {
        for cell in 0..self.part.cells.len() {
            let is_missing =
                |&(subcell, other): &(usize, i64)| other != OUTSIDE && fluxes[subcell].is_none();
            if let Some((subcell, other)) = self.neighbours(cell).find(is_missing) {
                return Err(Error::Input(format!(
                    "it lacks the {} at {}, so it is incomplete or belongs to another mesh. Only \
                     boundary faces may be left out",
                    self.describe(cell, other),
                    text::position(self.places[subcell].centroid)
                )));
            }
        }
        Ok(())
    }

    fn describe(&self, cell: usize, other: i64) -> String {
        match other {
            OUTSIDE => format!("boundary face of cell {}", self.id(cell)),
            _ => format!("face between the cells {} and {other}", self.id(cell)),
        }
    }
}

pub fn other_mesh(evidence: &str) -> Error {
    Error::Input(format!(
        "it belongs to another mesh: {evidence}. Cells are counted from 0, in the order of mesh.h5"
    ))
}
