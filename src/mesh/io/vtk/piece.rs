//! A piece of a VTK data set, and the mesh that all pieces make.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};

use super::cell_types::{self, POLYHEDRON};
use super::numbers::{Lists, Number, index};
use crate::formula::Column;
use crate::mesh::topology::cells::Cells;
use crate::mesh::topology::element_mesh::RawMesh;
use crate::mesh::topology::groups::Groups;
use crate::mesh::{
    GroupId, Label, MeshError, Point, ReadOptions, Result, Shape, Tag, fault, point,
};
use crate::text;

/// The most values that a cell array may have, if they are to be groups.
const MAX_VALUES: usize = 100_000;

/// The cell arrays that mark what is no part of a piece, with the bits that do: cells of another
/// piece, refined cells and hidden ones.
const OMISSIONS: [(&str, u8); 2] = [("vtkGhostType", 1 | 8 | 32), ("vtkGhostLevels", u8::MAX)];

/// Whether a reader must give the values of this cell array.
pub fn is_needed(name: &str, request: ReadOptions) -> bool {
    let columns = request.columns.iter().map(|column| &column.array);
    request.fields.iter().chain(columns).any(|wanted| wanted == name)
        || OMISSIONS.iter().any(|omission| omission.0 == name)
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
    /// Each cell array, with the number of its components and its values if they are needed.
    pub arrays: BTreeMap<String, (usize, Option<Values>)>,
}

impl Piece {
    /// The value of a column in each cell. NaN stands for none.
    fn column(&self, column: &Column) -> Result<Vec<f64>> {
        let (name, cells) = (&column.array, self.types.len());
        match self.arrays.get(name) {
            Some((_, Some(Values::Texts(_)))) => {
                fault(format!("the cell array `{name}` holds text, and a formula needs numbers"))
            }
            Some((width, Some(Values::Numbers(_, numbers))))
                if column.component < Some(*width) && *width > 0 =>
            {
                let values = numbers.iter().skip(column.component.unwrap_or(0)).step_by(*width);
                Some(values.copied().collect::<Vec<_>>())
                    .filter(|values| values.len() >= cells)
                    .ok_or_else(|| too_short(name))
            }
            _ => Ok(vec![f64::NAN; cells]),
        }
    }

    fn is_omitted(&self, cell: usize) -> bool {
        let is_hidden = |&point: &f64| self.is_hidden.get(point as usize) == Some(&true);
        if !self.is_hidden.is_empty()
            && self.cells.get(cell).is_some_and(|points| points.iter().any(is_hidden))
        {
            return true;
        }
        OMISSIONS.iter().any(|&(name, bits)| match self.arrays.get(name) {
            Some((_, Some(Values::Numbers(_, marks)))) => {
                marks.get(cell).is_some_and(|&m| m as u8 & bits != 0)
            }
            _ => false,
        })
    }
}

fn too_short(array: &str) -> MeshError {
    MeshError(format!("the cell array `{array}` has fewer values than there are cells"))
}

#[derive(Default)]
pub struct Assembly {
    nodes: Vec<Point>,
    /// The first node at each position, of the pieces before the last.
    positions: HashMap<[u64; 3], u32>,
    indexed: usize,
    elements: [Cells; 4],
    /// The rows of cell data of those, and all arrays with their components.
    data: [Vec<f64>; 4],
    arrays: BTreeMap<String, usize>,
    has_higher_order: [bool; 4],
    groups: Groups,
    /// By dimension, array and value.
    values: HashMap<(usize, usize, String), GroupId>,
    /// In the pieces so far.
    cells: usize,
}

impl Assembly {
    pub fn add(&mut self, piece: &Piece, request: ReadOptions) -> Result<()> {
        let places = self.place_points(&piece.points);
        let node = |&number: &f64| {
            let unknown =
                || format!("uses point {number}, but there are only {} points", places.len());
            index(number, places.len()).map(|point| places[point]).ok_or_else(unknown)
        };
        let widths = piece.arrays.iter().map(|(name, &(width, _))| (name.clone(), width));
        self.arrays.extend(widths.clone());
        self.groups.fields.extend(widths.filter(|&(_, width)| width == 1).map(|(name, _)| name));
        let columns = request.columns.iter().map(|column| piece.column(column));
        let columns = columns.collect::<Result<Vec<_>>>()?;
        let values =
            |field: &String| piece.arrays.get(field).filter(|array| array.0 == 1)?.1.as_ref();
        let arrays: Vec<_> = request.fields.iter().map(values).collect();
        // The last cell that was tagged, with its dimension and tag.
        let mut last: Option<(usize, usize, Tag)> = None;
        let (mut nodes, mut shapes) = (Vec::new(), Cells::default());
        for (cell, &kind) in piece.types.iter().enumerate().filter(|&(c, _)| !piece.is_omitted(c)) {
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
                self.data[dimension].extend(columns.iter().map(|column| column[cell]));
            }
        }
        self.cells += piece.types.len();
        Ok(())
    }

    /// The node of each point. Pieces repeat the points that they share.
    fn place_points(&mut self, points: &[Point]) -> Vec<u32> {
        for (node, point) in self.nodes.iter().enumerate().skip(self.indexed) {
            self.positions.entry(point::bits(*point)).or_insert(node as u32);
        }
        self.indexed = self.nodes.len();
        let place = |point: &Point| {
            self.positions.get(&point::bits(*point)).copied().unwrap_or_else(|| {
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
            let name = values.name(cell).ok_or_else(|| too_short(field))?;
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
        let raw = RawMesh::from_elements(
            self.nodes,
            (self.elements, self.data),
            self.groups,
            self.has_higher_order,
        )?;
        Ok(RawMesh { arrays: self.arrays, ..raw })
    }
}
