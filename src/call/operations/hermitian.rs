//! The eigenvalues and eigenvectors of Hermitian matrices, and the projection on the positive semidefinite ones.

use super::{Values, on_factors, packed, start_of};
use crate::batch::Job;
use crate::batch::path::operation::Operation;
use crate::batch::path::places::Places;
use crate::call::check::{check_len, check_square, factor_lengths};
use crate::call::{Context, Input, Operands};
use crate::error::{Error, Status, require};
use crate::kernel::factors::{Factors, Needs};
use crate::kernel::hermitian::Hermitian;
use crate::lanes::{Entry, Mover, Real};

/// Writes the eigenvalues, ascending, and their vectors, packed and column-major.
pub fn eigh<E: Entry>(
    input: Input<'_, E>,
    values: &mut [E::Real],
    vectors: Option<&mut [E]>,
    context: &impl Context,
) -> Result<Status, Error> {
    let job = input.job();
    check_square(&job.layout)?;
    let [vectors_len, values_len, _] = factor_lengths(&job.layout);
    check_len(&vectors, vectors_len)
        .and(require(values.len() == values_len, Error::SizeMismatch))?;
    let input = Hermitian { is_transposed: job.is_transposed_when_tall(), floor: Real::of(0.0) };
    let operation = Eigh { input, values: values.as_mut_ptr(), vectors: start_of(vectors) };
    // SAFETY: the matrices are square, and both outputs have the lengths that they need.
    unsafe { on_factors(job, &operation, context) }
}

/// Writes the nearest Hermitian matrix with no eigenvalue under `floor`.
pub fn project_psd<E: Entry>(
    operands: Operands<'_, E>,
    floor: E::Real,
    context: &impl Context,
) -> Result<Status, Error> {
    let job = operands.job();
    require(Real::abs_of(floor) < Real::of(f64::INFINITY), Error::BadParameter)?;
    check_square(&job.layout)?;
    let operation = Projection(Hermitian { is_transposed: job.is_transposed_when_tall(), floor });
    // SAFETY: the matrices are square, and operands have an output.
    unsafe { on_factors(job, &operation, context) }
}

/// `vectors` may be null.
struct Eigh<T> {
    input: Hermitian<T>,
    values: *mut T,
    vectors: *mut T,
}

impl<T: Real> Operation<T> for Eigh<T> {
    const IS_HERMITIAN: bool = true;

    #[inline(always)]
    fn hermitian(&self) -> Option<Hermitian<T>> {
        Some(self.input)
    }

    #[inline(always)]
    fn needs(&self) -> Needs {
        if self.vectors.is_null() { Needs::Nothing } else { Needs::RightVectors }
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
        // SAFETY: `eigh` has checked that each output has room for every matrix of the job, and the group is in it.
        unsafe {
            let vectors = packed::<E, LEN>(self.vectors, group, group.layout.rows);
            let mut values = Values::<F::Lanes, N>::new(self.values, group);
            let places = (&Places::<T, LEN>::input(group), vectors.as_ref());
            self.input.eigh(
                factors,
                places,
                #[inline(always)]
                |j, value| values.set(j, value),
            );
            values.finish();
        }
        true
    }
}

struct Projection<T>(Hermitian<T>);

impl<T: Real> Operation<T> for Projection<T> {
    const IS_HERMITIAN: bool = true;

    #[inline(always)]
    fn hermitian(&self) -> Option<Hermitian<T>> {
        Some(self.0)
    }

    #[inline(always)]
    fn needs(&self) -> Needs {
        Needs::RightVectors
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
        // SAFETY: this operation is made only for operands, which have an output.
        let (a, z) = unsafe { (Places::<T, LEN>::input(group), Places::<T, LEN>::output(group)) };
        self.0.project(factors, (&a, &z));
        true
    }
}
