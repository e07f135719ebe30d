//! The map from the tag of a node or an element to its index in the order of the file.

use std::collections::HashMap;

/// Tags may have gaps of any size, so only small tags index a table. The others are hashed.
#[derive(Default)]
pub struct Numbering {
    /// For each small tag, its index plus 1, or 0 if the tag is unused.
    dense: Vec<u32>,
    sparse: HashMap<u64, u32>,
    count: u32,
}

impl Numbering {
    /// Gives `tag` the next index. The tag goes in the table if it is below `dense_limit`.
    pub fn push(&mut self, tag: u64, dense_limit: usize) {
        if tag < dense_limit as u64 {
            if self.dense.len() <= tag as usize {
                self.dense.resize(tag as usize + 1, 0);
            }
            self.dense[tag as usize] = self.count + 1;
        } else {
            self.sparse.insert(tag, self.count);
        }
        self.count += 1;
    }

    pub fn index_of(&self, tag: u64) -> Option<u32> {
        match self.dense.get(tag as usize) {
            Some(&entry) if entry > 0 => Some(entry - 1),
            _ => self.sparse.get(&tag).copied(),
        }
    }
}
