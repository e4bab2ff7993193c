//! What the Python package needs beyond the public API: jobs on raw pointers, as NumPy's arrays may have
//! gaps that other threads own, and the pieces of its gradients. Nothing here is part of the API.

#![allow(missing_docs)]

mod gradients;

pub use gradients::{Map, derivative_of, rebuild, slopes};

pub use crate::batch::job::Job;
use crate::batch::plan::{MAX_GENERAL, kernels_beat_dense};
use crate::batch::{Layout, Workspace, factors, run};
use crate::dense::{self, DenseEntry};
use crate::error::{Error, Status};
use crate::lanes::{Backend, Entry, Float};
pub use crate::patches::blocks::{Cut, Progression, default_side};
pub use crate::patches::job::SeriesJob;
pub use crate::patches::series::Series;
pub use crate::patches::shrinker::Shrinker;
use crate::rule::Rule;

/// Up to this short side the kernels take any stack, so that a matrix has the same bits in each.
const ALWAYS_ON_KERNELS: usize = 64;

pub const WIDEST: usize = MAX_GENERAL;

/// # Safety
/// `y` must reach the layout's entries. So must `z`, unless it is null, and it must be `y` or share
/// no entry with it.
pub unsafe fn job<'a, E>(layout: Layout, y: *const E, z: *mut E) -> Result<Job<'a, E>, Error> {
    // SAFETY: the caller's promise.
    layout.checked_extent::<E>().map(|_| unsafe { Job::from_raw(layout, y, z) })
}

pub fn has_kernels<E: Entry>(layout: &Layout) -> bool {
    layout.rank() <= ALWAYS_ON_KERNELS || kernels_beat_dense::<E>(layout)
}

pub fn apply<E: DenseEntry>(
    job: Job<'_, E>,
    rule: Rule<'_, E::Real>,
    on_kernels: bool,
) -> Result<Status, Error> {
    if on_kernels {
        run::run(job, rule, Backend::best(), &())
    } else {
        dense::batch::run_by(&mut dense::exact::Exact::default(), job, rule)
    }
}

/// The runner for a tile of patches.
pub fn apply_in<E: DenseEntry>(
    job: Job<'_, E>,
    rule: Rule<'_, E::Real>,
    room: &Workspace<'_>,
) -> Result<Status, Error> {
    if job.layout.rank() <= WIDEST {
        run::run(job, rule, Backend::best(), room)
    } else {
        apply(job, rule, false)
    }
}

pub fn svd<E: DenseEntry>(
    job: Job<'_, E>,
    (u, sigma, v): (&mut [E], &mut [E::Real], &mut [E]),
    on_kernels: bool,
) -> Result<Status, Error> {
    if on_kernels {
        factors::svd(job, [Some(u), Some(v)], sigma, Backend::best(), &())
    } else {
        dense::factors::one_by_one(job, (u, sigma, v))
    }
}

pub fn polar<E: Entry>(job: Job<'_, E>) -> Result<Status, Error> {
    factors::polar(job, Backend::best(), &())
}

pub fn nearest_rotation<T: Float>(job: Job<'_, T>) -> Result<Status, Error> {
    factors::nearest_rotation::<T, ()>(job, Backend::best())
}
