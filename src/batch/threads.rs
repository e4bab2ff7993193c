//! Splits large batches over rayon's threads.

use core::ops::BitAnd;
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
    // A fork copies the pool but not its threads, so only the process that first asked may use it.
    static OWNER: LazyLock<u32> = LazyLock::new(std::process::id);
    *OWNER == std::process::id() && (rayon::current_thread_index().is_some() || *HAS_GLOBAL)
}

fn part_len<T>(job: &Job<'_, T>) -> usize {
    let matrix_bytes = (job.layout.rows * job.layout.cols * size_of::<T>()).max(1);
    PART_BYTES.div_ceil(matrix_bytes).next_multiple_of(PART_MULTIPLE)
}

/// The threads that [`split`] may use.
#[inline]
pub fn threads_for<T>(job: &Job<'_, T>) -> usize {
    if job.layout.count <= 3 * part_len(job) { 1 } else { pool_size() }
}

pub fn pool_size() -> usize {
    if has_pool() { rayon::current_num_threads() } else { 1 }
}

/// Which of those this is.
pub fn thread_index() -> usize {
    rayon::current_thread_index().unwrap_or(0)
}

/// Runs `work` on parts of the job, and tells what held for all of them.
///
/// # Safety
/// `work` must be safe to run on different parts from several threads at once.
#[inline]
pub unsafe fn split<'a, T, R: BitAnd<Output = R> + Send>(
    job: Job<'a, T>,
    work: impl Fn(Job<'a, T>) -> R,
) -> R {
    if threads_for(&job) == 1 {
        return work(job);
    }
    let (count, part_len, shared) = (job.layout.count, part_len(&job), Shared((job, work)));
    let run_part = |index: usize| -> R {
        let (job, work) = shared.get();
        work(job.part(index * part_len, part_len))
    };
    let parts = (0..count.div_ceil(part_len)).into_par_iter();
    parts.map(run_part).reduce_with(R::bitand).unwrap_or_else(|| run_part(0))
}
