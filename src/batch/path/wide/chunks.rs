//! Moves rows of a group of matrices between the user's layout and a grid, one matrix to a lane.

use crate::batch::{Job, Layout};
use crate::lanes::{Entry, Grid, Lanes, Number, Real, Scalar, keep_rolled};
#[cfg(vectors)]
use crate::lanes::{Pair, Vector};

/// Lanes that may have a quick way to move runs of numbers.
pub trait Mover: Lanes {
    /// Moves `len` numbers of each lane's run to or from the vectors at `place(e)`, or declines.
    /// `place` must be linear over even steps.
    ///
    /// # Safety
    /// The runs, `stride` apart, and the vectors must be there to read and to write.
    #[inline(always)]
    unsafe fn runs<const INWARD: bool>(
        _runs: (*mut Self::Elem, usize),
        _len: usize,
        _place: impl Fn(usize) -> *mut Self,
    ) -> bool {
        false
    }
}

impl<T: Real> Mover for Scalar<T> {}

#[cfg(vectors)]
impl<V: Vector> Mover for V {
    #[cfg_attr(optimised, inline(always))]
    unsafe fn runs<const INWARD: bool>(
        (start, stride): (*mut V::Elem, usize),
        len: usize,
        place: impl Fn(usize) -> *mut V,
    ) -> bool {
        if len < V::BLOCK {
            return false;
        }
        // SAFETY: the caller's promise.
        let steps = [0, 1, 2, 3].map(|k| unsafe { place(k % V::BLOCK).offset_from(place(0)) });
        let transfer = core::convert::identity(
            #[inline(always)]
            // SAFETY: as above.
            |own: *mut V::Elem, slots: *mut V| unsafe {
                let mut vectors = [V::of(0.0); 4];
                for k in 0..V::BLOCK {
                    vectors[k] = if INWARD {
                        V::load_blocks(own.add(k * stride), V::BLOCK * stride)
                    } else {
                        *slots.offset(steps[k])
                    };
                }
                vectors = V::transpose_blocks(vectors);
                for k in 0..V::BLOCK {
                    if INWARD {
                        *slots.offset(steps[k]) = vectors[k];
                    } else {
                        vectors[k].store_blocks(own.add(k * stride), V::BLOCK * stride);
                    }
                }
            },
        );
        for block in 0..(len - 1) / V::BLOCK {
            keep_rolled();
            transfer(start.wrapping_add(block * V::BLOCK), place(block * V::BLOCK));
        }
        // The last block may overlap the one before, so no access is partial.
        transfer(start.wrapping_add(len - V::BLOCK), place(len - V::BLOCK));
        true
    }
}

#[cfg(vectors)]
impl<V: Vector> Mover for Pair<V> {
    #[inline(always)]
    unsafe fn runs<const INWARD: bool>(
        (start, stride): (*mut V::Elem, usize),
        len: usize,
        place: impl Fn(usize) -> *mut Self,
    ) -> bool {
        for half in 0..2 {
            let own = (start.wrapping_add(half * V::COUNT * stride), stride);
            // SAFETY: the caller's promise, and a pair is its two vectors.
            unsafe { V::runs::<INWARD>(own, len, |e| place(e).cast::<V>().add(half)) };
        }
        len >= V::BLOCK
    }
}

/// Up to a vector's worth of matrices in the user's memory, all readable. The layout counts entries.
#[derive(Clone, Copy)]
pub struct Places<T> {
    start: *mut T,
    layout: Layout,
}

impl<T: Real> Places<T> {
    /// # Safety
    /// `start` must be readable as the job's layout says.
    #[inline(always)]
    pub unsafe fn like<E: Entry<Real = T>>(job: &Job<'_, E>, start: *const E) -> Self {
        Self { start: start.cast_mut().cast(), layout: job.layout }
    }

