//! Checks and runs the calls that need U: the SVD, the polar factor, the nearest rotation and the
//! derivative.

use core::ptr::null_mut;

use super::path::square::{Goal, Square};
use super::path::wide::{Derivative, Operation, Rebuild, Svd, Wide};
use super::run::{check_call, split};
use super::workspace::{Storage, with_workspace};
use super::{Job, Layout};
use crate::error::{Error, Status, require};
use crate::kernel::wide::Magnitude;
use crate::lanes::{Backend, Entry, Float, Lanes, Real, keep_rolled};
use crate::rule::{Kind, Rule};

/// Where the factors of a tall job go, packed. `left` and `right` may be null.
#[derive(Clone, Copy)]
pub struct Outputs<E: Entry> {
    pub left: *mut E,
    pub sigma: *mut E::Real,
    pub right: *mut E,
    /// Whether the job is the transpose of the user's.
    pub is_transposed: bool,
}

/// The singular values to rebuild each matrix with.
#[derive(Clone, Copy)]
pub enum Values<'a, T> {
    Ones,
    /// Those of the matrices from `first` on. An infinite one stands for the matrix's own.
    Given {
        first: usize,
        values: &'a [T],
    },
}

impl<T: Real> Values<'_, T> {
    /// As a matrix's first value, this says not to rebuild it.
    pub fn left_alone() -> T {
        T::of(-1.0)
    }

    /// Value `i` of the matrices from `index` on.
    #[inline(always)]
    pub fn in_lanes<V: Lanes<Elem = T>>(&self, index: usize, rank: usize, i: usize) -> V {
        let mut lanes = V::of(1.0);
        if let Self::Given { first, values } = self {
            for (k, lane) in lanes.as_mut_slice().iter_mut().enumerate() {
                keep_rolled();
                *lane = values
                    .get((index - first + k) * rank + i)
                    .copied()
                    .unwrap_or(Self::left_alone());
            }
        }
        lanes
    }

    /// The N values in a scale of their own, that scale, and which matrices have any.
    #[inline(always)]
    pub fn scaled<V: Lanes<Elem = T>, const N: usize>(
        &self,
        index: usize,
        sigma: [V; 3],
        of_matrix: &Magnitude<V>,
    ) -> ([V; 3], Magnitude<V>, V::Mask) {
        let (mut values, mut largest) = (sigma, V::of(0.0));
        for j in 0..N {
            values[j] = self.in_lanes(index, N, j);
            largest = largest.max(values[j].saturated());
        }
        let (own, is_given) = (Magnitude::of(&[largest]), V::of(0.0).le(values[0]));
        for j in 0..N {
            values[j] = own.value_inward(values[j], (sigma[j], of_matrix));
        }
        (values, own, is_given)
    }
}

/// What a derivative takes beside Y. `dy` has the job's layout, and `dmu` may be null.
#[derive(Clone, Copy)]
pub struct Direction<'a, E: Entry> {
    /// One for all, or one for each matrix.
    mu: &'a [E::Real],
    pub dy: *const E,
    pub dmu: *mut E::Real,
}

impl<E: Entry> Direction<'_, E> {
    /// Those of the matrices from `index` on.
    #[inline(always)]
    pub fn thresholds<V: Lanes<Elem = E::Real>>(&self, index: usize) -> V {
        if let [mu] = self.mu {
            V::splat(*mu)
        } else {
            V::from_slice(self.mu.get(index..).unwrap_or_default())
        }
    }
}

/// The job as one of real numbers, if a narrow kernel gives its factors.
#[inline(always)]
fn as_narrow<'a, E: Entry>(job: &Job<'a, E>) -> Option<Job<'a, E::Real>> {
    // Firmware leaves tall ones to the wide kernel, which these calls link anyway.
    let is_tall = cfg!(vectors) && job.layout.rank() == 3;
    job.as_real().filter(|_| is_tall || is_square(&job.layout))
}

#[inline(always)]
fn is_square(layout: &Layout) -> bool {
    layout.rows == layout.cols && matches!(layout.rows, 2 | 3)
}

#[inline(always)]
fn on_narrow<T: Float, S: Storage>(
    job: Job<'_, T>,
    goal: Goal<'_, T>,
    backend: Backend,
) -> Result<Status, Error> {
    let run_part = |part: Job<'_, T>| match part.layout.rows {
        2 => backend.run(Square::<T, 2>(&part, goal)),
        #[cfg(vectors)]
        // A rotation is never tall, and this lets the linker see that.
        4.. if !matches!(goal, Goal::Rotation) => backend.run(super::path::tall::Tall(&part, goal)),
        _ => backend.run(Square::<T, 3>(&part, goal)),
    };
    // SAFETY: the parts write only their own matrices' outputs.
    if S::MAY_SPLIT { unsafe { split(job, run_part) } } else { run_part(job) }.result()
}

#[inline(always)]
fn on_wide<E: Entry, S: Storage>(
    job: Job<'_, E>,
    operation: &impl Operation<E>,
    backend: Backend,
    storage: &S,
) -> Result<Status, Error> {
    // SAFETY: the parts write only their own matrices' outputs.
    unsafe {
        with_workspace(job, (backend, storage, true), |part, workspace| {
            backend.run(Wide { job: &part, operation, workspace })
        })
    }
}

/// Checks all that does not depend on a rule, and tells whether there is anything to do.
#[inline(always)]
fn check<E: Entry, S: Storage>(job: &Job<'_, E>, backend: Backend) -> Result<bool, Error> {
    check_call::<E, S>(job, &Rule::soft(Real::of(0.0)), backend)
}

