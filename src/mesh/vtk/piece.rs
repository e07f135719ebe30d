//! A piece of a VTK data set, and the mesh that all pieces make.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};

use super::cell_types::{self, POLYHEDRON};
use super::numbers::{Lists, Number, index};
use crate::mesh::cells::Cells;
use crate::mesh::raw::RawMesh;
use crate::mesh::{GroupId, Groups, Label, MeshError, Point, Request, Result, Shape, Tag, fault};
use crate::text;

/// The most values that a cell array may have, if they are to be groups.
const MAX_VALUES: usize = 100_000;

/// The cell arrays that mark what is no part of a piece, with the bits that do: cells of another
/// piece, refined cells and hidden ones.
const GHOSTS: [(&str, u8); 2] = [("vtkGhostType", 1 | 8 | 32), ("vtkGhostLevels", u8::MAX)];

/// Whether a reader must give the values of this cell array.
pub fn is_needed(name: &str, request: Request) -> bool {
    request.fields.iter().any(|field| field == name) || GHOSTS.iter().any(|ghost| ghost.0 == name)
}

pub enum Values {
    Numbers(Number, Vec<f64>),
    Texts(Vec<String>),
}

impl Values {
    fn name(&self, cell: usize) -> Option<Cow<'_, str>> {
        Some(match self {
            Self::Numbers(Number::Single, numbers) => {
                (*numbers.get(cell)? as f32).to_string().into()
            }
            Self::Numbers(_, numbers) => text::exact(*numbers.get(cell)?).into(),
            Self::Texts(texts) => texts.get(cell)?.into(),
        })
    }

    fn repeats(&self, cell: usize, other: usize) -> bool {
        match self {
            Self::Numbers(_, numbers) => numbers.get(cell) == numbers.get(other),
            Self::Texts(texts) => texts.get(cell) == texts.get(other),
        }
    }
}

#[derive(Default)]
pub struct Piece {
    pub points: Vec<Point>,
    /// For each point, or empty.
    pub is_hidden: Vec<bool>,
    pub types: Vec<f64>,
    pub cells: Lists,
    /// The stream of faces of each cell, if `cells` does not hold it.
    pub faces: Option<Lists>,
    /// Each cell array with one component, and its values if they are needed.
    pub arrays: BTreeMap<String, Option<Values>>,
}

impl Piece {
    fn is_ghost(&self, cell: usize) -> bool {
        let is_hidden = |&point: &f64| self.is_hidden.get(point as usize) == Some(&true);
        if !self.is_hidden.is_empty()
            && self.cells.get(cell).is_some_and(|points| points.iter().any(is_hidden))
        {
            return true;
        }
        GHOSTS.iter().any(|&(name, bits)| match self.arrays.get(name) {
            Some(Some(Values::Numbers(_, marks))) => {
                marks.get(cell).is_some_and(|&m| m as u8 & bits != 0)
            }
            _ => false,
        })
    }
}

#[derive(Default)]
pub struct Assembly {
    nodes: Vec<Point>,
    /// The first node at each position, of the pieces before the last.
    positions: HashMap<[u64; 3], u32>,
    indexed: usize,
    elements: [Cells; 4],
    has_higher_order: [bool; 4],
    groups: Groups,
    /// By dimension, array and value.
    values: HashMap<(usize, usize, String), GroupId>,
    /// In the pieces so far.
    cells: usize,
}

impl Assembly {
    pub fn add(&mut self, piece: &Piece, request: Request) -> Result<()> {
        let places = self.place_points(&piece.points);
        let node = |&number: &f64| {
            let unknown =
                || format!("uses point {number}, but there are only {} points", places.len());
            index(number, places.len()).map(|point| places[point]).ok_or_else(unknown)
        };
        self.groups.fields.extend(piece.arrays.keys().cloned());
        let values = |field: &String| piece.arrays.get(field)?.as_ref();
        let arrays: Vec<_> = request.fields.iter().map(values).collect();
        // The last cell that was tagged, with its dimension and tag.
        let mut last: Option<(usize, usize, Tag)> = None;
        let (mut nodes, mut shapes) = (Vec::new(), Cells::default());
        for (cell, &kind) in piece.types.iter().enumerate().filter(|&(c, _)| !piece.is_ghost(c)) {
            let number = self.cells + cell;
            let blame = |message: String| MeshError(format!("cell {number} {message}"));
            let lists = piece.faces.as_ref().filter(|_| kind == POLYHEDRON).unwrap_or(&piece.cells);
            let list = lists
                .get(cell)
                .ok_or_else(|| blame("has an offset outside the list of nodes".into()))?;
            shapes.clear();
            let mut emit = |shape: Shape, nodes: &[u32], has_higher_order: bool| {
                self.has_higher_order[shape.dimension()] |= has_higher_order;
                shapes.push(shape, nodes.iter().copied(), Tag::default());
            };
            if kind == POLYHEDRON {
                emit(Shape::Polyhedron, &cell_types::polyhedron(list, node).map_err(blame)?, false);
            } else {
                nodes.clear();
                list.iter()
                    .try_for_each(|number| node(number).map(|node| nodes.push(node)))
                    .map_err(blame)?;
                cell_types::unpack(kind, &nodes, emit).map_err(blame)?;
            }
            for shape in shapes.iter() {
                let dimension = shape.shape.dimension();
                let repeats = |&(other, d, _): &_| {
                    d == dimension && arrays.iter().flatten().all(|a| a.repeats(cell, other))
                };
                let tag = match last.filter(repeats) {
                    Some((.., tag)) => tag,
                    None => self.tag(dimension, cell, &arrays, request.fields)?,
                };
                last = Some((cell, dimension, tag));
                self.elements[dimension].push(shape.shape, shape.nodes.iter().copied(), tag);
            }
        }
        self.cells += piece.types.len();
        Ok(())
    }

    /// The node of each point. Pieces repeat the points that they share.
    fn place_points(&mut self, points: &[Point]) -> Vec<u32> {
        let key = |point: &Point| point.map(|x| (x + 0.0).to_bits());
        for (node, point) in self.nodes.iter().enumerate().skip(self.indexed) {
            self.positions.entry(key(point)).or_insert(node as u32);
        }
        self.indexed = self.nodes.len();
        let place = |point: &Point| {
            self.positions.get(&key(point)).copied().unwrap_or_else(|| {
                self.nodes.push(*point);
                self.nodes.len() as u32 - 1
            })
        };
        points.iter().map(place).collect()
    }

    fn tag(
        &mut self,
        dimension: usize,
        cell: usize,
        arrays: &[Option<&Values>],
        fields: &[String],
    ) -> Result<Tag> {
        let mut groups = Vec::new();
        for (number, (values, field)) in arrays.iter().zip(fields).enumerate() {
            let Some(values) = values else { continue };
            let Some(name) = values.name(cell) else {
                return fault(format!(
                    "the cell array `{field}` has fewer values than there are cells"
                ));
            };
            groups.push(
                *self.values.entry((dimension, number, name.into_owned())).or_insert_with_key(
                    |key| {
                        self.groups.add(
                            dimension,
                            Label { name: key.2.clone(), field: Some(field.clone()) },
                        )
                    },
                ),
            );
            if self.values.len() > MAX_VALUES {
                return fault(format!(
                    "the cell array `{field}` has more than {MAX_VALUES} different values, which is the limit for groups"
                ));
            }
        }
        Ok(self.groups.tag(groups))
    }

    pub fn finish(self) -> Result<RawMesh> {
        RawMesh::from_elements(self.nodes, self.elements, self.groups, self.has_higher_order)
    }
}
