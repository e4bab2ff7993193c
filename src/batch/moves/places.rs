//! Moves rows of a group of matrices between the user's layout and a grid, one matrix to a lane.

use crate::batch::{Job, Layout};
use crate::grid::Grid;
use crate::kernel::factors::{ALL_LANES, Source, Target};
use crate::lanes::{Entry, Lanes, Mover, Number, Real, keep_rolled};

/// Up to a vector's worth of matrices in the user's memory. The layout counts entries. They are all
/// readable, and writable too if this is used as a target.
///
/// Unless `LEN` is 0, they are real squares of that many entries, which transpose in registers.
#[derive(Clone, Copy)]
pub struct Places<T, const LEN: usize> {
    start: *mut T,
    layout: Layout,
}

impl<T: Real, const LEN: usize> Places<T, LEN> {
    /// The matrices from `index` on, of a batch that starts at `all`.
    ///
    /// # Safety
    /// Here and below: the promise of this type must hold.
    #[inline(always)]
    pub unsafe fn within<E: Entry>(all: *mut T, index: usize, layout: Layout) -> Self {
        debug_assert!(!all.is_null() && (LEN == 0 || layout.rows * layout.cols == LEN));
        Self { start: all.wrapping_add(index * layout.matrix_stride * E::PARTS), layout }
    }

    #[inline(always)]
    pub unsafe fn input<E: Entry<Real = T>>(job: &Job<'_, E>) -> Self {
        debug_assert!(LEN == 0 || job.layout.rows * job.layout.cols == LEN);
        Self { start: job.y.cast_mut().cast(), layout: job.layout }
    }

    #[inline(always)]
    pub unsafe fn output<E: Entry<Real = T>>(job: &Job<'_, E>) -> Self {
        debug_assert!(LEN == 0 || job.layout.rows * job.layout.cols == LEN);
        Self { start: job.z.cast(), layout: job.layout }
    }

    #[inline(always)]
    pub fn transfer<X: Number<Lanes = V>, V: Mover<Elem = T>, const INWARD: bool>(
        &self,
        first: usize,
        chunk: &Grid<'_, X>,
        lanes: u64,
    ) {
        let (side, live) = (const { LEN.isqrt() }, (1 << self.layout.count) - 1);
        debug_assert!(self.layout.count <= V::COUNT && !self.start.is_null());
        // Where `LEN` is a constant the chunk's shape is too, so this test costs nothing.
        if LEN > 0 && (chunk.rows(), chunk.cols(), chunk.strides()) != (side, side, (1, side)) {
            debug_assert!(false, "a square's chunk must be that square, with no gaps");
            return;
        }
        // SAFETY: the matrices of a `Places` are readable, and writable if it is a target. A number in one lane is an
        // entry.
        unsafe {
            if const { LEN > 0 && V::COUNT == 1 } {
                for e in 0..if lanes & 1 == 1 { LEN } else { 0 } {
                    let own = self.start.add(self.layout.offset(0, e % side, e / side));
                    let place = chunk.address(0, 0).cast::<T>().add(e);
                    if INWARD { *place = *own } else { *own = *place }
                }
                return;
            }
            if const { LEN > 0 }
                && self.layout == Layout::col_major(side, side, V::COUNT)
                && lanes & live == live
                && records::<V, LEN, INWARD>(self.start, chunk.address(0, 0).cast())
            {
                return;
            }
            if const { V::COUNT == 1 } {
                let (rows, cols) = (self.layout.rows * (lanes & 1) as usize, self.layout.cols);
                let strides = [self.layout.row_stride, self.layout.col_stride];
                let own = &Grid::from_raw(self.start.cast(), [rows, cols], strides).from(first, 0);
                return if INWARD { chunk.copy_from(own) } else { own.copy_from(chunk) };
            }
            transfer_any::<X, V, INWARD>(self.start, &self.layout, first, chunk, lanes & live)
        }
    }
}

