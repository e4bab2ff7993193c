//! Lets threads take tiles in order, shrink them side by side, and add them up in that same order.
//! So every sum has the bits that one thread would give it.

use core::sync::atomic::Ordering::{Acquire, Release};
use core::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Mutex, PoisonError};
use std::thread;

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

    /// Runs a thread's work. If that fails, is cancelled or unwinds, no other thread waits for its turn.
    pub fn stopping_on_failure(
        &self,
        work: impl FnOnce() -> Result<Status, Error>,
    ) -> Result<Status, Error> {
        struct StopOnDrop<'a>(&'a AtomicBool);
        impl Drop for StopOnDrop<'_> {
            fn drop(&mut self) {
                self.0.store(true, Release);
            }
        }
        let (guard, result) = (StopOnDrop(&self.is_stopped), work());
        if result.is_ok_and(|status| status != Status::Cancelled) {
            core::mem::forget(guard);
        }
        result
    }
}
