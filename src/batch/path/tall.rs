//! The factors of three real columns, and what is made of them, with a chunk of rows on the stack.

use core::cell::Cell;
use core::mem::MaybeUninit;

use super::Outcome;
use super::square::Goal;
use super::wide::chunks::{Mover, Places};
use crate::batch::plan::TALL_CHUNK_ROWS;
use crate::batch::{Job, Layout};
use crate::kernel::Rows;
use crate::kernel::factors::derivative::gain;
use crate::kernel::factors::small::{differentiated, product, times_diagonal, transposed};
use crate::kernel::factors::tall::{TallFactors, row_times};
use crate::kernel::wide::Magnitude;
use crate::lanes::{Arena, Float, Grid, Lanes, Pair, Scalar, Task, Vector, keep_rolled};

/// A tall job of three columns that is not empty, with an output unless the goal is the SVD.
pub struct Tall<'a, T: Float>(pub &'a Job<'a, T>, pub Goal<'a, T>);

impl<T: Float> Task<T> for Tall<'_, T> {
    type Output = Outcome;

    fn on_vectors<V: Vector<Elem = T>>(self) -> Outcome {
        self.each_group::<Pair<V>>()
    }

    fn on_scalars(self) -> Outcome {
        self.each_group::<Scalar<T>>()
    }
}

impl<T: Float> Tall<'_, T> {
    #[inline(never)]
    fn each_group<L: Mover<Elem = T>>(self) -> Outcome {
        let Self(job, goal) = self;
        let mut buffer = MaybeUninit::<[[L; 3 * (TALL_CHUNK_ROWS | 1)]; 3]>::uninit();
        let (len, height) = (size_of_val(&buffer), job.layout.rows.min(TALL_CHUNK_ROWS));
        // SAFETY: these are the buffer's bytes.
        let mut arena =
            Arena(unsafe { core::slice::from_raw_parts_mut(buffer.as_mut_ptr().cast(), len) });
        let [Some(y), Some(dy), Some(z)] = [(); 3].map(|()| arena.grid::<L>(height, 3)) else {
            return Outcome::NO_ROOM;
        };
        let mut all_finite = true;
        for start in (0..job.layout.count).step_by(L::COUNT) {
            let group = job.part(start, L::COUNT);
            // SAFETY: the promise of this type.
            all_finite &= L::enter(
                #[inline(always)]
                || unsafe { one_group(&group, &goal, [y, dy, z]) },
            );
        }
        Outcome::finite(all_finite)
    }
}

/// A group's rows in the kernel's scale. The chunk that holds a row is loaded when that is read.
struct Window<'a, L: Lanes> {
    places: Places<L::Elem>,
    rows: usize,
    chunk: Grid<'a, L>,
    first: Cell<usize>,
    magnitude: Magnitude<L>,
}

impl<'a, L: Mover> Window<'a, L> {
    #[inline(always)]
    fn new(places: Places<L::Elem>, rows: usize, chunk: Grid<'a, L>) -> Self {
        let mut magnitude = Magnitude::new();
        for first in (0..rows.div_ceil(TALL_CHUNK_ROWS)).rev().map(|index| index * TALL_CHUNK_ROWS)
        {
            places.load(first, chunk);
            magnitude.include(chunk.first_rows(rows - first));
        }
        magnitude.inward(chunk);
        Self { places, rows, chunk, first: Cell::new(0), magnitude }
    }

    #[cold]
    #[inline(never)]
    fn move_to(&self, row: usize) {
        self.first.set(row / TALL_CHUNK_ROWS * TALL_CHUNK_ROWS);
        self.places.load(self.first.get(), self.chunk);
        self.magnitude.inward(self.chunk);
    }
}

impl<L: Mover> Rows<3> for Window<'_, L> {
    type Lanes = L;

    #[inline(always)]
    fn len(&self) -> usize {
        self.rows
    }

    #[cfg_attr(optimised, inline(always))]
    fn row(&self, i: usize) -> [L; 3] {
        keep_rolled();
        if i.wrapping_sub(self.first.get()) >= TALL_CHUNK_ROWS {
            self.move_to(i);
        }
        // SAFETY: the chunk has three columns, and holds the row.
        let entry = |j: usize| unsafe { *self.chunk.address(i % TALL_CHUNK_ROWS, j) };
        [entry(0), entry(1), entry(2)]
    }
}

