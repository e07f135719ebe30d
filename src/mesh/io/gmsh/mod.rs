//! Gmsh's MSH format, versions 2.2 and 4.1, as text or binary.

mod element_data;
mod elements;
mod input;
mod numbering;
mod periodic;
mod version2;
mod version4;

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::encoding;
use crate::mesh::point::Point;
use crate::mesh::topology::cells::Cells;
use crate::mesh::topology::element_mesh::{RawMesh, Twins};
use crate::mesh::topology::groups::{Groups, Tag};
use crate::mesh::{ReadOptions, Remark, Result, topology::connect};
use element_data::ElementData;
use elements::ElementType;
use input::Input;
use numbering::Numbering;

/// What has been read so far.
#[derive(Default)]
struct Contents {
    nodes: Vec<Point>,
    node_tags: Numbering,
    /// By dimension.
    elements: [Cells; 4],
    groups: Groups,
    /// The groups of each geometric entity, by dimension and number. Version 4 only.
    entities: HashMap<(usize, i64), Tag>,
    /// By dimension.
    has_higher_order: [bool; 4],
    twins: Vec<Twins>,
    /// How many partitions the mesh has, and which of them are in this file.
    partitions: u64,
    present: HashSet<i64>,
    /// The entities that hold copies of cells of other partitions.
    ghosts: HashSet<i64>,
    /// All cell data, with the number of their components.
    arrays: BTreeMap<String, usize>,
    data: ElementData,
}

pub fn read(bytes: &[u8], request: ReadOptions) -> Result<RawMesh> {
    let mut input = Input::open(bytes)?;
    let mut contents = Contents::default();
    contents.data.columns = request.columns.to_vec();
    while let Some(section) = input.next_section() {
        match (section, input.version) {
            (b"PhysicalNames", _) => physical_names(&mut input, &mut contents.groups)?,
            (b"Nodes", 2) => version2::nodes(&mut input, &mut contents, false)?,
            (b"ParametricNodes", 2) => version2::nodes(&mut input, &mut contents, true)?,
            (b"Elements", 2) => version2::elements(&mut input, &mut contents)?,
            (b"Entities", 4) => version4::entities(&mut input, &mut contents, false)?,
            (b"PartitionedEntities", 4) => version4::entities(&mut input, &mut contents, true)?,
            (b"Nodes", 4) => version4::nodes(&mut input, &mut contents)?,
            (b"Elements", 4) => version4::elements(&mut input, &mut contents)?,
            (b"Periodic", _) if request.periodic => periodic::read(&mut input, &mut contents)?,
            _ => {
                if section == b"ElementData" {
                    element_data::read(&mut input, &mut contents)?;
                }
                input.skip_section(section)?;
                continue;
            }
        }
        input.end_section(section)?;
    }
    let Contents {
        nodes,
        elements,
        groups,
        has_higher_order,
        twins,
        partitions,
        present,
        arrays,
        data,
        ..
    } = contents;
    let notes: Vec<Remark> = data.remarks().collect();
    let mut raw = RawMesh::from_elements(nodes, (elements, data.values), groups, has_higher_order)?;
    (raw.twins, raw.arrays) = (twins, arrays);
    raw.remarks.extend(notes);
    if present.len() == 1 && partitions > 1 {
        raw.remarks.push(Remark::Warning(format!(
            "this file holds only 1 of {partitions} partitions. Save the whole mesh in one file; the solver partitions it itself"
        )));
    }
    if input.version == 2 {
        // This version writes a cell once for each physical group that it is in.
        connect::merge_repeated_cells(&mut raw)?;
    }
    Ok(raw)
}

/// This section is text in binary files too.
fn physical_names(input: &mut Input, groups: &mut Groups) -> Result<()> {
    let text = &mut input.scanner;
    for _ in 0..text.number::<u64>("the number of physical names")? {
        let group = (text.number("a dimension")?, text.number("a group's number")?);
        let name = encoding::narrow(text.line());
        groups.name(group, name.trim_matches('"').to_owned());
    }
    Ok(())
}

impl Contents {
    /// Reads the nodes of the element that the file calls `number`, and keeps its corners.
    fn read_element(
        &mut self,
        input: &mut Input,
        number: u64,
        kind: ElementType,
        tag: Tag,
    ) -> Result<()> {
        let mut corners = [0; 8];
        let corners = &mut corners[..kind.shape.corners()];
        for corner in corners.iter_mut() {
            let node = input.size("a node's tag")?;
            let unknown = || {
                input
                    .scanner
                    .error(format!("an element uses node {node}, which the file does not define"))
            };
            *corner = self.node_tags.find(node).ok_or_else(unknown)?;
        }
        self.has_higher_order[kind.shape.dimension()] |= kind.nodes > corners.len();
        for _ in corners.len()..kind.nodes {
            input.size("a node's tag")?;
        }
        self.elements[kind.shape.dimension()].push(kind.shape, corners.iter().copied(), tag);
        self.data.add_element(number, kind.shape.dimension(), input.small_tags);
        Ok(())
    }
}
