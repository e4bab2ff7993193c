//! Help from rayon's pool.

use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, LazyLock, PoisonError, RwLock};

/// A pool with this many helpers in its queue is too busy to help, or has lost its threads in a fork.
const MOST_WAITING: usize = 4096;

static WAITING: AtomicUsize = AtomicUsize::new(0);

/// The threads of the pool that this call may use, if there is one.
pub fn threads() -> Option<usize> {
    // Left to itself, rayon panics when it cannot start a thread. The error for a pool that is running already
    // is the one with no cause. WebAssembly has threads only if the application provides them.
    static HAS_GLOBAL: LazyLock<bool> = LazyLock::new(|| {
        use std::error::Error;
        !cfg!(target_family = "wasm")
            && rayon::ThreadPoolBuilder::new()
                .build_global()
                .err()
                .is_none_or(|e| e.source().is_none())
    });
    // A fork copies the pool but not its threads, so only the process that first asked may use it.
    static OWNER: LazyLock<u32> = LazyLock::new(std::process::id);
    let is_owner = !cfg!(unix) || *OWNER == std::process::id();
    let has_pool = is_owner && (rayon::current_thread_index().is_some() || *HAS_GLOBAL);
    (has_pool && WAITING.load(Relaxed) < MOST_WAITING).then(rayon::current_num_threads)
}

/// Runs `work(0)` here, and offers the other indices to the pool. It waits only for the helpers that have begun,
/// where a scope would wait for ever in a child that was forked after the application started the pool.
pub fn run(count: usize, work: &(dyn Fn(usize) + Sync)) {
    // SAFETY: helpers use the reference only while they hold the lock, and it is taken from there before this returns.
    let lasting: &'static (dyn Fn(usize) + Sync) = unsafe { core::mem::transmute(work) };
    let offer = Arc::new(RwLock::new(Some(lasting)));
    let own = catch_unwind(AssertUnwindSafe(|| {
        for index in 1..count {
            let offer = offer.clone();
            WAITING.fetch_add(1, Relaxed);
            rayon::spawn(move || {
                WAITING.fetch_sub(1, Relaxed);
                let held = offer.read().unwrap_or_else(PoisonError::into_inner);
                if let Some(work) = *held {
                    work(index);
                }
            });
        }
        work(0);
    }));
    *offer.write().unwrap_or_else(PoisonError::into_inner) = None;
    own.unwrap_or_else(|panic| resume_unwind(panic));
}
