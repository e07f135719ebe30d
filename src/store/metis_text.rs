//! Reads a partition as the programs of METIS write it: the part of each cell, one to a line.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::encoding;
use crate::text::count;

/// No program writes more bytes for a cell, even in UTF-16 and with floating-point numbers.
const MAX_BYTES_PER_CELL: u64 = 64;
/// The room that a file has for comments beyond that.
const MAX_EXTRA_BYTES: u64 = 1 << 16;

/// Returns the owner of each of the mesh's `cells`. An error says what is wrong with the file.
pub fn read_metis_text(path: &Path, cells: u64, ranks: usize) -> Result<Vec<u32>, String> {
    let limit = MAX_BYTES_PER_CELL * cells + MAX_EXTRA_BYTES;
    let mut bytes = Vec::new();
    let length = File::open(path).and_then(|file| file.take(limit + 1).read_to_end(&mut bytes));
    if length.map_err(|error| error.to_string())? as u64 > limit {
        return Err(format!("it is far too long for a mesh of {}", count(cells, "cell")));
    }
    let mut owners = Vec::new();
    for (index, line) in encoding::decode(&bytes).lines().enumerate() {
        let before_comment = line.split(['%', '#']).next().unwrap_or_default();
        for word in before_comment.split_whitespace() {
            // NumPy saves whole numbers as 1.000000000000000000e+00.
            let number = word.parse().ok().filter(|&x: &f64| x >= 0.0 && x.fract() == 0.0);
            owners.push(number.ok_or_else(|| {
                let word = word.escape_debug().to_string();
                format!("line {} has `{word:.40}`, where the number of a part should be", index + 1)
            })? as u32);
        }
    }
    if owners.len() as u64 != cells {
        return Err(format!(
            "it has {}, but the mesh has {} before any refinement",
            count(owners.len() as u64, "number"),
            count(cells, "cell")
        ));
    }
    let parts = owners.iter().max().map_or(0, |&last| u64::from(last) + 1);
    // METIS may leave the last parts empty, but it names its file GRAPH.part.N.
    let is_named_for_ranks = path.extension().is_some_and(|ending| *ending == *ranks.to_string());
    if parts > ranks as u64 || (parts < ranks as u64 && !is_named_for_ranks) {
        return Err(format!(
            "it has {}, counted from 0, but the run has {}",
            count(parts, "part"),
            count(ranks as u64, "rank")
        ));
    }
    Ok(owners)
}
