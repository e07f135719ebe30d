//! Sends the items of a rank's list to the ranks that they belong to, and brings answers back.

use super::all_to_all::{ExchangePattern, Transferable, exchange};
use super::world::World;

/// Which items of this rank's list go to which ranks. An item may go to several ranks.
pub struct Routes {
    /// The positions of the items in the list, indexed `[receiver][item]`.
    items: Vec<u32>,
    send_counts: Vec<u64>,
    receive_counts: Vec<u64>,
}

impl Routes {
    /// Each of `routes` is the position of an item and the rank that receives the item.
    pub fn new(world: &World, routes: impl Iterator<Item = (usize, usize)>) -> Self {
        let mut by_receiver = vec![Vec::new(); world.size()];
        for (item, rank) in routes {
            by_receiver[rank]
                .push(u32::try_from(item).expect("a rank's lists have 32-bit indices"));
        }
        let counts = by_receiver.iter().map(|items| items.len() as u64).collect();
        let ExchangePattern { send_counts, receive_counts, .. } =
            ExchangePattern::new(world, counts);
        Self { items: by_receiver.concat(), send_counts, receive_counts }
    }

    /// Sends one value for each item. Returns the values that arrive, indexed `[sender][item]`.
    pub fn send<T: Transferable>(&self, world: &World, value: impl Fn(usize) -> T) -> Vec<T> {
        let values: Vec<T> = self.items.iter().map(|&item| value(item as usize)).collect();
        if world.size() == 1 {
            return values;
        }
        exchange(world, &values, &self.send_counts, &self.receive_counts, 1)
    }

    /// Answers each value that [`Self::send`] delivers. Returns the answers in the order of this
    /// rank's list, of which each item must have exactly one route.
    pub fn reply<T: Transferable>(&self, world: &World, answers: &[T]) -> Vec<T> {
        let received = exchange(world, answers, &self.receive_counts, &self.send_counts, 1);
        let mut ordered = vec![T::default(); received.len()];
        for (&item, answer) in self.items.iter().zip(received) {
            ordered[item as usize] = answer;
        }
        ordered
    }
}
