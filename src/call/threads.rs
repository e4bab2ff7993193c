//! The only code that starts threads, for batches and patches alike.

use std::sync::{Mutex, PoisonError};
use std::thread;

use crate::error::{Error, Status};

/// A value that several threads may use, though its type does not say so.
pub struct Shared<X>(X);

// SAFETY: `Shared::new` requires that the threads' uses of the value do not race.
unsafe impl<X> Sync for Shared<X> {}

impl<X> Shared<X> {
    /// # Safety
    /// What the threads do through the value must be free of data races.
    pub unsafe fn new(value: X) -> Self {
        Self(value)
    }

    pub fn get(&self) -> &X {
        &self.0
    }
}

/// The threads that a call has if it asks for this many. 0 asks for rayon's pool, if there is one.
pub fn available(asked: usize) -> usize {
    #[cfg(feature = "rayon")]
    if asked == 0 && has_pool() {
        return rayon::current_num_threads();
    }
    asked.max(1)
}

/// Starts the global pool if need be. Left to itself, rayon panics when it cannot start a thread.
#[cfg(feature = "rayon")]
fn has_pool() -> bool {
    use std::{error::Error, sync::LazyLock};
    // The error for a pool that is running already is the one with no cause.
    static HAS_GLOBAL: LazyLock<bool> = LazyLock::new(|| {
        rayon::ThreadPoolBuilder::new().build_global().err().is_none_or(|e| e.source().is_none())
    });
    // A fork copies the pool but not its threads, so only the process that first asked may use it.
    static OWNER: LazyLock<u32> = LazyLock::new(std::process::id);
    *OWNER == std::process::id() && (rayon::current_thread_index().is_some() || *HAS_GLOBAL)
}

/// Runs `work(index)` on up to `count` of the threads that are [`available`] for `asked`, and returns the
/// gravest result. The calling thread has the index 0. A thread that cannot start is left out, so the
/// threads must claim their work as they go.
pub fn on_threads(
    (asked, count): (usize, usize),
    work: &(dyn Fn(usize) -> Result<Status, Error> + Sync),
) -> Result<Status, Error> {
    if count < 2 {
        return work(0);
    }
    let gravest = Mutex::new(Ok(Status::Done));
    let run = &|index: usize| {
        let own = work(index);
        let mut so_far = gravest.lock().unwrap_or_else(PoisonError::into_inner);
        *so_far = graver(*so_far, own);
    };
    match asked {
        #[cfg(feature = "rayon")]
        0 => rayon::in_place_scope(|scope| {
            (1..count).for_each(|index| scope.spawn(move |_| run(index)));
            run(0);
        }),
        _ => thread::scope(|scope| {
            for index in 1..count {
                _ = thread::Builder::new().spawn_scoped(scope, move || run(index));
            }
            run(0);
        }),
    }
    gravest.into_inner().unwrap_or_else(PoisonError::into_inner)
}

/// The result to report for a call whose parts ended in these two ways.
pub fn graver(
    first: Result<Status, Error>,
    second: Result<Status, Error>,
) -> Result<Status, Error> {
    Ok(match (first?, second?) {
        (own, Status::Done) | (Status::Done | Status::NonFinite, own) | (own, _) => own,
    })
}
