//! The factors of one real matrix of up to three columns in the least code, for firmware that applies a
//! rule which may raise a value. The kernels' own factors would take three times the flash.
//!
//! Jacobi rotations make the columns orthogonal where they lie, and Gram–Schmidt makes them U.

use core::hint::black_box;

use crate::grid::Grid;
use crate::kernel::factors::{Factors, Magnitude};
use crate::lanes::{Lanes, Number, Real, Scalar, keep_rolled, limits};

/// Convergence is quadratic, and takes about four.
const SWEEPS: usize = 8;

type Column<'a, T> = Grid<'a, Scalar<T>>;

pub struct CompactFactors<'a, T: Real> {
    u: Grid<'a, Scalar<T>>,
    sigma: &'a [Scalar<T>],
    /// V, a square of scratch and a buffer.
    squares: [Grid<'a, Scalar<T>>; 3],
    magnitude: Magnitude<Scalar<T>>,
}

/// With Kahan's compensation.
#[inline(never)]
fn dot<T: Real>(x: &Column<'_, T>, y: &Column<'_, T>) -> Scalar<T> {
    let [mut sum, mut lost] = [Scalar::of(0.0); 2];
    for i in 0..x.rows() {
        keep_rolled();
        (sum, lost) = sum.plus_keeping_error(x.get(i, 0).mul_add(y.get(i, 0), lost));
    }
    sum
}

/// (x, y) becomes (a·x + b·y, d·y + c·x). If they are the same column, it takes the first.
#[inline(never)]
fn mix<T: Real>(x: &Column<'_, T>, y: &Column<'_, T>, [a, b, c, d]: [Scalar<T>; 4]) {
    for i in 0..x.rows() {
        keep_rolled();
        let (first, second) = (x.get(i, 0), y.get(i, 0));
        y.set(i, 0, d * second + c * first);
        x.set(i, 0, a * first + b * second);
    }
}

#[inline(never)]
fn set_to_axis<T: Real>(x: &Column<'_, T>, axis: usize) {
    x.update(|i, _, _| if i == axis { Scalar::of(1.0) } else { Scalar::of(0.0) });
}

/// The column, in one copy of the code.
#[inline(never)]
fn column<'a, T: Real>(matrix: &Grid<'a, Scalar<T>>, j: usize) -> Column<'a, T> {
    matrix.col(j)
}

impl<'a, T: Real> CompactFactors<'a, T> {
    /// `y` must be tall and finite, and becomes U.
    #[inline(always)]
    pub fn new(y: Grid<'a, Scalar<T>>, room: &'a mut [[Scalar<T>; 9]; 4]) -> Self {
        let (cols, zero, one) = (y.cols(), Scalar::of(0.0), Scalar::of(1.0));
        let [values, squares @ ..] = room;
        // The optimiser would unroll every loop that it knew to be so short.
        let sigma = black_box(&mut values[..cols.min(3)]);
        let squares @ [v, ..] =
            black_box(squares.each_mut().map(|own| Grid::over(own, cols, cols)));
        let mut magnitude = Magnitude::new();
        magnitude.include(y);
        magnitude.inward(y);
        let steps = |len: usize| (0..len).inspect(|_| keep_rolled());
        steps(cols).for_each(|j| set_to_axis(&column(&v, j), j));

        for step in steps(3 * SWEEPS) {
            let (p, q) = (step % 3 / 2, (step % 3 + 1).min(2));
            if q < cols {
                let (first, second) = (&column(&y, p), &column(&y, q));
                let (a, b, c) = (dot(first, first), dot(first, second), dot(second, second));
                let (gap, least) = ((a - c) * Scalar::of(0.5), limits::least_column());
                // The turn puts the longer column first. None is needed once b is lost in rounding.
                if gap < zero || b * b > a * c * limits::epsilon() * limits::epsilon() + least {
                    let long = gap.abs() + (gap * gap + b * b + least).sqrt();
                    let length = (long * long + b * b).sqrt();
                    let (cos, sin) = if gap < zero { (b, long) } else { (long, b) };
                    let (cos, sin) = (cos / length, sin / length);
                    mix(first, second, [cos, sin, zero - sin, cos]);
                    mix(&column(&v, p), &column(&v, q), [cos, sin, zero - sin, cos]);
                }
            }
        }

        for (j, value) in sigma.iter_mut().enumerate() {
            let own = &column(&y, j);
            *value = dot(own, own).sqrt();
            // A column that is mostly error gives way to the first axis that the others leave room for.
            for axis in steps(cols + 1) {
                let before = dot(own, own);
                for earlier in steps(j).map(|i| column(&y, i)) {
                    mix(own, &earlier, [one, zero - dot(own, &earlier), zero, one]);
                }
                let after = dot(own, own);
                if after > before * Scalar::of(0.25) + limits::least_column() {
                    mix(own, own, [one / after.sqrt(), zero, zero, zero]);
                    break;
                }
                set_to_axis(own, axis);
            }
        }
        Self { u: y, sigma, squares, magnitude }
    }
}

impl<'a, T: Real> Factors<'a> for CompactFactors<'a, T> {
    type Lanes = Scalar<T>;
    type Number = Scalar<T>;
    type Matrix = Grid<'a, Scalar<T>>;

    #[inline(always)]
    fn rows(&self) -> usize {
        self.u.rows()
    }

    #[inline(always)]
    fn magnitude(&self) -> &Magnitude<Scalar<T>> {
        &self.magnitude
    }

    #[inline(always)]
    fn sigma(&self) -> &[Scalar<T>] {
        self.sigma
    }

    #[inline(always)]
    fn conj_v(&self) -> Self::Matrix {
        self.squares[0]
    }

    #[inline(always)]
    fn left(&self, first: usize) -> Self::Matrix {
        self.u.from(first, 0).first_rows(self.squares[2].rows())
    }

    #[inline(always)]
    fn buffers(&self) -> [Self::Matrix; 2] {
        [self.squares[2]; 2]
    }

    /// It serves only the rebuilt matrix, which needs one.
    #[inline(always)]
    fn square(&self, _: usize) -> Self::Matrix {
        self.squares[1]
    }
}
