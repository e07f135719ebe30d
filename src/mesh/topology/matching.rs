//! Finds the faces or cells that have the same nodes, in time linear in the size of the mesh.
//!
//! A counting sort puts the items into buckets by their least node. Only the items of one bucket
//! are compared.

use crate::mesh::Result;

/// The buckets of this many items are reached in one short loop, so that the cache misses overlap.
const BATCH: usize = 512;

/// A face or a cell in the bucket of its least node.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct KeyedItem {
    /// The other nodes in increasing order, padded with `u32::MAX`. An item with more than four
    /// nodes has a 96-bit hash of its nodes instead.
    key: [u32; 3],
    index: u32,
}

impl KeyedItem {
    /// The item's position in the order in which the caller lists the items.
    pub fn index(self) -> usize {
        self.index as usize
    }
}

/// Calls `visit` with each set of items that have the same nodes, sorted by index.
///
/// `for_each_item` must pass the nodes of the items 0, 1, 2 and so on to its argument. It is called
/// twice: once to count the items of each bucket, and once to fill the buckets.
pub fn match_node_sets(
    node_count: usize,
    for_each_item: impl Fn(&mut dyn FnMut(&[u32])),
    mut visit: impl FnMut(&[KeyedItem]) -> Result<()>,
) -> Result<()> {
    let mut next_slot = vec![0_u32; node_count + 1];
    for_each_batch(&for_each_item, |batch| {
        for &(bucket, _) in batch {
            next_slot[bucket + 1] += 1;
        }
    });
    for bucket in 0..node_count {
        next_slot[bucket + 1] += next_slot[bucket];
    }

    let mut items = vec![KeyedItem::default(); next_slot[node_count] as usize];
    for_each_batch(&for_each_item, |batch| {
        let mut slots = [0; BATCH];
        for (slot, &(bucket, _)) in slots.iter_mut().zip(batch) {
            *slot = next_slot[bucket];
            next_slot[bucket] += 1;
        }
        for (&slot, &(_, item)) in slots.iter().zip(batch) {
            items[slot as usize] = item;
        }
    });

    // Each bucket is full now, so its next slot is its end.
    let mut start = 0;
    for &end in &next_slot[..node_count] {
        let bucket = &mut items[start..end as usize];
        bucket.sort_unstable();
        bucket.chunk_by(|a, b| a.key == b.key).try_for_each(&mut visit)?;
        start = end as usize;
    }
    Ok(())
}

/// Visits all items with their buckets, a batch at a time.
fn for_each_batch(
    for_each_item: &impl Fn(&mut dyn FnMut(&[u32])),
    mut visit: impl FnMut(&[(usize, KeyedItem)]),
) {
    let mut batch = Vec::with_capacity(BATCH);
    let mut index = 0;
    for_each_item(&mut |nodes| {
        let (bucket, key) = bucket_and_key(nodes);
        batch.push((bucket, KeyedItem { key, index }));
        index += 1;
        if batch.len() == BATCH {
            visit(&batch);
            batch.clear();
        }
    });
    visit(&batch);
}

/// An item's least node and its [`KeyedItem::key`]. Neither depends on the order of the nodes.
#[inline]
fn bucket_and_key(nodes: &[u32]) -> (usize, [u32; 3]) {
    if nodes.len() > 4 {
        let hash = nodes.iter().map(|&node| hash_node(node)).fold(0, u128::wrapping_add);
        let least = nodes.iter().copied().fold(u32::MAX, u32::min);
        return (least as usize, [32, 64, 96].map(|shift| (hash >> shift) as u32));
    }
    let mut sorted: [u32; 4] = std::array::from_fn(|i| nodes.get(i).copied().unwrap_or(u32::MAX));
    // These pairs are a sorting network for four numbers.
    for (i, j) in [(0, 1), (2, 3), (0, 2), (1, 3), (1, 2)] {
        let lesser = sorted[i].min(sorted[j]);
        sorted[j] = sorted[i].max(sorted[j]);
        sorted[i] = lesser;
    }
    (sorted[0] as usize, [sorted[1], sorted[2], sorted[3]])
}

/// A 128-bit hash of a node's index, by three rounds of xorshift and multiplication.
fn hash_node(node: u32) -> u128 {
    const ODD_MULTIPLIER: u128 = 0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835;
    (0..3).fold(u128::from(node) + 1, |bits, _| (bits ^ bits >> 61).wrapping_mul(ODD_MULTIPLIER))
}
