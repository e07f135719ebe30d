//! The sections of MSH 4.1.

use super::Contents;
use super::elements::ElementType;
use super::input::Input;
use crate::mesh::{Result, Tag};

/// A count, and then that many integers.
fn list(input: &mut Input, what: &str) -> Result<Vec<i64>> {
    let mut items = Vec::new();
    for _ in 0..input.size("a count of tags")? {
        items.push(input.int(what)?);
    }
    Ok(items)
}

/// Reads `$Entities` or `$PartitionedEntities`, for the physical groups of each.
pub fn entities(input: &mut Input, contents: &mut Contents, partitioned: bool) -> Result<()> {
    if partitioned {
        contents.partitions = input.size("the number of partitions")?;
        for _ in 0..input.size("the number of ghost entities")? {
            contents.ghosts.insert(input.int("a ghost entity's tag")?);
            input.int("a partition")?;
        }
    }
    let mut counts = [0; 4];
    for count in &mut counts {
        *count = input.size("a count of entities")?;
    }
    for (dimension, count) in counts.into_iter().enumerate() {
        for _ in 0..count {
            let entity = input.int("an entity's tag")?;
            let mut parent = None;
            if partitioned {
                parent = Some((input.dimension()?, input.int("a parent entity's tag")?));
                if let [partition] = list(input, "a partition")?[..] {
                    contents.present.insert(partition);
                }
            }
            input.skip_floats(if dimension == 0 { 3 } else { 6 })?;
            let groups = list(input, "a physical group")?;
            if dimension > 0 {
                list(input, "a bounding entity")?;
            }
            let groups = groups.iter().map(|group| (dimension, group.saturating_abs()));
            let tag = match parent {
                // A cut between partitions repeats the groups of the cells that it runs through.
                Some((other, _)) if other != dimension => Tag::default(),
                _ => {
                    let inherited = parent.and_then(|parent| contents.entities.get(&parent));
                    let own = contents.groups.tag(groups);
                    contents.groups.union(inherited.copied().unwrap_or_default(), own)
                }
            };
            contents.entities.insert((dimension, entity), tag);
        }
    }
    Ok(())
}

/// The number of blocks. The totals that follow it are not needed, and so not trusted.
fn block_count(input: &mut Input) -> Result<u64> {
    let blocks = input.size("the number of blocks")?;
    for what in ["a total count", "the least tag", "the greatest tag"] {
        input.size(what)?;
    }
    Ok(blocks)
}

pub fn nodes(input: &mut Input, contents: &mut Contents) -> Result<()> {
    for _ in 0..block_count(input)? {
        let dimension = input.dimension()?;
        input.int("an entity's tag")?;
        let parametric = input.int("0 or 1")? != 0;
        let count = input.size("a count of nodes")?;
        for _ in 0..count {
            contents.node_tags.push(input.size("a node's tag")?, input.small_tags);
        }
        for _ in 0..count {
            contents.nodes.push(input.point()?);
            input.skip_floats(if parametric { dimension } else { 0 })?;
        }
    }
    Ok(())
}

pub fn elements(input: &mut Input, contents: &mut Contents) -> Result<()> {
    for _ in 0..block_count(input)? {
        let entity = (input.dimension()?, input.int("an entity's tag")?);
        let tag = contents.entities.get(&entity).copied();
        let is_ghost = tag.is_none() && contents.ghosts.contains(&entity.1);
        let kind = ElementType::read(input)?;
        for _ in 0..input.size("a count of elements")? {
            let number = input.size("an element's tag")?;
            if is_ghost {
                (0..kind.nodes).try_for_each(|_| input.size("a node's tag").map(drop))?;
            } else {
                contents.read_element(input, number, kind, tag.unwrap_or_default())?;
            }
        }
    }
    Ok(())
}
