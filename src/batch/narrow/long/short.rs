//! Moves a matrix of two columns that are each shorter than a vector, but at least half as long.

use crate::lanes::Vector;
use crate::lanes::packed::resized;

pub struct Short {
    pub rows: usize,
    pub col_stride: usize,
    /// Whether the rows are packed one after another. Otherwise each column is contiguous.
    pub is_by_rows: bool,
}

impl Short {
    /// The rows before the last half a vector of them.
    #[inline(always)]
    fn tail<V: Vector, const N: usize>(&self) -> usize {
        debug_assert!(N == 2 && (V::COUNT / 2..V::COUNT).contains(&self.rows));
        self.rows - V::COUNT / 2
    }

    /// Each row once, and zeros in the other lanes, which suits a sum.
    ///
    /// # Safety
    /// The matrix must be readable.
    #[inline(always)]
    pub unsafe fn load_padded<V: Vector, const N: usize>(&self, matrix: *const V::Elem) -> [V; N] {
        debug_assert!(!matrix.is_null());
        let tail = self.tail::<V, N>();
        // SAFETY: no load passes the end of the matrix or of its column.
        resized(unsafe {
            if self.is_by_rows {
                V::unzip2([
                    V::load(matrix, V::COUNT),
                    V::load_first(matrix.add(V::COUNT), 2 * tail),
                ])
            } else {
                [
                    V::load_first(matrix, self.rows),
                    V::load_first(matrix.add(self.col_stride), self.rows),
                ]
            }
        })
    }

    /// The last half a vector of rows and the first, which overlap. They can go back with no masked store, which is slow.
    ///
    /// # Safety
    /// The matrix must be readable.
    #[inline(always)]
    pub unsafe fn load_halves<V: Vector, const N: usize>(&self, matrix: *const V::Elem) -> [V; N] {
        debug_assert!(!matrix.is_null());
        let tail = self.tail::<V, N>();
        // SAFETY: both halves are in the matrix. Half a vector of packed rows is one vector of numbers.
        resized(unsafe {
            if self.is_by_rows {
                V::unzip2([V::load(matrix.add(2 * tail), V::COUNT), V::load(matrix, V::COUNT)])
            } else {
                let second = matrix.add(self.col_stride);
                [V::load_halves(matrix.add(tail), matrix), V::load_halves(second.add(tail), second)]
            }
        })
    }

    /// The inverse of `load_halves`.
    ///
    /// # Safety
    /// The matrix must be writable.
    #[inline(always)]
    pub unsafe fn store_halves<V: Vector, const N: usize>(
        &self,
        matrix: *mut V::Elem,
        columns: [V; N],
    ) {
        debug_assert!(!matrix.is_null());
        let (tail, columns) = (self.tail::<V, N>(), resized::<V, N, 2>(columns));
        // SAFETY: both halves are in the matrix. Half a vector of packed rows is one vector of numbers.
        unsafe {
            if self.is_by_rows {
                let [last, first] = V::zip2(columns);
                first.store(matrix, V::COUNT);
                last.store(matrix.add(2 * tail), V::COUNT);
            } else {
                let second = matrix.add(self.col_stride);
                columns[0].store_halves(matrix.add(tail), matrix);
                columns[1].store_halves(second.add(tail), second);
            }
        }
    }
}
