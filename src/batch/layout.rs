//! Where a batch's entries lie in memory.

use crate::error::{Error, require};
use crate::lanes::keep_rolled_in_firmware;

/// Entry (i, j) of matrix k is at `k * matrix_stride + i * row_stride + j * col_stride`.
///
/// Strides count elements. That of a dimension of length 1 is ignored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(C)]
pub struct Layout {
    /// The rows of each matrix.
    pub rows: usize,
    /// The columns of each matrix.
    pub cols: usize,
    /// The number of matrices.
    pub count: usize,
    /// From an entry to the one below it.
    pub row_stride: usize,
    /// From an entry to the one on its right.
    pub col_stride: usize,
    /// From an entry to the same entry of the next matrix.
    pub matrix_stride: usize,
}

// Products saturate, so a size that overflows is refused when the layout is used.
impl Layout {
    /// One matrix after another, each column after column.
    #[inline]
    pub const fn col_major(rows: usize, cols: usize, count: usize) -> Self {
        let matrix_stride = rows.saturating_mul(cols);
        Self { rows, cols, count, row_stride: 1, col_stride: rows, matrix_stride }
    }

    /// One matrix after another, each row after row.
    #[inline]
    pub const fn row_major(rows: usize, cols: usize, count: usize) -> Self {
        Self::col_major(cols, rows, count).transposed()
    }

    /// One array of `count` numbers for each entry, the arrays in column-major order.
    #[inline]
    pub const fn planar(rows: usize, cols: usize, count: usize) -> Self {
        let col_stride = rows.saturating_mul(count);
        Self { rows, cols, count, row_stride: count, col_stride, matrix_stride: 1 }
    }

    #[inline]
    pub(crate) const fn transposed(self) -> Self {
        Self {
            rows: self.cols,
            cols: self.rows,
            row_stride: self.col_stride,
            col_stride: self.row_stride,
            ..self
        }
    }

    #[inline]
    pub(crate) const fn is_empty(&self) -> bool {
        self.rows == 0 || self.cols == 0 || self.count == 0
    }

    /// min(rows, cols), which is the number of singular values of each matrix.
    #[inline]
    pub(crate) fn short_side(&self) -> usize {
        self.rows.min(self.cols)
    }

    /// Ignored strides may be anything, but they are only ever multiplied by zero.
    #[inline(always)]
    pub(crate) fn offset(&self, matrix: usize, row: usize, col: usize) -> usize {
        matrix * self.matrix_stride + row * self.row_stride + col * self.col_stride
    }

    /// The elements from the first entry to the last, once the layout has proved sound.
    #[inline]
    pub(crate) fn checked_extent<T>(&self) -> Result<usize, Error> {
        if self.is_empty() {
            return Ok(0);
        }
        let mut extent: usize = 1;
        for Axis { len, stride } in self.axes() {
            extent = extent.saturating_add((len - 1).saturating_mul(stride));
        }
        require(extent <= isize::MAX as usize / size_of::<T>(), Error::ExtentOverflow)?;
        require(self.is_nested() || !self.has_entries_apart(0), Error::StridesCollide)?;
        Ok(extent)
    }

    #[inline]
    fn axes(&self) -> [Axis; 3] {
        let axis =
            |len: usize, stride: usize| Axis { len, stride: if len > 1 { stride } else { 0 } };
        [
            axis(self.rows, self.row_stride),
            axis(self.cols, self.col_stride),
            axis(self.count, self.matrix_stride),
        ]
    }

    /// Whether each stride clears all the smaller ones' reach, as in every usual layout.
    #[inline]
    fn is_nested(&self) -> bool {
        let mut reach: usize = 0;
        for Axis { len, stride } in sorted(self.axes(), |axis| axis.stride) {
            if len > 1 && stride <= reach {
                return false;
            }
            reach += (len - 1) * stride;
        }
        true
    }

    /// Whether two different entries lie `distance` elements apart. The layout must not be empty,
    /// and its extent, which is above `distance`, must be addressable in numbers of four bytes or
    /// more: then no sum here overflows.
    pub(crate) fn has_entries_apart(&self, distance: usize) -> bool {
        let axes = self.axes();
        if distance == 0 {
            // More entries than places must collide. This also bounds the search below.
            let places: usize = axes.iter().map(|axis| (axis.len - 1) * axis.stride).sum();
            if self.rows.saturating_mul(self.cols).saturating_mul(self.count) > places + 1 {
                return true;
            }
        }
        let [short, middle, long] = sorted(axes, |axis| axis.len);
        for i in short.steps() {
            for j in middle.steps() {
                keep_rolled_in_firmware();
                let rest =
                    distance as isize - i * short.stride as isize - j * middle.stride as isize;
                let rest = rest.unsigned_abs();
                let k = rest.checked_div(long.stride).unwrap_or(0);
                let is_same_entry =
                    i == 0 && j == 0 && k == 0 && (long.stride > 0 || long.len == 1);
                if k * long.stride == rest && k < long.len && !is_same_entry {
                    return true;
                }
            }
        }
        false
    }
}

#[derive(Clone, Copy)]
struct Axis {
    len: usize,
    stride: usize,
}

impl Axis {
    /// Every difference between two indices.
    fn steps(self) -> core::ops::Range<isize> {
        1 - self.len as isize..self.len as isize
    }
}

#[inline]
fn sorted([a, b, c]: [Axis; 3], key: impl Fn(&Axis) -> usize) -> [Axis; 3] {
    let ordered = |x: Axis, y: Axis| if key(&x) <= key(&y) { (x, y) } else { (y, x) };
    let (a, b) = ordered(a, b);
    let (b, c) = ordered(b, c);
    let (a, b) = ordered(a, b);
    [a, b, c]
}
