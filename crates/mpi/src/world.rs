//! The team of all MPI ranks.

use mpi::collective::SystemOperation;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Root, Source};
use mpi::{Rank, Threading};
use pathline_fem::Team;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Why MPI could not be started.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StartError {
    /// MPI starts once in a process.
    #[error("MPI was already started in this process")]
    Twice,
    /// Calls come from whichever thread runs the time loop.
    #[error(
        "this MPI library lacks MPI_THREAD_SERIALIZED; use one that was built with thread support"
    )]
    NoThreads,
}

/// All ranks of `MPI_COMM_WORLD`. Dropping it finalizes MPI, so do that on the thread that started it.
pub struct World {
    rank: usize,
    size: usize,
    /// Held during every call to MPI or hypre, and room for a reduction's input.
    turn: Mutex<Vec<f64>>,
    _universe: Universe,
}

impl World {
    /// Starts MPI and hypre.
    pub fn start() -> Result<Self, StartError> {
        let (universe, threading) =
            mpi::initialize_with_threading(Threading::Serialized).ok_or(StartError::Twice)?;
        if threading < Threading::Serialized {
            return Err(StartError::NoThreads);
        }
        crate::hypre::start();
        let (rank, size) = (
            universe.world().rank() as usize,
            universe.world().size() as usize,
        );
        Ok(Self {
            rank,
            size,
            turn: Mutex::default(),
            _universe: universe,
        })
    }

    pub(crate) fn turn(&self) -> MutexGuard<'_, Vec<f64>> {
        self.turn.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn reduce(&self, values: &mut [f64], operation: SystemOperation) {
        let mut input = self.turn();
        input.clear();
        input.extend_from_slice(values);
        SimpleCommunicator::world().all_reduce_into(&input[..], values, operation);
    }
}

impl Drop for World {
    fn drop(&mut self) {
        // Finalizing would wait for ranks that are waiting for this one.
        if std::thread::panicking() {
            SimpleCommunicator::world().abort(101);
        }
        crate::hypre::finish();
    }
}

impl Team for World {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.size
    }

    fn sum(&self, values: &mut [f64]) {
        self.reduce(values, SystemOperation::sum());
    }

    fn max(&self, values: &mut [f64]) {
        self.reduce(values, SystemOperation::max());
    }

    /// Point to point, so that the cost follows the number of neighbours and not of ranks.
    fn exchange(
        &self,
        mut send: &[f64],
        send_counts: &[usize],
        mut receive: &mut [f64],
        receive_counts: &[usize],
    ) {
        let (_turn, world) = (self.turn(), SimpleCommunicator::world());
        let partners = |counts: &[usize]| {
            (0..)
                .zip(counts.to_vec())
                .filter(|entry: &(Rank, usize)| entry.1 > 0)
        };
        mpi::request::scope(|scope| {
            let receives: Vec<_> = partners(receive_counts)
                .filter_map(|(rank, count)| {
                    Some(
                        world
                            .process_at_rank(rank)
                            .immediate_receive_into(scope, receive.split_off_mut(..count)?),
                    )
                })
                .collect();
            let sends: Vec<_> = partners(send_counts)
                .filter_map(|(rank, count)| {
                    Some(
                        world
                            .process_at_rank(rank)
                            .immediate_send(scope, send.split_off(..count)?),
                    )
                })
                .collect();
            receives
                .into_iter()
                .chain(sends)
                .for_each(|request| request.wait_without_status());
        });
    }

    fn broadcast(&self, root: usize, bytes: &mut Vec<u8>) {
        let (_turn, world) = (self.turn(), SimpleCommunicator::world());
        let (root, mut length) = (world.process_at_rank(root as Rank), bytes.len() as u64);
        root.broadcast_into(&mut length);
        bytes.resize(length as usize, 0);
        // MPI counts in 32 bits.
        bytes
            .chunks_mut(1 << 30)
            .for_each(|chunk| root.broadcast_into(chunk));
    }
}
