//! U·diag(f(σ))·Vᴴ as an operation: the polar factor, the nearest rotation, the pseudo-inverse and a raised matrix.

use super::operation::Operation;
use crate::batch::moves::places::Places;
use crate::batch::{Job, Layout};
use crate::kernel::factors::{ALL_LANES, Factors, Masked};
use crate::kernel::narrow::Form;
use crate::kernel::operations::{Function, recompose};
use crate::lanes::{Entry, Lanes, Mover, Real};
use crate::rule::Raised;

/// Writes U·Vᴴ to the job's output. With factors in a proper form, that is the nearest rotation.
pub fn polar<'a, T>(form: Form) -> Recompose<'a, T, { shared(POLAR) }> {
    Recompose(Recipe::Polar(form))
}

/// Rebuilds the matrices that a rule has raised, in the job's output.
pub fn raised<'a, T>(values: &'a Raised<'a, T>) -> Recompose<'a, T, { shared(RAISED) }> {
    Recompose(Recipe::Raised(values))
}

pub fn pseudo_inverse<'a, T>(inverse: Inverse<T>) -> Recompose<'a, T, { shared(INVERSE) }> {
    Recompose(Recipe::Inverse(inverse))
}

/// The operation, whose code serves the recipes that have a bit in `SERVED`.
pub struct Recompose<'a, T, const SERVED: u8>(Recipe<'a, T>);

const POLAR: u8 = 1;
const RAISED: u8 = 2;
const INVERSE: u8 = 4;

/// The general kernel's operations are compiled for many lanes and decompositions, so there the recipes share their code.
/// Firmware links only the one that it calls.
const fn shared(own: u8) -> u8 {
    if cfg!(reflections) { POLAR | RAISED | INVERSE } else { own }
}

enum Recipe<'a, T> {
    Polar(Form),
    Raised(&'a Raised<'a, T>),
    Inverse(Inverse<T>),
}

pub struct Inverse<T> {
    pub rtol: T,
    pub damping: T,
    /// The packed, column-major results.
    pub z: *mut T,
    /// Whether the job is the transpose of the user's.
    pub is_transposed: bool,
}

impl<T> Inverse<T> {
    /// Where the transposes of a tall job's pseudo-inverses lie.
    #[inline(always)]
    fn layout(&self, Layout { rows, cols, count, .. }: Layout, flips: bool) -> Layout {
        if self.is_transposed || flips {
            Layout::col_major(rows, cols, count)
        } else {
            Layout::row_major(rows, cols, count)
        }
    }
}

impl<'a, T, const SERVED: u8> Recompose<'a, T, SERVED> {
    #[inline(always)]
    fn recipe(&self) -> &Recipe<'a, T> {
        let bits = match self.0 {
            Recipe::Polar(_) => POLAR,
            Recipe::Raised(_) => RAISED,
            Recipe::Inverse(_) => INVERSE,
        };
        // SAFETY: each constructor above serves its own recipe. Saying so drops the code of the others.
        unsafe { core::hint::assert_unchecked(SERVED & bits != 0) };
        &self.0
    }
}

impl<T: Real, const SERVED: u8> Operation<T> for Recompose<'_, T, SERVED> {
    #[inline(always)]
    fn has_closed_form(&self) -> bool {
        SERVED & POLAR != 0 && matches!(self.recipe(), Recipe::Polar(_))
    }

    #[inline(always)]
    fn home<E>(&self, matrix: &Job<'_, E>) -> (*mut E, [usize; 2]) {
        let (start, layout) = match self.recipe() {
            Recipe::Inverse(inverse) => {
                let layout = inverse.layout(matrix.layout, false);
                (inverse.z.cast::<E>().wrapping_add(matrix.first * layout.matrix_stride), layout)
            }
            _ => (matrix.z, matrix.layout),
        };
        (start, [layout.row_stride, layout.col_stride])
    }

    #[inline(always)]
    fn form(&self) -> Form {
        if let Recipe::Polar(form) = self.recipe() { *form } else { Form::Orthogonal }
    }

    #[inline(always)]
    fn lanes<V: Lanes<Elem = T>>(&self, first: usize, count: usize) -> u64 {
        if let Recipe::Raised(raised) = self.recipe() {
            raised.raised_lanes::<V>(first, count)
        } else {
            ALL_LANES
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
        debug_assert!(group.has_output() || matches!(self.0, Recipe::Inverse(_)));
        // SAFETY: the group is in the job for which the operation was made, so its output is there.
        let mut target = unsafe { Places::<T, LEN>::output(group) };
        let f = match *self.recipe() {
            Recipe::Polar(_) => Function::One,
            Recipe::Raised(raised) => Function::Given(
                #[inline(always)]
                move |j: usize| raised.in_lanes(group.first, j),
            ),
            Recipe::Inverse(ref inverse @ Inverse { rtol, damping, z, is_transposed }) => {
                // Only column-major squares move through registers, so a square is transposed while it is in them.
                let flips = LEN > 0 && !is_transposed;
                // SAFETY: `z` has room for every matrix of the job for which the operation was made.
                target = unsafe {
                    Places::within::<E>(z, group.first, inverse.layout(group.layout, flips))
                };
                Function::Inverse {
                    cut: F::Lanes::splat(rtol),
                    damping: F::Lanes::splat(damping),
                    flips,
                }
            }
        };
        let lanes = self.lanes::<F::Lanes>(group.first, group.layout.count);
        recompose(factors, &f, Masked { target: &target, lanes });
        true
    }
}
