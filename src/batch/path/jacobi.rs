//! Rebuilds real matrices of up to three columns in the output itself, in the least code: firmware
//! that applies a rule has no room for the wide kernel.
//!
//! Jacobi rotations make the columns orthogonal, and Gram–Schmidt makes them U.

use crate::batch::Job;
use crate::kernel::wide::Magnitude;
use crate::lanes::{Lanes, Real, Scalar, keep_rolled, limits};

/// Convergence is quadratic, and takes about four.
const SWEEPS: usize = 8;

/// A column of a matrix that can be read and written.
#[derive(Clone, Copy)]
struct Column<T> {
    start: *mut Scalar<T>,
    len: usize,
    stride: usize,
}

impl<T: Real> Column<T> {
    /// Replaces each pair of entries, of this column and one as long. They may be the same.
    #[inline(never)]
    fn zip(&self, other: &Self, visit: &mut dyn FnMut([Scalar<T>; 2]) -> [Scalar<T>; 2]) {
        for i in 0..self.len {
            keep_rolled();
            // SAFETY: the promise of this type.
            unsafe {
                let (x, y) = (self.start.add(i * self.stride), other.start.add(i * self.stride));
                let [first, second] = visit([*x, *y]);
                (*y, *x) = (second, first);
            }
        }
    }

    /// With Kahan's compensation.
    #[inline(never)]
    fn dot(&self, other: &Self) -> Scalar<T> {
        let [mut sum, mut lost] = [Scalar::of(0.0); 2];
        self.zip(other, &mut |[x, y]| {
            let (term, before) = (x.mul_add(y, lost), sum);
            sum = sum + term;
            lost = term - (sum - before);
            [x, y]
        });
        sum
    }

    /// (x, y) becomes (a·x + b·y, d·y + c·x).
    #[inline(never)]
    fn mix(&self, other: &Self, a: Scalar<T>, b: Scalar<T>, c: Scalar<T>, d: Scalar<T>) {
        self.zip(other, &mut |[x, y]| [a * x + b * y, d * y + c * x]);
    }
}

/// Gives the matrix these singular values, in the order of its own.
///
/// # Safety
/// The job must be one tall, finite matrix in place, with as many columns as values.
#[inline]
pub unsafe fn rebuild<T: Real>(job: &Job<'_, T>, values: &[T]) {
    let (layout, zero, one) = (job.layout, Scalar::of(0.0), Scalar::of(1.0));
    let (n, mut right) = (values.len().min(3), [one, zero, zero, zero, one, zero, zero, zero, one]);
    let right = right.as_mut_ptr();
    let u = |j: usize| Column {
        start: job.z.wrapping_add(j * layout.col_stride).cast(),
        len: layout.rows,
        stride: layout.row_stride,
    };
    let v = |j: usize| Column { start: right.wrapping_add(3 * j), len: n, stride: 1 };
    let value = |j: usize| Scalar(values.get(j).copied().unwrap_or_default());
    let steps = || (0..n).inspect(|_| keep_rolled());

    let [mut largest, mut largest_value] = [zero; 2];
    for j in steps() {
        u(j).zip(&u(j), &mut |[x, y]| {
            largest = largest.max(x.abs());
            [x, y]
        });
        largest_value = largest_value.max(value(j).saturated());
    }
    let (old, new) = (Magnitude::always(largest), Magnitude::always(largest_value));
    steps().for_each(|j| u(j).mix(&u(j), old.scale.inward, zero, zero, zero));

    for step in 0..3 * SWEEPS {
        keep_rolled();
        let (p, q) = (step % 3 / 2, (step % 3 + 1).min(2));
        if q < n {
            let (a, b, c) = (u(p).dot(&u(p)), u(p).dot(&u(q)), u(q).dot(&u(q)));
            let (x, y) = ((a - c) * Scalar::of(0.5), b);
            // The turn that puts the longer column first. None is needed once b is lost in rounding.
            if x < zero
                || b * b > a * c * limits::epsilon() * limits::epsilon() + limits::least_column()
            {
                let long = x.abs() + (x * x + y * y + limits::least_column()).sqrt();
                let length = (long * long + y * y).sqrt();
                let (cos, sin) = if x < zero {
                    (y / length, long / length)
                } else {
                    (long / length, y / length)
                };
                u(p).mix(&u(q), cos, sin, zero - sin, cos);
                v(p).mix(&v(q), cos, sin, zero - sin, cos);
            }
        }
    }

    for j in steps() {
        let (column, sigma) = (u(j), u(j).dot(&u(j)).sqrt());
        // A column that is mostly error gives way to the first axis that the others leave room for.
        for axis in 0..=n {
            keep_rolled();
            let before = column.dot(&column);
            for i in (0..j).inspect(|_| keep_rolled()) {
                column.mix(&u(i), one, zero - column.dot(&u(i)), zero, one);
            }
            let after = column.dot(&column);
            if after > before * Scalar::of(0.25) + limits::least_column() {
                column.mix(&column, one / after.sqrt(), zero, zero, zero);
                break;
            }
            let mut row = 0;
            column.zip(&column, &mut |_| {
                row += 1;
                [if row == axis + 1 { one } else { zero }; 2]
            });
        }
        v(j).mix(&v(j), new.value_inward(value(j), (sigma, &old)), zero, zero, zero);
    }

    for i in 0..layout.rows {
        let (row, mut result) = (
            Column {
                start: u(0).start.wrapping_add(i * layout.row_stride),
                len: n,
                stride: layout.col_stride,
            },
            [zero; 4],
        );
        for j in steps() {
            let mut k = 0;
            row.zip(&row, &mut |[x, y]| {
                // SAFETY: V is 3×3.
                result[j % 4] = x.mul_add(unsafe { *right.add(3 * k + j) }, result[j % 4]);
                k += 1;
                [x, y]
            });
        }
        for j in steps() {
            // SAFETY: the entry is in the job.
            unsafe {
                *row.start.add(j * row.stride) = (result[j % 4] * new.scale.outward).saturated()
            };
        }
    }
}
