//! The `$Periodic` section.

use super::Contents;
use super::input::Input;
use crate::mesh::Result;
use crate::mesh::topology::element_mesh::Twins;

/// Keeps the pairs of nodes. They give the transformation, which a file need not state.
pub fn read(input: &mut Input, contents: &mut Contents) -> Result<()> {
    // Version 2 has this section as text in binary files too.
    let binary = input.binary;
    input.binary &= input.version == 4;
    for _ in 0..input.size("the number of periodic links")? {
        let mut twins = Twins { dimension: input.dimension()?, nodes: Vec::new() };
        input.int("an entity's tag")?;
        input.int("an entity's tag")?;
        if input.version == 4 {
            let entries = input.size("the size of a transformation")?;
            input.skip_floats(entries as usize)?;
        } else if input.scanner.accept("Affine") {
            input.scanner.line();
        }
        for _ in 0..input.size("a count of nodes")? {
            let pair = [input.size("a node's tag")?, input.size("a node's tag")?];
            // Gmsh lists the nodes of entities that it did not save, too.
            if let [Some(copy), Some(original)] = pair.map(|tag| contents.node_tags.find(tag)) {
                twins.nodes.push([copy, original]);
            }
        }
        contents.twins.push(twins);
    }
    input.binary = binary;
    Ok(())
}
