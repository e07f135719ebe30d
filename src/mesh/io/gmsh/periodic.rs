//! The `$Periodic` section, which pairs the nodes of an entity with the nodes that they copy.

use super::contents::Contents;
use super::input::{Input, Version};
use crate::mesh::Result;
use crate::mesh::io::scanner::Encoding;
use crate::mesh::topology::{NodePair, PeriodicEntity};

/// Keeps only the pairs of nodes. They imply the transformation, which a file need not state.
pub fn read(input: &mut Input, contents: &mut Contents) -> Result<()> {
    let file_encoding = input.encoding;
    if input.version == Version::V2 {
        // This version writes the section as text in binary files too.
        input.encoding = Encoding::Text;
    }
    for _ in 0..input.size("the number of periodic links")? {
        let dimension = input.dimension()?;
        input.int("an entity's tag")?;
        input.int("an entity's tag")?;
        skip_transformation(input)?;
        let mut node_pairs = Vec::new();
        for _ in 0..input.size("a count of nodes")? {
            let copy = contents.node_numbering.index_of(input.size("a node's tag")?);
            let original = contents.node_numbering.index_of(input.size("a node's tag")?);
            // Gmsh also lists the nodes of entities that it did not save.
            if let (Some(copy), Some(original)) = (copy, original) {
                node_pairs.push(NodePair { copy, original });
            }
        }
        contents.periodic_entities.push(PeriodicEntity { dimension, node_pairs });
    }
    input.encoding = file_encoding;
    Ok(())
}

fn skip_transformation(input: &mut Input) -> Result<()> {
    match input.version {
        Version::V2 => {
            if input.scanner.accept("Affine") {
                input.scanner.line();
            }
            Ok(())
        }
        Version::V4 => {
            let entries = input.size("the size of a transformation")?;
            input.skip_coordinates(entries as usize)
        }
    }
}
