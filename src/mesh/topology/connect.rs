//! Finds which cells share each face, in time linear in the mesh's size.
//!
//! Faces are sorted into buckets by their least node, and only those in one bucket are compared.

use crate::mesh::topology::cells::{Cell, Cells};
use crate::mesh::topology::element_mesh::RawMesh;
use crate::mesh::topology::groups::Tag;
use crate::mesh::topology::part::{Link, PackedLink};
use crate::mesh::{Remark, Result, fault};
use crate::text;

/// A face or cell in the bucket of its least node.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    /// The other nodes in order, or if there are more than three, a hash of 96 bits.
    key: [u32; 3],
    /// The subcell, or past all subcells a tagged face.
    item: u32,
}

fn bucket_and_key(nodes: &[u32]) -> (usize, [u32; 3]) {
    if nodes.len() > 4 {
        let hash = nodes.iter().map(|&node| scatter(node)).fold(0, u128::wrapping_add);
        let bucket = nodes.iter().copied().fold(u32::MAX, u32::min);
        return (bucket as usize, [32, 64, 96].map(|shift| (hash >> shift) as u32));
    }
    let mut least: [u32; 4] = std::array::from_fn(|i| nodes.get(i).copied().unwrap_or(u32::MAX));
    for (i, j) in [(0, 1), (2, 3), (0, 2), (1, 3), (1, 2)] {
        (least[i], least[j]) = (least[i].min(least[j]), least[i].max(least[j]));
    }
    (least[0] as usize, [least[1], least[2], least[3]])
}

/// Spreads a node's number over 128 bits.
fn scatter(node: u32) -> u128 {
    const ODD: u128 = 0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835;
    (0..3).fold(u128::from(node) + 1, |bits, _| (bits ^ bits >> 61).wrapping_mul(ODD))
}

/// Which way a face winds, as the nodes alone tell. Its two cells should disagree.
fn winds_up(face: &[u32], cell: Cell) -> bool {
    match *face {
        [node] => node == cell.nodes[1],
        [a, b] => a < b,
        [a, b, c] => (a < b) ^ (b < c) ^ (a < c),
        _ => {
            let last = face.len() - 1;
            let least = (1..=last).fold(0, |best, i| if face[i] < face[best] { i } else { best });
            face[if least == last { 0 } else { least + 1 }]
                < face[least.checked_sub(1).unwrap_or(last)]
        }
    }
}

/// Calls `visit` with each run of items that have the same nodes. `for_each_item` must name the
/// nodes of items 0, 1, 2 and so on, and is called twice.
fn match_up(
    node_count: usize,
    for_each_item: impl Fn(&mut dyn FnMut(&[u32])),
    mut visit: impl FnMut(&[Entry]) -> Result<()>,
) -> Result<()> {
    let mut next = vec![0_u32; node_count + 1];
    for_each_item(&mut |nodes| next[bucket_and_key(nodes).0 + 1] += 1);
    for bucket in 0..node_count {
        next[bucket + 1] += next[bucket];
    }
    let mut entries = vec![Entry::default(); next[node_count] as usize];
    let mut item = 0;
    for_each_item(&mut |nodes| {
        let (bucket, key) = bucket_and_key(nodes);
        entries[next[bucket] as usize] = Entry { key, item };
        next[bucket] += 1;
        item += 1;
    });
    let mut start = 0;
    for &end in &next[..node_count] {
        let bucket = &mut entries[start..end as usize];
        bucket.sort_unstable();
        bucket.chunk_by(|a, b| a.key == b.key).try_for_each(&mut visit)?;
        start = end as usize;
    }
    Ok(())
}

