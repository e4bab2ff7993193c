//! The factors of real 2×2 and 3×3 matrices, and what is made of them, through a stage.

use core::mem::MaybeUninit;

use super::Outcome;
use crate::batch::factors::{Direction, Outputs, Values};
#[cfg(vectors)]
use crate::batch::plan::STAGED_ENTRIES;
use crate::batch::{Job, Layout};
use crate::kernel::factors::Factors;
use crate::kernel::factors::small::{Columns, differentiated, product, times_diagonal, transposed};
use crate::kernel::wide::Magnitude;
use crate::lanes::{Float, Lanes, Real, Scalar, Task, keep_rolled};
#[cfg(vectors)]
use crate::lanes::{Pair, Vector};

/// The stage has four parts of this many vectors.
#[cfg(vectors)]
const PART: usize = STAGED_ENTRIES / 4;
#[cfg(not(vectors))]
const PART: usize = 9;
/// Vectors also need room to pad a short group.
const STAGE: usize = if cfg!(vectors) { 8 * PART } else { 4 * PART };

/// What to make of the factors. All but the rotation are as for any other shape.
#[derive(Clone, Copy)]
pub enum Goal<'a, T: Float> {
    Svd(Outputs<T>),
    Rebuild(Values<'a, T>),
    Rotation,
    Derivative(Direction<'a, T>),
}

/// A tall job of N×N that is not empty, with an output unless the goal is the SVD.
pub struct Square<'a, T: Float, const N: usize>(pub &'a Job<'a, T>, pub Goal<'a, T>);

/// Moves a tall job's matrices into the stage, column-major, or out of it.
type Transfer<L> = unsafe fn(&Job<'_, <L as Lanes>::Elem>, *mut L);

impl<T: Float, const N: usize> Task<T> for Square<'_, T, N> {
    type Output = Outcome;

    #[cfg(vectors)]
    fn on_vectors<V: Vector<Elem = T>>(self) -> Outcome {
        use super::staged::transfer;
        // SAFETY: the stage holds a tile, and has the room to pad it.
        self.each_tile::<Pair<V>>(
            |job, stage| unsafe { transfer::<V, true>(job, stage, 0) },
            |job, stage| unsafe { transfer::<V, false>(job, stage, 0) },
        )
    }

    fn on_scalars(self) -> Outcome {
        unsafe fn transfer<T: Real, const INWARD: bool>(
            job: &Job<'_, T>,
            mut stage: *mut Scalar<T>,
        ) {
            let Layout { rows, cols, count, .. } = job.layout;
            for (k, j) in (0..count).flat_map(|k| (0..cols).map(move |j| (k, j))) {
                for i in 0..rows {
                    keep_rolled();
                    let offset = job.layout.offset(k, i, j);
                    // SAFETY: the entry is in the job, and the stage holds the job.
                    unsafe {
                        if INWARD {
                            *stage = Scalar(*job.y.add(offset))
                        } else {
                            *job.z.add(offset) = (*stage).0
                        }
                        stage = stage.add(1);
                    }
                }
            }
        }
        self.each_tile::<Scalar<T>>(transfer::<T, true>, transfer::<T, false>)
    }
}

