//! What stands in for `threads.rs` without the `rayon` feature.

use super::Job;

#[inline(always)]
pub unsafe fn split<'a, T, R>(job: Job<'a, T>, work: impl Fn(Job<'a, T>) -> R) -> R {
    work(job)
}

#[inline(always)]
pub fn threads_for<T>(_: &Job<'_, T>) -> usize {
    1
}

#[inline(always)]
pub fn thread_index() -> usize {
    0
}
