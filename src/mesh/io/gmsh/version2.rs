//! The nodes and elements of MSH 2.2, in which each element names its own physical group.

use super::contents::Contents;
use super::element_types::ElementType;
use super::input::Input;
use crate::mesh::io::scanner::Encoding;
use crate::mesh::{GroupId, Result, Tag};

/// The physical group of an element that is in no group.
const NO_GROUP: i64 = 0;

/// Reads the count at the start of a section, which is a line of text in binary files too.
fn read_count(input: &mut Input, what: &str) -> Result<u64> {
    let count = input.scanner.number(what)?;
    if input.encoding == Encoding::Binary {
        input.scanner.line();
    }
    Ok(count)
}

fn read_node(input: &mut Input, contents: &mut Contents) -> Result<()> {
    contents.node_numbering.push(input.size("a node's tag")?, input.dense_tag_limit);
    contents.nodes.push(input.point()?);
    Ok(())
}

pub fn read_nodes(input: &mut Input, contents: &mut Contents) -> Result<()> {
    for _ in 0..read_count(input, "the number of nodes")? {
        read_node(input, contents)?;
    }
    Ok(())
}

pub fn read_parametric_nodes(input: &mut Input, contents: &mut Contents) -> Result<()> {
    for _ in 0..read_count(input, "the number of nodes")? {
        read_node(input, contents)?;
        let dimension = input.dimension()?;
        input.int("an entity's tag")?;
        // Only the nodes on curves and surfaces have parametric coordinates.
        input.skip_coordinates(if dimension == 3 { 0 } else { dimension })?;
    }
    Ok(())
}

/// Reads `$Elements`. A text file has one element on each line, whereas a binary file has runs of
/// elements of one type under a common header.
pub fn read_elements(input: &mut Input, contents: &mut Contents) -> Result<()> {
    let mut remaining = read_count(input, "the number of elements")?;
    // Consecutive elements are mostly in one group, so its tag is looked up only when it changes.
    let mut group: GroupId = (0, NO_GROUP);
    let mut group_tag = Tag::default();
    let is_binary = input.encoding == Encoding::Binary;
    while remaining > 0 {
        let mut element_tag = if is_binary { 0 } else { input.size("an element's tag")? };
        let element_type = ElementType::read(input)?;
        let run_length = if is_binary { input.size("a count of elements")? } else { 1 };
        let tag_count = input.size("a count of tags")?;
        for _ in 0..run_length {
            if is_binary {
                element_tag = input.size("an element's tag")?;
            }
            let physical = read_physical_group(input, tag_count)?;
            let element_group = (element_type.shape.dimension(), physical);
            if element_group != group {
                group = element_group;
                group_tag = match physical {
                    NO_GROUP => Tag::default(),
                    _ => contents.groups.intern([group]),
                };
            }
            contents.read_element(input, element_tag, element_type, group_tag)?;
        }
        remaining = remaining.saturating_sub(run_length);
    }
    Ok(())
}

/// Reads an element's list of tags, of which only the first, its physical group, is needed.
fn read_physical_group(input: &mut Input, tag_count: u64) -> Result<i64> {
    if tag_count == 0 {
        return Ok(NO_GROUP);
    }
    let physical = input.int("a physical group")?.saturating_abs();
    for _ in 1..tag_count {
        input.int("an element's tag")?;
    }
    Ok(physical)
}
