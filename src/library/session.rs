//! MPI and the threads, for as long as a program solves cases.

use std::marker::PhantomData;

use super::case::Case;
use super::simulation::Simulation;
use super::solution::Solution;
use crate::error::Result;
use crate::numerics::exact_sum::ExactSum;
use crate::parallel::{self, World};

/// All ranks that the launcher has started, or this process alone. Dropping it ends MPI.
///
/// Every rank must call [`solve`](Self::solve) and [`sum`](Self::sum) in the same order, and solve
/// the same cases. An error then reaches all of them.
pub struct Session {
    world: World,
    /// Only the thread that has started MPI may call it.
    thread: PhantomData<*const ()>,
}

impl Session {
    /// Starts MPI, and rayon's global pool of threads unless that exists. From here on a panic ends
    /// all ranks. If MPI grants only `MPI_THREAD_SINGLE`, the pool has one thread.
    ///
    /// # Errors
    ///
    /// If this process has started MPI before, or the launcher belongs to another MPI. Also if MPI
    /// grants only `MPI_THREAD_SINGLE`, but the environment asks for several threads or the pool
    /// already has them.
    pub fn start() -> Result<Self> {
        let world = World::start()?;
        parallel::start_threads(&world, None)?;
        Ok(Self { world, thread: PhantomData })
    }

    /// This rank's number, from 0.
    #[must_use]
    pub fn rank(&self) -> usize {
        self.world.rank()
    }

    /// Runs a case to its end, and writes no file. The result has the bits of the program's last
    /// snapshot.
    ///
    /// # Errors
    ///
    /// If the case is unsound, or the solution fails on the way.
    pub fn solve(&self, case: &Case) -> Result<Solution> {
        Simulation::new(self, case)?.solve()
    }

    pub(super) fn world(&self) -> &World {
        &self.world
    }

    /// The sum of the `terms` of all ranks, rounded once. It does not depend on their order, and so
    /// not on the number of ranks.
    pub fn sum(&self, terms: impl IntoIterator<Item = f64>) -> f64 {
        let mut sum = [ExactSum::default()];
        terms.into_iter().for_each(|term| sum[0].add(term));
        self.world.sum_exactly(&mut sum);
        sum.map(ExactSum::value)[0]
    }
}
