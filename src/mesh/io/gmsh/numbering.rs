//! From the tag of a node or element in the file to its place in the order of the file.

use std::collections::HashMap;

/// Tags may have gaps of any size, so only small ones index a table.
#[derive(Default)]
pub struct Numbering {
    /// A place plus one, or 0.
    small: Vec<u32>,
    large: HashMap<u64, u32>,
    count: u32,
}

impl Numbering {
    /// Gives `tag` the next place. Tags below `small` go in the table.
    pub fn push(&mut self, tag: u64, small: usize) {
        if tag < small as u64 {
            if self.small.len() <= tag as usize {
                self.small.resize(tag as usize + 1, 0);
            }
            self.small[tag as usize] = self.count + 1;
        } else {
            self.large.insert(tag, self.count);
        }
        self.count += 1;
    }

    pub fn find(&self, tag: u64) -> Option<u32> {
        match self.small.get(tag as usize) {
            Some(&place) if place > 0 => Some(place - 1),
            _ => self.large.get(&tag).copied(),
        }
    }
}
