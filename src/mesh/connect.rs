//! Finds which cells share each face, in time linear in the mesh's size.
//!
//! Faces are sorted into buckets by their least node, and only those in one bucket are compared.

use super::cells::Cells;
use super::groups::Tag;
use super::part::{Link, PackedLink};
use super::raw::RawMesh;
use super::{Result, fault};

/// A face or cell in the bucket of its least node.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    /// The next three nodes, in order. Two different faces never share four.
    key: [u32; 3],
    /// The subcell, or past all subcells a tagged face.
    item: u32,
}

fn bucket_and_key(nodes: &[u32]) -> (usize, [u32; 3]) {
    let mut least = [u32::MAX; 4];
    for &node in nodes {
        let mut carried = node;
        for slot in &mut least {
            (*slot, carried) = (carried.min(*slot), carried.max(*slot));
        }
    }
    (least[0] as usize, [least[1], least[2], least[3]])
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
    let mut owners = Vec::new();
    for (index, cell) in raw.cells.iter().enumerate() {
        first_subcell.push(owners.len() as u32);
        owners.resize(owners.len() + cell.face_count(), index as u32);
    }
    first_subcell.push(owners.len() as u32);

    let mut links = vec![Link::Boundary(Tag::default()).into(); owners.len()];
    let mut groups = std::mem::take(&mut raw.groups);
    let for_each_face = |visit: &mut dyn FnMut(&[u32])| {
        raw.cells.iter().for_each(|cell| cell.faces().for_each(|face| visit(&face)));
        raw.faces.iter().for_each(|face| visit(face.nodes));
    };
    match_up(raw.nodes.len(), for_each_face, |same| {
        let (sides, tagged) =
            same.split_at(same.partition_point(|e| (e.item as usize) < owners.len()));
        let owner = |side: &Entry| owners[side.item as usize] as usize;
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
    for (repeat, first) in repeats {
        let tag = raw.groups.union(raw.cells.get(first).tag, raw.cells.get(repeat).tag);
        raw.cells.set_tag(first, tag);
        is_repeat[repeat] = true;
    }
    let mut kept = Cells::default();
    for (cell, _) in raw.cells.iter().zip(is_repeat).filter(|(_, is_repeat)| !is_repeat) {
        kept.push(cell.shape, cell.nodes.iter().copied(), cell.tag);
    }
    raw.cells = kept;
    Ok(())
}