impl<T: Float, const N: usize> Square<'_, T, N> {
    #[inline(always)]
    fn each_tile<L: Lanes<Elem = T>>(self, inward: Transfer<L>, outward: Transfer<L>) -> Outcome {
        let Self(job, goal) = self;
        let mut buffer = [MaybeUninit::<L>::uninit(); STAGE];
        let parts =
            [0, 1, 2, 3].map(|part| buffer.as_mut_ptr().cast::<L>().wrapping_add(part * PART));
        let (tile_len, mut all_finite) = (PART / (N * N) * L::COUNT, true);
        for start in (0..job.layout.count).step_by(tile_len) {
            let tile = job.part(start, tile_len);
            // SAFETY: each output that is not null holds its share of every matrix, and `dy` has the
            // job's layout. Each part of the stage is written before it is read.
            unsafe {
                let write = |target: *mut T, (rows, cols): (usize, usize), part: *mut L| {
                    if !target.is_null() {
                        let own = target.add(tile.first * rows * cols);
                        outward(
                            &Job::from_raw(
                                Layout::col_major(rows, cols, tile.layout.count),
                                own,
                                own,
                            ),
                            part,
                        );
                    }
                };
                inward(&tile, parts[0]);
                if let Goal::Derivative(direction) = goal {
                    let dy = direction.dy.add(tile.first * tile.layout.matrix_stride);
                    inward(&Job::from_raw(tile.layout, dy, tile.z), parts[1]);
                }
                all_finite &= L::enter(
                    #[inline(always)]
                    || {
                        let mut all_finite = true;
                        for g in 0..tile.layout.count.div_ceil(L::COUNT) {
                            all_finite &=
                                Self::one_group(&goal, tile.first + g * L::COUNT, g, parts);
                        }
                        all_finite
                    },
                );
                if let Goal::Svd(outputs) = goal {
                    write(outputs.left, (N, N), parts[0]);
                    write(outputs.right, (N, N), parts[1]);
                    write(outputs.sigma, (N, 1), parts[2]);
                } else {
                    outward(&tile, parts[0]);
                }
                if let Goal::Derivative(direction) = goal {
                    write(direction.dmu, (1, 1), parts[2]);
                }
            }
        }
        Outcome::finite(all_finite)
    }

    /// Group `g` of the stage, whose first matrix is `index`. Results replace the inputs.
    #[inline(always)]
    unsafe fn one_group<L: Lanes<Elem = T>>(
        goal: &Goal<'_, T>,
        index: usize,
        g: usize,
        parts: [*mut L; 4],
    ) -> bool {
        // SAFETY: the promise of `each_tile`.
        unsafe {
            let (first, second) = (parts[0].add(g * N * N), parts[1].add(g * N * N));
            let (y, magnitude) = Self::read_scaled(first);
            let (proper, one) = (Factors::of::<N>(y), magnitude.one_or_nan());
            let Factors { u, sigma, v, .. } =
                if let Goal::Rotation = goal { proper } else { proper.reflected::<N>() };
            match goal {
                Goal::Svd(_) => {
                    for e in 0..N * N {
                        (*first.add(e), *second.add(e)) =
                            (u[e / N][e % N] * one, v[e / N][e % N] * one);
                    }
                    for i in 0..N {
                        *parts[2].add(g * N + i) = sigma[i] * magnitude.scale.outward;
                    }
                }
                Goal::Rotation | Goal::Rebuild(Values::Ones) => {
                    let z = product::<L, N>(u, transposed::<L, N>(v));
                    for e in 0..N * N {
                        *first.add(e) = z[e / N][e % N] * one;
                    }
                }
                Goal::Rebuild(values) => {
                    let (scaled, own, is_given) = values.scaled::<L, N>(index, sigma, &magnitude);
                    let z =
                        product::<L, N>(times_diagonal::<L, N>(u, scaled), transposed::<L, N>(v));
                    for e in 0..N * N {
                        let result = z[e / N][e % N].scaled(own.scale.outward).saturated();
                        *first.add(e) = L::select(is_given, result, *first.add(e));
                    }
                }
                Goal::Derivative(direction) => {
                    let (dy, own) = Self::read_scaled(second);
                    let a = product::<L, N>(transposed::<L, N>(u), product::<L, N>(dy, v));
                    let mu = direction.thresholds::<L>(index) * magnitude.scale.inward;
                    let (inner, slope) = differentiated::<L, N>(a, sigma, mu);
                    let (dz, outward) = (
                        product::<L, N>(product::<L, N>(u, inner), transposed::<L, N>(v)),
                        own.scale.outward * one,
                    );
                    for e in 0..N * N {
                        *first.add(e) = dz[e / N][e % N].scaled(outward).saturated();
                    }
                    *parts[2].add(g) = slope * outward;
                    return magnitude.is_finite() & own.is_finite();
                }
            }
            magnitude.is_finite()
        }
    }

    #[cfg_attr(optimised, inline(always))]
    unsafe fn read_scaled<L: Lanes>(planes: *const L) -> (Columns<L>, Magnitude<L>) {
        let mut matrix = [[L::of(0.0); 3]; 3];
        // SAFETY: the stage holds the matrix.
        let entries = unsafe { planes.cast::<[[L; N]; N]>().read() };
        let magnitude = Magnitude::of(entries.as_flattened());
        for e in 0..N * N {
            matrix[e / N][e % N] = entries[e / N][e % N].scaled(magnitude.scale.inward);
        }
        (matrix, magnitude)
    }
}
