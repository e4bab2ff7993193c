//! Connects each operation on the factors to the arrays that it reads and writes.

use super::places::Places;
use crate::batch::{Job, Layout};
use crate::kernel::factors::Factors;
use crate::kernel::general::Needs;
use crate::kernel::operations::{derivative, polar, rebuild, svd};
use crate::kernel::slopes::SoftSlopes;
use crate::lanes::{Entry, Lanes, Mover, Real, keep_rolled};
use crate::rule::Raised;

/// Its pointers are to the parts of entries, and each holds its share of every matrix of the whole job.
pub trait Operation<T: Real> {
    fn needs(&self) -> Needs {
        Needs::BothFactors
    }

    /// A bit for each of these matrices that it has anything to do for.
    fn lanes<V: Lanes<Elem = T>>(&self, _first: usize, _count: usize) -> u64 {
        u64::MAX
    }

    /// Writes a group's results, and tells whether its own inputs were finite. `N` is the number of
    /// columns and `LEN` that of entries, where they are constants, and otherwise 0.
    ///
    /// # Safety
    /// The group must be in the job for which the operation was made.
    unsafe fn finish<
        'a,
        E: Entry<Real = T>,
        F: Factors<'a, Lanes: Mover<Elem = T>>,
        const N: usize,
        const LEN: usize,
    >(
        &self,
        group: &Job<'_, E>,
        factors: &F,
    ) -> bool;
}

/// The factors of a tall job, packed. `left` and `right` may be null.
pub struct Svd<T> {
    pub left: *mut T,
    pub sigma: *mut T,
    pub right: *mut T,
    /// Whether the job is the transpose of the user's.
    pub is_transposed: bool,
}

impl<T: Real> Operation<T> for Svd<T> {
    fn needs(&self) -> Needs {
        match (self.left.is_null(), self.right.is_null()) {
            (true, true) => Needs::Nothing,
            (true, false) => Needs::RightVectors,
            _ => Needs::BothFactors,
        }
    }

    #[inline(always)]
    unsafe fn finish<
        'a,
        E: Entry<Real = T>,
        F: Factors<'a, Lanes: Mover<Elem = T>>,
        const N: usize,
        const LEN: usize,
    >(
        &self,
        group: &Job<'_, E>,
        factors: &F,
    ) -> bool {
        let (Layout { rows, cols, count, .. }, mut values) = (group.layout, [F::Lanes::of(0.0); N]);
        // SAFETY: the promise of the trait.
        unsafe {
            let packed = |all: *mut T, rows: usize| {
                (!all.is_null()).then(|| {
                    Places::<T, LEN>::within::<E>(
                        all,
                        group.first,
                        Layout::col_major(rows, cols, count),
                    )
                })
            };
            let (left, right, sigma) = (
                packed(self.left, rows),
                packed(self.right, cols),
                self.sigma.add(group.first * cols),
            );
            svd(
                factors,
                [left.as_ref(), right.as_ref()],
                self.is_transposed,
                #[inline(always)]
                |j, value| {
                    if let Some(slot) = values.get_mut(j) {
                        return *slot = value;
                    }
                    for (k, lane) in value.as_slice().iter().take(count).enumerate() {
                        keep_rolled();
                        *sigma.add(k * cols + j) = *lane;
                    }
                },
            );
            if const { N > 0 } {
                Lanes::store_records(values, sigma, count);
            }
        }
        true
    }
}

pub struct Polar;

impl<T: Real> Operation<T> for Polar {
    #[inline(always)]
    unsafe fn finish<
        'a,
        E: Entry<Real = T>,
        F: Factors<'a, Lanes: Mover<Elem = T>>,
        const N: usize,
        const LEN: usize,
    >(
        &self,
        group: &Job<'_, E>,
        factors: &F,
    ) -> bool {
        // SAFETY: the job of this operation has an output.
        polar(factors, &unsafe { Places::<T, LEN>::output(group) });
        true
    }
}

/// It rebuilds the matrices that a rule has raised.
impl<T: Real> Operation<T> for Raised<'_, T> {
    #[inline(always)]
    fn lanes<V: Lanes<Elem = T>>(&self, first: usize, count: usize) -> u64 {
        self.raised_lanes::<V>(first, count)
    }

    #[inline(always)]
    unsafe fn finish<
        'a,
        E: Entry<Real = T>,
        F: Factors<'a, Lanes: Mover<Elem = T>>,
        const N: usize,
        const LEN: usize,
    >(
        &self,
        group: &Job<'_, E>,
        factors: &F,
    ) -> bool {
        // SAFETY: the job of this operation has an output.
        let target = unsafe { Places::<T, LEN>::output(group) };
        let lanes = self.raised_lanes::<F::Lanes>(group.first, group.layout.count);
        rebuild(
            factors,
            #[inline(always)]
            |j| self.in_lanes(group.first, j),
            (&target, lanes),
        );
        true
    }
}

/// That of soft thresholding. `dy` has the job's layout, and `dmu` may be null.
pub struct Derivative<'a, T> {
    /// One for all, or one for each matrix.
    pub mu: &'a [T],
    pub dy: *const T,
    pub dmu: *mut T,
}

impl<T: Real> Operation<T> for Derivative<'_, T> {
    fn needs(&self) -> Needs {
        Needs::Direction
    }

    #[inline(always)]
    unsafe fn finish<
        'a,
        E: Entry<Real = T>,
        F: Factors<'a, Lanes: Mover<Elem = T>>,
        const N: usize,
        const LEN: usize,
    >(
        &self,
        group: &Job<'_, E>,
        factors: &F,
    ) -> bool {
        let mu = match self.mu {
            [mu] => F::Lanes::splat(*mu),
            each => F::Lanes::from_slice(each.get(group.first..).unwrap_or_default()),
        };
        let slopes =
            SoftSlopes { sigma: factors.sigma(), mu: mu * factors.magnitude().scale.inward };
        let mut by_mu = F::Lanes::of(0.0);
        // SAFETY: the promise of the trait, and the job of this operation has an output.
        unsafe {
            let dy = Places::<T, LEN>::within::<E>(self.dy.cast_mut(), group.first, group.layout);
            let own = derivative(
                factors,
                &slopes,
                (&dy, &Places::<T, LEN>::output(group)),
                #[inline(always)]
                |j, diagonal| by_mu = slopes.add_to_threshold_slope(by_mu, j, diagonal),
            );
            if !self.dmu.is_null() {
                (by_mu * own.scale.outward).store(self.dmu.add(group.first), group.layout.count);
            }
            own.is_finite()
        }
    }
}
