//! Splits large batches over rayon's threads.

use std::error::Error;
use std::sync::LazyLock;

use rayon::prelude::*;

use super::Job;

/// A part this large takes tens of microseconds, well above the cost of handing it to a thread.
const PART_BYTES: usize = 1 << 18;
/// A multiple of every lane count, so that no part ends in a short group.
const PART_MULTIPLE: usize = 32;

struct Shared<X>(X);

// SAFETY: the promise of `split`'s caller.
unsafe impl<X> Sync for Shared<X> {}

impl<X> Shared<X> {
    fn get(&self) -> &X {
        &self.0
    }
}

/// Starts the global pool if need be. Left to itself, rayon panics when it cannot start a thread.
fn has_pool() -> bool {
    // The error for a pool that is running already is the one with no cause.
    static HAS_GLOBAL: LazyLock<bool> = LazyLock::new(|| {
        rayon::ThreadPoolBuilder::new().build_global().err().is_none_or(|e| e.source().is_none())
    });
    rayon::current_thread_index().is_some() || *HAS_GLOBAL
}

/// Runs `work` on parts of the job, and tells whether it held for all of them.
///
/// # Safety
/// `work` must be safe to run on different parts from several threads at once.
#[inline]
pub unsafe fn split<'a, T>(job: Job<'a, T>, work: impl Fn(Job<'a, T>) -> bool) -> bool {
    let matrix_bytes = (job.layout.rows * job.layout.cols * size_of::<T>()).max(1);
    let part_len = PART_BYTES.div_ceil(matrix_bytes).next_multiple_of(PART_MULTIPLE);
    let parts = job.layout.count.div_ceil(part_len);
    if parts < 4 || !has_pool() || rayon::current_num_threads() == 1 {
        return work(job);
    }
    let shared = Shared((job, work));
    let run_part = |index: usize| -> bool {
        let (job, work) = shared.get();
        work(job.part(index * part_len, part_len))
    };
    (0..parts).into_par_iter().map(run_part).reduce(|| true, |a, b| a & b)
}
