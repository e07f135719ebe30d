//! The sections of MSH 2.2.

use super::Contents;
use super::elements::ElementType;
use super::input::Input;
use crate::mesh::Result;
use crate::mesh::topology::groups::{GroupId, Tag};

/// A section's count is a line of text, in binary files too.
fn count(input: &mut Input, what: &str) -> Result<u64> {
    let count = input.scanner.number(what)?;
    if input.binary {
        input.scanner.line();
    }
    Ok(count)
}

pub fn nodes(input: &mut Input, contents: &mut Contents, parametric: bool) -> Result<()> {
    for _ in 0..count(input, "the number of nodes")? {
        contents.node_tags.push(input.size("a node's tag")?, input.small_tags);
        contents.nodes.push(input.point()?);
        if parametric {
            let dimension = input.dimension()?;
            input.int("an entity's tag")?;
            // Only nodes on curves and surfaces have parameters.
            input.skip_floats(dimension % 3)?;
        }
    }
    Ok(())
}

pub fn elements(input: &mut Input, contents: &mut Contents) -> Result<()> {
    let mut left = count(input, "the number of elements")?;
    let mut last: (GroupId, Tag) = Default::default();
    while left > 0 {
        // Text has one element a line. Binary has runs of elements under one header.
        let mut number = if input.binary { 0 } else { input.size("an element's tag")? };
        let kind = ElementType::read(input)?;
        let run = if input.binary { input.size("a count of elements")? } else { 1 };
        let tags = input.size("a count of tags")?;
        for _ in 0..run {
            if input.binary {
                number = input.size("an element's tag")?;
            }
            let physical =
                if tags > 0 { input.int("a physical group")?.saturating_abs() } else { 0 };
            for _ in 1..tags {
                input.int("an element's tag")?;
            }
            let group = (kind.shape.dimension(), physical);
            if group != last.0 {
                last = (group, contents.groups.tag((physical != 0).then_some(group)));
            }
            contents.read_element(input, number, kind, last.1)?;
        }
        left = left.saturating_sub(run);
    }
    Ok(())
}