    /// The job's input.
    #[inline(always)]
    pub fn input<E: Entry<Real = T>>(job: &Job<'_, E>) -> Self {
        // SAFETY: the promise of every job.
        unsafe { Self::like(job, job.y) }
    }

    /// # Safety
    /// `all` must hold such a packed batch from matrix `index` on.
    #[inline(always)]
    pub unsafe fn packed<E>(all: *mut E, index: usize, layout: Layout) -> Self {
        Self { start: all.wrapping_add(index * layout.matrix_stride).cast(), layout }
    }

    /// Fills `chunk` with the rows from `first` on. Spare lanes get zeros.
    #[inline(always)]
    pub fn load<X: Number<Lanes: Mover<Elem = T>>>(&self, first: usize, chunk: Grid<'_, X>) {
        // SAFETY: the promise of this type.
        unsafe { self.transfer::<X, X::Lanes, true>(first, chunk, u64::MAX) }
    }

    /// Writes `chunk` to the rows from `first` on, of the matrices whose bit is set in `lanes`.
    ///
    /// # Safety
    /// The matrices must be writable.
    #[inline(always)]
    pub unsafe fn store<X: Number<Lanes: Mover<Elem = T>>>(
        &self,
        first: usize,
        chunk: Grid<'_, X>,
        lanes: u64,
    ) {
        // SAFETY: the caller's promise.
        unsafe { self.transfer::<X, X::Lanes, false>(first, chunk, lanes) }
    }

    #[inline(always)]
    unsafe fn transfer<X: Number<Lanes = V>, V: Mover<Elem = T>, const INWARD: bool>(
        &self,
        first: usize,
        chunk: Grid<'_, X>,
        lanes: u64,
    ) {
        V::enter(
            #[inline(always)]
            move || {
                let (parts, live) = (X::PARTS, self.layout.count);
                let start = self.start.wrapping_add(first * self.layout.row_stride * parts);
                let chunk = chunk
                    .first_rows(self.layout.rows.saturating_sub(first))
                    .first_cols(self.layout.cols);
                // The inner loop runs along the user's memory.
                let (layout, chunk) = if V::COUNT > 1
                    && self.layout.col_stride < self.layout.row_stride
                    && chunk.cols() > 1
                {
                    (self.layout.transposed(), chunk.transposed())
                } else {
                    (self.layout, chunk)
                };
                let (stride, is_every_lane) =
                    (layout.matrix_stride * parts, !lanes & ((1 << live) - 1) == 0);
                for j in 0..chunk.cols() {
                    let (line, len) =
                        (start.wrapping_add(j * layout.col_stride * parts), chunk.rows() * parts);
                    let (column, step) = (chunk.address(0, j), chunk.strides().0);
                    let place = |e: usize| {
                        column.wrapping_add(e / parts * step).cast::<V>().wrapping_add(e % parts)
                    };
                    let moves_runs = layout.row_stride == 1 && live == V::COUNT && is_every_lane;
                    // SAFETY: the caller's promise.
                    unsafe {
                        if moves_runs && V::runs::<INWARD>((line, stride), len, place) {
                            continue;
                        }
                        for e in 0..len {
                            keep_rolled();
                            let own = line.add(e / parts * layout.row_stride * parts + e % parts);
                            if V::COUNT > 1 && stride == 1 && live == V::COUNT && is_every_lane {
                                if INWARD {
                                    *place(e) = V::load(own, live)
                                } else {
                                    (*place(e)).store(own, live)
                                }
                                continue;
                            }
                            if INWARD {
                                *place(e) = V::of(0.0);
                            }
                            for k in 0..live.min(V::COUNT) {
                                keep_rolled();
                                let (entry, lane) =
                                    (own.add(k * stride), place(e).cast::<T>().add(k));
                                if INWARD {
                                    *lane = *entry;
                                } else if lanes >> k & 1 == 1 {
                                    *entry = *lane;
                                }
                            }
                        }
                    }
                }
            },
        );
    }
}
