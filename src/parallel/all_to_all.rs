//! Exchanges in which any rank may have something for any other. They serve set-up and output, and
//! never the step.

use mpi::request::{self, WaitGuard};
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Equivalence, Source};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::world::{PIECE, World, decode, encode};

const TAG: i32 = 2;

/// A number that MPI can send.
pub trait Transferable: Equivalence + Copy + Default {}

impl<T: Equivalence + Copy + Default> Transferable for T {}

/// How many rows go to each rank, and how many come from each.
pub(super) struct Route<'a> {
    world: &'a World,
    pub sent: Vec<u64>,
    received: Vec<u64>,
}

impl<'a> Route<'a> {
    pub fn new(world: &'a World, sent: Vec<u64>) -> Self {
        let mut received = vec![0; sent.len()];
        world.communicator.all_to_all_into(&sent[..], &mut received[..]);
        Self { world, sent, received }
    }

    /// Sends rows of `width` values, and gives those that arrive, in the order of their senders.
    pub fn forth<T: Transferable>(&self, values: &[T], width: usize) -> Vec<T> {
        exchange(self.world, values, [&self.sent, &self.received], width)
    }

    /// Answers each row that [`Self::forth`] brings with one value.
    pub fn back<T: Transferable>(&self, answers: &[T]) -> Vec<T> {
        exchange(self.world, answers, [&self.received, &self.sent], 1)
    }
}

/// Unlike `MPI_Alltoallv`, this has no count or offset of 32 bits.
fn exchange<T: Transferable>(
    world: &World,
    mut outgoing: &[T],
    [sent, received]: [&[u64]; 2],
    width: usize,
) -> Vec<T> {
    let mut arrived = vec![T::default(); received.iter().sum::<u64>() as usize * width];
    let (mut incoming, piece) = (&mut arrived[..], PIECE / size_of::<T>());
    let peer = |rank: usize| world.communicator.process_at_rank(rank as i32);
    request::scope(|scope| {
        let mut requests = Vec::new();
        for (rank, &rows) in received.iter().enumerate() {
            let share = incoming.split_off_mut(..rows as usize * width).unwrap_or_default();
            for piece in share.chunks_mut(piece) {
                let request = peer(rank).immediate_receive_into_with_tag(scope, piece, TAG);
                requests.push(WaitGuard::from(request));
            }
        }
        for (rank, &rows) in sent.iter().enumerate() {
            let share = outgoing.split_off(..rows as usize * width);
            for piece in share.expect("the counts add up to the values").chunks(piece) {
                requests.push(peer(rank).immediate_send_with_tag(scope, piece, TAG).into());
            }
        }
    });
    arrived
}

impl World {
    /// Sends each item to its rank. Gives those that arrive, in the order in which they were sent by
    /// one rank after another.
    pub fn deal<T: Serialize + DeserializeOwned>(
        &self,
        items: impl IntoIterator<Item = (usize, T)>,
    ) -> Vec<T> {
        let mut piles: Vec<Vec<T>> = (0..self.size()).map(|_| Vec::new()).collect();
        for (rank, item) in items {
            piles[rank].push(item);
        }
        let pack = |pile: Vec<T>| if pile.is_empty() { Vec::new() } else { encode(&pile) };
        let packed: Vec<Vec<u8>> = piles.into_iter().map(pack).collect();
        let route = Route::new(self, packed.iter().map(|bytes| bytes.len() as u64).collect());
        let arrived = route.forth(&packed.concat(), 1);
        let mut rest = &arrived[..];
        let piles = route.received.iter().filter_map(|&length| rest.split_off(..length as usize));
        piles.filter(|bytes| !bytes.is_empty()).flat_map(decode::<Vec<T>>).collect()
    }
}
