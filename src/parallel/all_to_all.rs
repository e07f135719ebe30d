//! Exchanges in which any rank may have something for any other. They serve set-up and output, and
//! never the time step.

use mpi::request::{self, WaitGuard};
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Equivalence, Source};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::messages::{MAX_MESSAGE_BYTES, decode, encode};
use super::world::World;

/// The tag of these exchanges. It differs from the tags of all other messages.
const TAG: i32 = 2;

/// A number that MPI can send.
pub trait Transferable: Equivalence + Copy + Default {}

impl<T: Equivalence + Copy + Default> Transferable for T {}

/// The pattern of an exchange, which can be used for several arrays.
pub(super) struct ExchangePattern<'a> {
    world: &'a World,
    /// The number of rows that go to each rank.
    pub send_counts: Vec<u64>,
    /// The number of rows that come from each rank.
    pub receive_counts: Vec<u64>,
}

impl<'a> ExchangePattern<'a> {
    pub fn new(world: &'a World, send_counts: Vec<u64>) -> Self {
        let mut receive_counts = vec![0; send_counts.len()];
        world.communicator.all_to_all_into(&send_counts[..], &mut receive_counts[..]);
        Self { world, send_counts, receive_counts }
    }

    /// Sends `values`, which are indexed `[receiver][row][column]` with `width` columns. Returns
    /// the values that arrive, indexed `[sender][row][column]`.
    pub fn send<T: Transferable>(&self, values: &[T], width: usize) -> Vec<T> {
        exchange(self.world, values, &self.send_counts, &self.receive_counts, width)
    }

    /// Answers each row that [`Self::send`] delivers with one value. Returns the answers to this
    /// rank's rows.
    pub fn reply<T: Transferable>(&self, answers: &[T]) -> Vec<T> {
        exchange(self.world, answers, &self.receive_counts, &self.send_counts, 1)
    }
}

/// Does the work of `MPI_Alltoallv`, whose counts and offsets are limited to 32 bits.
pub(super) fn exchange<T: Transferable>(
    world: &World,
    values: &[T],
    send_counts: &[u64],
    receive_counts: &[u64],
    width: usize,
) -> Vec<T> {
    let mut received = vec![T::default(); receive_counts.iter().sum::<u64>() as usize * width];
    let mut unfilled = &mut received[..];
    let mut unsent = values;
    let piece_length = MAX_MESSAGE_BYTES / size_of::<T>();
    let peer = |rank: usize| world.communicator.process_at_rank(rank as i32);
    request::scope(|scope| {
        // Each guard waits for its request when it is dropped, at the end of this scope.
        let mut guards = Vec::new();
        for (rank, &rows) in receive_counts.iter().enumerate() {
            let message = unfilled.split_off_mut(..rows as usize * width).unwrap_or_default();
            for piece in message.chunks_mut(piece_length) {
                let request = peer(rank).immediate_receive_into_with_tag(scope, piece, TAG);
                guards.push(WaitGuard::from(request));
            }
        }
        for (rank, &rows) in send_counts.iter().enumerate() {
            let message = unsent.split_off(..rows as usize * width);
            for piece in message.expect("the counts add up to the values").chunks(piece_length) {
                guards.push(peer(rank).immediate_send_with_tag(scope, piece, TAG).into());
            }
        }
    });
    received
}

impl World {
    /// Sends each item to the rank that it is paired with. Returns the items that arrive, ordered
    /// by their sender and then as that sender has listed them.
    pub(super) fn all_to_all<T: Serialize + DeserializeOwned>(
        &self,
        items: impl IntoIterator<Item = (usize, T)>,
    ) -> Vec<T> {
        let mut by_receiver: Vec<Vec<T>> = (0..self.size()).map(|_| Vec::new()).collect();
        for (rank, item) in items {
            by_receiver[rank].push(item);
        }
        // An empty list is not encoded, so that it costs no message.
        let pack = |items: Vec<T>| if items.is_empty() { Vec::new() } else { encode(&items) };
        let messages: Vec<Vec<u8>> = by_receiver.into_iter().map(pack).collect();
        let lengths = messages.iter().map(|bytes| bytes.len() as u64).collect();
        let pattern = ExchangePattern::new(self, lengths);
        let received = pattern.send(&messages.concat(), 1);

        let mut unread = &received[..];
        let lengths = pattern.receive_counts.iter();
        let messages = lengths.filter_map(|&length| unread.split_off(..length as usize));
        messages.filter(|bytes| !bytes.is_empty()).flat_map(decode::<Vec<T>>).collect()
    }
}
