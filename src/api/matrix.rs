//! Matrices whose size is in their type.

use crate::lanes::Float;

/// `[T; 2 * M]`, an M×2 matrix column after column, or `[[T; M]; N]`, an M×N matrix as N columns,
/// as nalgebra stores it. This trait is sealed.
///
/// N rows of M work just as well, since every rule commutes with transposition. An odd length
/// fails to compile:
///
/// ```compile_fail,E0080
/// fpsvt::svt([1.0, 2.0, 3.0], 0.5);
/// ```
///
/// So does a matrix whose sides are both over three, in the calls on one matrix:
///
/// ```compile_fail,E0080
/// fpsvt::svt([[1.0; 4]; 4], 0.5);
/// ```
pub trait Matrix<T: Float>: Shape<T> {}

/// The private side of [`Matrix`]. The type is exactly `ROWS * COLS` numbers, column-major.
pub trait Shape<T>: Copy {
    const ROWS_AND_COLS: (usize, usize);
}

impl<T: Float, const LEN: usize> Matrix<T> for [T; LEN] {}

impl<T: Float, const LEN: usize> Shape<T> for [T; LEN] {
    const ROWS_AND_COLS: (usize, usize) = {
        assert!(LEN.is_multiple_of(2), "two columns need an even number of entries");
        (LEN / 2, 2)
    };
}

impl<T: Float, const M: usize, const N: usize> Matrix<T> for [[T; M]; N] {}

impl<T: Float, const M: usize, const N: usize> Shape<T> for [[T; M]; N] {
    const ROWS_AND_COLS: (usize, usize) = (M, N);
}