/// The lengths of U, σ and V.
#[inline]
pub fn factor_lengths(layout: &Layout) -> [usize; 3] {
    let values = layout.rank().saturating_mul(layout.count);
    [layout.rows.saturating_mul(values), values, layout.cols.saturating_mul(values)]
}

pub fn svd<E: Entry, S: Storage>(
    job: Job<'_, E>,
    [u, v]: [Option<&mut [E]>; 2],
    sigma: &mut [E::Real],
    backend: Backend,
    storage: &S,
) -> Result<Status, Error> {
    let [u_len, sigma_len, v_len] = factor_lengths(&job.layout);
    let fits =
        |factor: &Option<&mut [E]>, len: usize| factor.as_ref().is_none_or(|own| own.len() == len);
    require(fits(&u, u_len) && sigma.len() == sigma_len && fits(&v, v_len), Error::SizeMismatch)?;
    if !check::<E, S>(&job, backend)? {
        return Ok(Status::Done);
    }
    let [u, v] = [u, v].map(|factor| factor.map_or(null_mut(), <[E]>::as_mut_ptr));
    let (is_transposed, job, sigma) =
        (job.is_transposed_when_tall(), job.tall(), sigma.as_mut_ptr());
    let (left, right) = if is_transposed { (v, u) } else { (u, v) };
    match as_narrow(&job) {
        Some(job) => on_narrow::<_, S>(
            job,
            Goal::Svd(Outputs { left: left.cast(), sigma, right: right.cast(), is_transposed }),
            backend,
        ),
        None => on_wide(job, &Svd(Outputs { left, sigma, right, is_transposed }), backend, storage),
    }
}

pub fn polar<E: Entry, S: Storage>(
    job: Job<'_, E>,
    backend: Backend,
    storage: &S,
) -> Result<Status, Error> {
    if !check::<E, S>(&job, backend)? {
        return Ok(Status::Done);
    }
    rebuild(job, Values::Ones, backend, storage)
}

/// The job must have passed the checks, and have an output.
#[inline]
pub fn rebuild<E: Entry, S: Storage>(
    job: Job<'_, E>,
    values: Values<'_, E::Real>,
    backend: Backend,
    storage: &S,
) -> Result<Status, Error> {
    match as_narrow(&job) {
        Some(job) => on_narrow::<_, S>(job.tall(), Goal::Rebuild(values), backend),
        None => on_wide(job.tall(), &Rebuild(values), backend, storage),
    }
}

pub fn nearest_rotation<T: Float, S: Storage>(
    job: Job<'_, T>,
    backend: Backend,
) -> Result<Status, Error> {
    if !check::<T, S>(&job, backend)? {
        return Ok(Status::Done);
    }
    require(is_square(&job.layout), Error::UnsupportedShape)?;
    on_narrow::<_, S>(job.tall(), Goal::Rotation, backend)
}

/// `dy` is the input of `direction`, which has the job's layout.
pub fn derivative<E: Entry, S: Storage>(
    job: Job<'_, E>,
    rule: Rule<'_, E::Real>,
    (direction, dmu): (Job<'_, E>, Option<&mut [E::Real]>),
    backend: Backend,
    storage: &S,
) -> Result<Status, Error> {
    let mu = match (&rule.shrink.kind, &rule.sigma) {
        (Kind::Soft(mu), None) => core::slice::from_ref(mu),
        (Kind::Each(mu), None) => mu,
        _ => return Err(Error::BadParameter),
    };
    require(dmu.as_ref().is_none_or(|dmu| dmu.len() == job.layout.count), Error::SizeMismatch)?;
    if !check_call::<E, S>(&job, &rule, backend)? {
        dmu.unwrap_or_default().fill(Real::of(0.0));
        return Ok(Status::Done);
    }
    let (job, dy, dmu) = (job.tall(), direction.y, dmu.map_or(null_mut(), <[E::Real]>::as_mut_ptr));
    match as_narrow(&job) {
        Some(job) => {
            on_narrow::<_, S>(job, Goal::Derivative(Direction { mu, dy: dy.cast(), dmu }), backend)
        }
        None => on_wide(job, &Derivative(Direction { mu, dy, dmu }), backend, storage),
    }
}

/// The SVD of one tall, packed matrix of any width, for when the dense layer's own has failed.
#[cfg(feature = "dense")]
pub fn svd_on_scalars<E: Entry>(
    rows: usize,
    y: &[E],
    (u, sigma, v): (&mut [E], &mut [E::Real], &mut [E]),
) -> Result<(), Error> {
    use super::path::wide::WorkspaceSize;
    use crate::lanes::Task;
    let layout = Layout::col_major(rows, sigma.len(), 1);
    require(
        rows >= sigma.len() && [u.len(), sigma.len(), v.len()] == factor_lengths(&layout),
        Error::SizeMismatch,
    )?;
    let (job, size) = (
        Job::read_only(layout, y)?,
        WorkspaceSize::<E>(sigma.len(), core::marker::PhantomData).on_scalars(),
    );
    let operation = Svd(Outputs {
        left: u.as_mut_ptr(),
        sigma: sigma.as_mut_ptr(),
        right: v.as_mut_ptr(),
        is_transposed: false,
    });
    let status = ().lend(size, 1, |workspace| {
        Wide { job: &job, operation: &operation, workspace }.on_scalars().result()
    })?;
    require(status == Status::Done, Error::DecompositionFailed)
}