impl<X: Number<Lanes: Mover<Elem = T>>, T: Real, const LEN: usize> Source<X> for Places<T, LEN> {
    #[inline(always)]
    fn load(&self, first: usize, chunk: &Grid<'_, X>) {
        let load = core::convert::identity(
            #[inline(always)]
            || self.transfer::<X, X::Lanes, true>(first, chunk, ALL_LANES),
        );
        // The smallest transposes are inlined, and behind a pointer they would lose their vector unit.
        if const { LEN == 4 && X::Lanes::COUNT > 1 } { X::Lanes::enter(load) } else { load() }
    }
}

impl<X: Number<Lanes: Mover<Elem = T>>, T: Real, const LEN: usize> Target<X> for Places<T, LEN> {
    #[inline(always)]
    fn store(&self, first: usize, chunk: &Grid<'_, X>, lanes: u64) {
        self.transfer::<X, X::Lanes, false>(first, chunk, lanes)
    }
}

#[inline(always)]
unsafe fn transfer_any<X: Number<Lanes = V>, V: Mover, const INWARD: bool>(
    start: *mut V::Elem,
    layout: &Layout,
    first: usize,
    chunk: &Grid<'_, X>,
    lanes: u64,
) {
    debug_assert!(lanes >> layout.count == 0);
    V::enter(
        #[inline(always)]
        move || {
            let (parts, mut layout) = (X::PARTS, *layout);
            let start = start.wrapping_add(first * layout.row_stride * parts);
            let mut chunk =
                chunk.first_rows(layout.rows.saturating_sub(first)).first_cols(layout.cols);
            // The inner loop runs along the user's memory, as far as both sides have no gaps.
            if layout.col_stride < layout.row_stride && chunk.cols() > 1 {
                (layout, chunk) = (layout.transposed(), chunk.transposed());
            }
            if layout.col_stride == chunk.rows() * layout.row_stride {
                chunk = chunk.columns_joined();
            }
            let (stride, is_whole) =
                (layout.matrix_stride * parts, lanes.trailing_ones() as usize == V::COUNT);
            for j in 0..chunk.cols() {
                let (line, len) =
                    (start.wrapping_add(j * layout.col_stride * parts), chunk.rows() * parts);
                let (column, step) = (chunk.address(0, j), chunk.strides().0);
                let place = |e: usize| {
                    column.wrapping_add(e / parts * step).cast::<V>().wrapping_add(e % parts)
                };
                // SAFETY: the chunk is cut to the matrices, and only the live lanes are touched.
                unsafe {
                    if is_whole
                        && layout.row_stride == 1
                        && V::runs::<INWARD>(line, stride, len, place)
                    {
                        continue;
                    }
                    for e in 0..len {
                        keep_rolled();
                        let (own, mut left) =
                            (line.add(e / parts * layout.row_stride * parts + e % parts), lanes);
                        if is_whole && stride == 1 {
                            if INWARD {
                                *place(e) = V::load(own, V::COUNT)
                            } else {
                                (*place(e)).store(own, V::COUNT)
                            }
                            continue;
                        }
                        if INWARD {
                            *place(e) = V::of(0.0);
                        }
                        while left != 0 {
                            let k = left.trailing_zeros() as usize;
                            let (entry, lane) =
                                (own.add(k * stride), place(e).cast::<V::Elem>().add(k));
                            if INWARD {
                                *lane = *entry
                            } else {
                                *entry = *lane
                            }
                            left &= left - 1;
                        }
                    }
                }
            }
        },
    );
}

/// All operations share the larger transposes.
#[inline(always)]
unsafe fn records<V: Mover, const LEN: usize, const INWARD: bool>(
    start: *mut V::Elem,
    planes: *mut V,
) -> bool {
    // SAFETY: a whole group of packed squares is a record for each lane.
    let transpose = core::convert::identity(
        #[inline(always)]
        move || unsafe { V::records::<LEN, INWARD>(start, planes) },
    );
    if const { LEN > 4 && V::COUNT > 1 } { V::enter(transpose) } else { transpose() }
}
