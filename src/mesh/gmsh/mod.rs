//! Gmsh's MSH format, versions 2.2 and 4.1, as text or binary.

mod elements;
mod input;
mod periodic;
mod tags;
mod version2;
mod version4;

use std::collections::{HashMap, HashSet};

use super::cells::Cells;
use super::groups::{Groups, Tag};
use super::periodic::Twins;
use super::point::Point;
use super::raw::RawMesh;
use super::{Remark, Result, connect};
use crate::encoding;
use elements::ElementType;
use input::Input;
use tags::NodeTags;

/// What has been read so far.
#[derive(Default)]
struct Contents {
    nodes: Vec<Point>,
    node_tags: NodeTags,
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
}

/// `$Periodic` is read only if `periodic`.
pub fn read(bytes: &[u8], periodic: bool) -> Result<RawMesh> {
    let mut input = Input::open(bytes)?;
    let mut contents = Contents::default();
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
            (b"Periodic", _) if periodic => periodic::read(&mut input, &mut contents)?,
            _ => {
                input.skip_section(section)?;
                continue;
            }
        }
        input.end_section(section)?;
    }
    let Contents { nodes, elements, groups, has_higher_order, twins, partitions, present, .. } =
        contents;
    let mut raw =
        RawMesh { twins, ..RawMesh::from_elements(nodes, elements, groups, has_higher_order)? };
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
    /// Reads the nodes of one element, and keeps its corners.
    fn read_element(&mut self, input: &mut Input, kind: ElementType, tag: Tag) -> Result<()> {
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
        Ok(())
    }
}
