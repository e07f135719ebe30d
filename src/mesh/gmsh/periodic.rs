//! The `$Periodic` section.

use super::Contents;
use super::input::Input;
use crate::mesh::Result;
use crate::mesh::periodic::Twins;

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
            twins.nodes.push([contents.read_node(input)?, contents.read_node(input)?]);
        }
        contents.twins.push(twins);
    }
    input.binary = binary;
    Ok(())
}
