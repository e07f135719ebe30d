//! The entities, nodes and elements of MSH 4.1. Nodes and elements come in blocks, one for each
//! entity of the geometry, and an element is in the physical groups of its entity.

use super::contents::{Contents, Entity};
use super::element_types::ElementType;
use super::input::Input;
use crate::mesh::{GroupId, Result, Tag};

/// Reads a count, and then that many integers.
fn read_list(input: &mut Input, what: &str) -> Result<Vec<i64>> {
    let mut items = Vec::new();
    for _ in 0..input.size("a count of tags")? {
        items.push(input.int(what)?);
    }
    Ok(items)
}

/// Reads the number of entities of each dimension, and then each entity's tag. `read_rest` must
/// read the rest of the entity's entry.
fn for_each_entity(
    input: &mut Input,
    mut read_rest: impl FnMut(&mut Input, Entity) -> Result<()>,
) -> Result<()> {
    let mut counts = [0; 4];
    for count in &mut counts {
        *count = input.size("a count of entities")?;
    }
    for (dimension, count) in counts.into_iter().enumerate() {
        for _ in 0..count {
            let tag = input.int("an entity's tag")?;
            read_rest(input, Entity { dimension, tag })?;
        }
    }
    Ok(())
}

/// Reads an entity's position or bounding box, its physical groups and its boundary, and returns
/// the groups.
fn read_physical_groups(input: &mut Input, dimension: usize) -> Result<Vec<GroupId>> {
    input.skip_coordinates(if dimension == 0 { 3 } else { 6 })?;
    let numbers = read_list(input, "a physical group")?;
    if dimension > 0 {
        read_list(input, "a bounding entity")?;
    }
    Ok(numbers.iter().map(|number| (dimension, number.saturating_abs())).collect())
}

pub fn read_entities(input: &mut Input, contents: &mut Contents) -> Result<()> {
    for_each_entity(input, |input, entity| {
        let groups = read_physical_groups(input, entity.dimension)?;
        contents.entity_groups.insert(entity, contents.groups.intern(groups));
        Ok(())
    })
}

/// Reads `$PartitionedEntities`. Each of them is a piece of a parent entity, and is in the parent's
/// groups as well as in its own.
pub fn read_partitioned_entities(input: &mut Input, contents: &mut Contents) -> Result<()> {
    contents.partitions.count = input.size("the number of partitions")?;
    for _ in 0..input.size("the number of ghost entities")? {
        contents.partitions.ghost_entities.insert(input.int("a ghost entity's tag")?);
        input.int("a partition")?;
    }
    for_each_entity(input, |input, entity| {
        let parent =
            Entity { dimension: input.dimension()?, tag: input.int("a parent entity's tag")? };
        if let [partition] = read_list(input, "a partition")?[..] {
            contents.partitions.in_this_file.insert(partition);
        }
        let groups = read_physical_groups(input, entity.dimension)?;
        let tag = if parent.dimension == entity.dimension {
            let inherited = contents.entity_groups.get(&parent).copied().unwrap_or_default();
            let own = contents.groups.intern(groups);
            contents.groups.union(inherited, own)
        } else {
            // The entity is a cut between partitions. It repeats the groups of the cells that it
            // runs through, but is in none of them.
            Tag::default()
        };
        contents.entity_groups.insert(entity, tag);
        Ok(())
    })
}

/// Reads the number of blocks. The totals that follow it are not needed, and so are not trusted.
fn read_block_count(input: &mut Input) -> Result<u64> {
    let blocks = input.size("the number of blocks")?;
    for what in ["a total count", "the least tag", "the greatest tag"] {
        input.size(what)?;
    }
    Ok(blocks)
}

fn read_block_entity(input: &mut Input) -> Result<Entity> {
    Ok(Entity { dimension: input.dimension()?, tag: input.int("an entity's tag")? })
}

pub fn read_nodes(input: &mut Input, contents: &mut Contents) -> Result<()> {
    for _ in 0..read_block_count(input)? {
        let entity = read_block_entity(input)?;
        let is_parametric = input.int("0 or 1")? != 0;
        let parametric_coordinates = if is_parametric { entity.dimension } else { 0 };
        let count = input.size("a count of nodes")?;
        for _ in 0..count {
            contents.node_numbering.push(input.size("a node's tag")?, input.dense_tag_limit);
        }
        for _ in 0..count {
            contents.nodes.push(input.point()?);
            input.skip_coordinates(parametric_coordinates)?;
        }
    }
    Ok(())
}

/// Reads `$Elements`, and leaves out the elements of ghost entities.
pub fn read_elements(input: &mut Input, contents: &mut Contents) -> Result<()> {
    for _ in 0..read_block_count(input)? {
        let entity = read_block_entity(input)?;
        let groups = contents.entity_groups.get(&entity).copied();
        let is_ghost = groups.is_none() && contents.partitions.ghost_entities.contains(&entity.tag);
        let groups = groups.unwrap_or_default();
        let element_type = ElementType::read(input)?;
        for _ in 0..input.size("a count of elements")? {
            let element_tag = input.size("an element's tag")?;
            if is_ghost {
                for _ in 0..element_type.node_count {
                    input.size("a node's tag")?;
                }
            } else {
                contents.read_element(input, element_tag, element_type, groups)?;
            }
        }
    }
    Ok(())
}