/// Every goal's matrix is U·right + dY·w, for which only the derivative has a dY.
#[inline(always)]
unsafe fn one_group<L: Mover<Elem: Float>>(
    job: &Job<'_, L::Elem>,
    goal: &Goal<'_, L::Elem>,
    [y, dy, z]: [Grid<'_, L>; 3],
) -> bool {
    let Layout { rows, count, matrix_stride, .. } = job.layout;
    let y = Window::new(Places::input(job), rows, y);
    let (factors, one, zero) = (TallFactors::of(&y), y.magnitude.one_or_nan(), L::of(0.0));
    let TallFactors { sigma, v, .. } = factors;
    let (mut right, mut magnitude, mut lanes, mut direction) =
        (transposed::<L, 3>(v), Magnitude::new(), u64::MAX, None);
    // SAFETY: each output that is not null holds its share of every matrix, and `dy` has the layout
    // of the whole job.
    unsafe {
        let mut output = Places::like(job, job.z);
        match goal {
            Goal::Svd(outputs) => {
                let [[a, b, c], [d, e, f], [g, h, i]] = times_diagonal::<L, 3>(v, [one; 3]);
                write_records(job, outputs.right, [a, b, c, d, e, f, g, h, i]);
                let [values, ..] =
                    times_diagonal::<L, 3>([sigma; 3], [y.magnitude.scale.outward; 3]);
                write_records(job, outputs.sigma, values);
                if outputs.left.is_null() {
                    return y.magnitude.is_finite();
                }
                output = Places::packed(outputs.left, job.first, Layout::col_major(rows, 3, count));
            }
            Goal::Rotation => {}
            Goal::Rebuild(values) => {
                let (scaled, own, is_given) = values.scaled::<L, 3>(job.first, sigma, &y.magnitude);
                (right, magnitude, lanes) =
                    (transposed::<L, 3>(times_diagonal::<L, 3>(v, scaled)), own, L::bits(is_given));
            }
            Goal::Derivative(given) => {
                let dy = Window::new(
                    Places::like(job, given.dy.add(job.first * matrix_stride)),
                    rows,
                    dy,
                );
                let mut sums = [[zero; 3]; 3];
                for i in 0..rows {
                    let (u, own) = (factors.left(i, y.row(i)), dy.row(i));
                    for e in 0..9 {
                        sums[e / 3][e % 3] = u[e % 3].mul_add(own[e / 3], sums[e / 3][e % 3]);
                    }
                }
                let (a, mu) = (
                    product::<L, 3>(sums, v),
                    given.thresholds::<L>(job.first) * y.magnitude.scale.inward,
                );
                let ((mut inner, slope), gains) = (
                    differentiated::<L, 3>(a, sigma, mu),
                    [gain(sigma[0], mu), gain(sigma[1], mu), gain(sigma[2], mu)],
                );
                for e in 0..9 {
                    inner[e / 3][e % 3] =
                        a[e / 3][e % 3].neg_mul_add(gains[e / 3], inner[e / 3][e % 3]);
                }
                let w = product::<L, 3>(times_diagonal::<L, 3>(v, gains), right);
                write_records(job, given.dmu, [slope * dy.magnitude.scale.outward * one]);
                (right, magnitude) = (product::<L, 3>(inner, right), dy.magnitude);
                direction = Some((dy, w));
            }
        }
        for first in (0..rows).step_by(TALL_CHUNK_ROWS) {
            let chunk = z.first_rows(rows - first);
            for i in 0..chunk.rows() {
                let mut row = factors.left(first + i, y.row(first + i));
                if !matches!(goal, Goal::Svd(_)) {
                    row = row_times(row, &right);
                }
                if let Some((dy, w)) = &direction {
                    let own = row_times(dy.row(first + i), w);
                    row = [row[0] + own[0], row[1] + own[1], row[2] + own[2]];
                }
                for j in 0..3 {
                    *chunk.address(i, j) = row[j];
                }
            }
            magnitude.outward(chunk);
            y.magnitude.spoil(chunk);
            output.store(first, chunk, lanes);
        }
    }
    y.magnitude.is_finite() & magnitude.is_finite()
}

/// # Safety
/// `target` must be null, or hold `E` numbers for each matrix of the whole job.
#[inline(always)]
unsafe fn write_records<L: Lanes, const E: usize>(
    job: &Job<'_, L::Elem>,
    target: *mut L::Elem,
    numbers: [L; E],
) {
    if !target.is_null() {
        // SAFETY: the caller's promise.
        unsafe { L::store_records(numbers, target.add(job.first * E), job.layout.count) }
    }
}
