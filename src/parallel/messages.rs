//! Sends values of any serializable type and any size between ranks.

use mpi::traits::{Communicator, Destination, Root, Source};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::world::World;

/// MPI counts in 32 bits, so longer messages and writes are cut into pieces of this many bytes.
pub const MAX_MESSAGE_BYTES: usize = 1 << 30;

pub(super) fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("every type that ranks exchange has a known length")
}

pub(super) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> T {
    postcard::from_bytes(bytes).expect("all ranks run the same program")
}

impl World {
    /// Merges the values of all ranks in the order of the ranks, and gives the result to all.
    pub fn fold<T: Serialize + DeserializeOwned>(
        &self,
        mut value: T,
        merge: impl Fn(&mut T, T),
    ) -> T {
        if self.is_root() {
            for rank in 1..self.size() {
                merge(&mut value, self.receive(rank));
            }
        } else {
            self.send(0, &value);
        }
        self.broadcast(0, self.is_root().then_some(&value))
    }

    /// Gives every rank the `value` of the rank `sender`. The other ranks' values are ignored.
    pub(super) fn broadcast<T: Serialize + DeserializeOwned>(
        &self,
        sender: usize,
        value: Option<&T>,
    ) -> T {
        let sender = self.communicator.process_at_rank(sender as i32);
        let mut bytes = value.map(encode).unwrap_or_default();
        let mut length = bytes.len() as u64;
        sender.broadcast_into(&mut length);
        bytes.resize(length as usize, 0);
        for piece in bytes.chunks_mut(MAX_MESSAGE_BYTES) {
            sender.broadcast_into(piece);
        }
        decode(&bytes)
    }

    /// Sends `value` to one rank, which must call [`Self::receive`]. This is not collective.
    pub(super) fn send(&self, receiver: usize, value: &impl Serialize) {
        let receiver = self.communicator.process_at_rank(receiver as i32);
        let bytes = encode(value);
        receiver.send(&(bytes.len() as u64));
        for piece in bytes.chunks(MAX_MESSAGE_BYTES) {
            receiver.send(piece);
        }
    }

    pub(super) fn receive<T: DeserializeOwned>(&self, sender: usize) -> T {
        let sender = self.communicator.process_at_rank(sender as i32);
        let (length, _envelope) = sender.receive::<u64>();
        let mut bytes = vec![0_u8; length as usize];
        for piece in bytes.chunks_mut(MAX_MESSAGE_BYTES) {
            sender.receive_into(piece);
        }
        decode(&bytes)
    }
}
