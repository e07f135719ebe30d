//! One piece of a VTK data set, as the file describes it.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::cell_types::POLYHEDRON;
use super::numbers::{Lists, NumberType};
use crate::formula::CellDataColumn;
use crate::mesh::{MeshError, Point, ReadOptions, Result, fail};
use crate::text;

// These are the flags in `vtkGhostType` of a cell that is no part of the mesh.
const DUPLICATE_CELL: u8 = 1;
const REFINED_CELL: u8 = 8;
const HIDDEN_CELL: u8 = 32;

/// The name of each cell array that marks cells to leave out, and the bits that mark them.
const GHOST_ARRAYS: [(&str, u8); 2] =
    [("vtkGhostType", DUPLICATE_CELL | REFINED_CELL | HIDDEN_CELL), ("vtkGhostLevels", u8::MAX)];

/// Whether a reader must decode the values of the cell array with this name.
pub fn is_needed(name: &str, options: ReadOptions) -> bool {
    options.fields.iter().any(|field| field == name)
        || options.columns.iter().any(|column| column.array == name)
        || GHOST_ARRAYS.iter().any(|&(ghost_array, _)| ghost_array == name)
}

/// The values of an array, indexed `[cell or point][component]`.
pub enum Values {
    Numbers(NumberType, Vec<f64>),
    Texts(Vec<String>),
}

impl Values {
    /// A cell's value as the name of a group. The array must have one component.
    pub fn group_name(&self, cell: usize) -> Option<Cow<'_, str>> {
        Some(match self {
            Self::Numbers(NumberType::Single, numbers) => {
                (*numbers.get(cell)? as f32).to_string().into()
            }
            Self::Numbers(_, numbers) => text::exact(*numbers.get(cell)?).into(),
            Self::Texts(texts) => texts.get(cell)?.into(),
        })
    }

    /// Whether two cells have equal values. The array must have one component.
    pub fn are_equal(&self, cell: usize, other: usize) -> bool {
        match self {
            Self::Numbers(_, numbers) => numbers.get(cell) == numbers.get(other),
            Self::Texts(texts) => texts.get(cell) == texts.get(other),
        }
    }
}

pub struct CellArray {
    pub components: usize,
    /// The values, if they are needed.
    pub values: Option<Values>,
}

/// Where the polyhedra have their *face streams*. A stream is the number of faces, followed by each
/// face's number of points and those points.
#[derive(Default)]
pub enum FaceStreams {
    /// A stream takes the place of the cell's points, as in a legacy file.
    #[default]
    InCells,
    /// The streams have lists of their own, one for each cell, as in an XML file.
    Separate(Lists),
}

#[derive(Default)]
pub struct Piece {
    pub points: Vec<Point>,
    /// Whether each point is hidden. Points beyond the end of this list are visible.
    pub is_hidden: Vec<bool>,
    /// The VTK type of each cell.
    pub types: Vec<f64>,
    /// The points of each cell.
    pub cells: Lists,
    pub face_streams: FaceStreams,
    pub arrays: BTreeMap<String, CellArray>,
}

impl Piece {
    pub fn is_polyhedron(&self, cell: usize) -> bool {
        self.types[cell] == f64::from(POLYHEDRON)
    }

    /// The face stream of a polyhedron, or the points of any other cell.
    pub fn connectivity(&self, cell: usize) -> Option<&[f64]> {
        match &self.face_streams {
            FaceStreams::Separate(streams) if self.is_polyhedron(cell) => streams.get(cell),
            _ => self.cells.get(cell),
        }
    }

    /// The values of a cell array that can define groups, which needs one component.
    pub fn scalar_values(&self, name: &str) -> Option<&Values> {
        self.arrays.get(name).filter(|array| array.components == 1)?.values.as_ref()
    }

    /// Each cell's value in a column of cell data. The values are NaN if the piece lacks the array
    /// or the component.
    pub fn column(&self, column: &CellDataColumn) -> Result<Vec<f64>> {
        let name = &column.array;
        let component = column.component.unwrap_or(0);
        let cell_count = self.types.len();
        match self.arrays.get(name) {
            Some(CellArray { values: Some(Values::Texts(_)), .. }) => {
                fail(format!("the cell array `{name}` holds text, and a formula needs numbers"))
            }
            Some(CellArray { components, values: Some(Values::Numbers(_, numbers)) })
                if component < *components =>
            {
                let values: Vec<f64> =
                    numbers.iter().skip(component).step_by(*components).copied().collect();
                if values.len() < cell_count { Err(too_few_values(name)) } else { Ok(values) }
            }
            _ => Ok(vec![f64::NAN; cell_count]),
        }
    }

    /// Whether a cell is left out, because it has a hidden point or a ghost array marks it.
    pub fn is_omitted(&self, cell: usize) -> bool {
        let is_hidden = |&point: &f64| self.is_hidden.get(point as usize) == Some(&true);
        if !self.is_hidden.is_empty()
            && self.cells.get(cell).is_some_and(|points| points.iter().any(is_hidden))
        {
            return true;
        }
        GHOST_ARRAYS.iter().any(|&(name, mask)| match self.arrays.get(name) {
            Some(CellArray { values: Some(Values::Numbers(_, flags)), .. }) => {
                flags.get(cell).is_some_and(|&flags| flags as u8 & mask != 0)
            }
            _ => false,
        })
    }
}

pub fn too_few_values(array: &str) -> MeshError {
    MeshError(format!("the cell array `{array}` has fewer values than there are cells"))
}