/// Where each cell's subcells start, and what lies across each subcell's face.
pub fn links(raw: &mut RawMesh) -> Result<(Vec<u32>, Vec<PackedLink>)> {
    let mut first_subcell = Vec::with_capacity(raw.cells.len() + 1);
    // For each subcell, its cell times 2, plus 1 if its face winds up.
    let mut owners = Vec::new();
    for (index, cell) in raw.cells.iter().enumerate() {
        first_subcell.push(owners.len() as u32);
        cell.for_each_face(|face| owners.push(2 * index as u32 + u32::from(winds_up(face, cell))));
    }
    first_subcell.push(owners.len() as u32);

    let mut links = vec![Link::Boundary(Tag::default()).into(); owners.len()];
    let mut folds = Vec::new();
    let mut groups = std::mem::take(&mut raw.groups);
    let for_each_face = |visit: &mut dyn FnMut(&[u32])| {
        raw.cells.iter().for_each(|cell| cell.for_each_face(&mut *visit));
        raw.faces.iter().for_each(|face| visit(face.nodes));
    };
    match_up(raw.nodes.len(), for_each_face, |same| {
        let (sides, tagged) =
            same.split_at(same.partition_point(|e| (e.item as usize) < owners.len()));
        let owner = |side: &Entry| owners[side.item as usize] as usize / 2;
        match sides {
            [] => {}
            [side] => {
                let tags = tagged.iter().map(|e| raw.faces.get(e.item as usize - owners.len()).tag);
                let tag = tags.fold(Tag::default(), |all, tag| groups.union(all, tag));
                links[side.item as usize] = Link::Boundary(tag).into();
            }
            [a, b] => {
                links[a.item as usize] = Link::Cell(owner(b)).into();
                links[b.item as usize] = Link::Cell(owner(a)).into();
                if owners[a.item as usize] % 2 == owners[b.item as usize] % 2 {
                    folds.push([a, b].map(owner));
                }
            }
            [a, b, c, ..] => {
                let [a, b, c] = [a, b, c].map(|side| raw.describe(owner(side)));
                return fault(format!(
                    "{a}, {b} and {c} share one face. A face can have two cells at most; look for overlapping parts"
                ));
            }
        }
        Ok(())
    })?;
    raw.groups = groups;
    if let Some(first) = folds.first() {
        let ([a, b], faces) =
            (first.map(|cell| raw.describe(cell)), text::count(folds.len() as u64, "face"));
        raw.remarks.push(Remark::Warning(format!(
            "the mesh folds over itself at {faces}: {a} and {b} lie on the same side of the face that they share. The solution is wrong there; mesh that part again"
        )));
    }
    Ok((first_subcell, links))
}

/// Makes one cell, in all their groups, of cells that have the same nodes.
pub fn merge_repeated_cells(raw: &mut RawMesh) -> Result<()> {
    let mut repeats = Vec::new();
    let sorted = |entry: &Entry| {
        let mut nodes = raw.cells.get(entry.item as usize).nodes.to_vec();
        nodes.sort_unstable();
        (nodes, entry.item as usize)
    };
    let for_each_cell =
        |visit: &mut dyn FnMut(&[u32])| raw.cells.iter().for_each(|cell| visit(cell.nodes));
    match_up(raw.nodes.len(), for_each_cell, |alike| {
        if alike.len() > 1 {
            let mut alike: Vec<_> = alike.iter().map(sorted).collect();
            alike.sort_unstable();
            for same in alike.chunk_by(|a, b| a.0 == b.0) {
                repeats.extend(same[1..].iter().map(|repeat| (repeat.1, same[0].1)));
            }
        }
        Ok(())
    })?;
    if repeats.is_empty() {
        return Ok(());
    }
    let mut is_repeat = vec![false; raw.cells.len()];
    let width = raw.data.len() / raw.cells.len();
    for (repeat, first) in repeats {
        for column in 0..width {
            if raw.data[first * width + column].is_nan() {
                raw.data[first * width + column] = raw.data[repeat * width + column];
            }
        }
        let tag = raw.groups.union(raw.cells.get(first).tag, raw.cells.get(repeat).tag);
        raw.cells.set_tag(first, tag);
        is_repeat[repeat] = true;
    }
    let mut of_values =
        is_repeat.iter().flat_map(|&is_repeat| std::iter::repeat_n(is_repeat, width));
    raw.data.retain(|_| of_values.next() == Some(false));
    let mut kept = Cells::default();
    for (cell, _) in raw.cells.iter().zip(is_repeat).filter(|(_, is_repeat)| !is_repeat) {
        kept.push(cell.shape, cell.nodes.iter().copied(), cell.tag);
    }
    raw.cells = kept;
    Ok(())
}
