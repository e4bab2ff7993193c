//! Threads that take tiles in order, shrink them side by side, and add them up in that same order.
//! So every sum has the bits that one thread would give it.

use core::sync::atomic::Ordering::{Acquire, Release};
use core::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::vec::Vec;

use crate::error::{Error, Status};

#[derive(Default)]
pub struct Turns {
    /// The next block, and the next ticket.
    next: Mutex<(usize, usize)>,
    serving: AtomicUsize,
    is_stopped: AtomicBool,
}

impl Turns {
    /// Lets `claim` advance the next block. Returns a ticket, and the blocks that are now claimed.
    pub fn take(&self, claim: impl FnOnce(&mut usize)) -> (usize, usize) {
        let mut next = self.next.lock().unwrap_or_else(PoisonError::into_inner);
        claim(&mut next.0);
        next.1 += 1;
        (next.1 - 1, next.0)
    }

    /// Runs `work` once every earlier ticket has had its turn, unless the job has stopped.
    pub fn in_turn(&self, ticket: usize, work: impl FnOnce()) {
        // Waits are far shorter than the time to wake a thread.
        while self.serving.load(Acquire) != ticket {
            if self.is_stopped() {
                return;
            }
            thread::yield_now();
        }
        work();
        self.serving.store(ticket + 1, Release);
    }

    pub fn is_stopped(&self) -> bool {
        self.is_stopped.load(Acquire)
    }

    /// Runs `work(is the calling thread)` on up to that many threads, and returns the worst end.
    pub fn on_threads(
        &self,
        threads: usize,
        work: &(dyn Fn(bool) -> Result<Status, Error> + Sync),
    ) -> Result<Status, Error> {
        let run = |is_caller: bool| {
            // A thread that fails or unwinds must not leave the others waiting for its turn.
            struct StopOnDrop<'a>(&'a AtomicBool);
            impl Drop for StopOnDrop<'_> {
                fn drop(&mut self) {
                    self.0.store(true, Release);
                }
            }
            let guard = StopOnDrop(&self.is_stopped);
            let result = work(is_caller);
            if result.is_ok_and(|status| status != Status::Cancelled) {
                core::mem::forget(guard);
            }
            result
        };
        if threads < 2 {
            return run(true);
        }
        thread::scope(|scope| {
            // Where a thread cannot start, the others do its share.
            let start = |_| thread::Builder::new().spawn_scoped(scope, || run(false)).ok();
            let others: Vec<_> = (1..threads).filter_map(start).collect();
            let own = run(true);
            others.into_iter().fold(own, |so_far, other| {
                let end = other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                so_far.and_then(|first| {
                    end.map(|second| if first == Status::Done { second } else { first })
                })
            })
        })
    }
}
