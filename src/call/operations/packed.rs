//! A group's share of the outputs that are packed whatever the layout: vectors, and values.

use crate::batch::moves::places::Places;
use crate::batch::{Job, Layout};
use crate::lanes::{Entry, Lanes, keep_rolled};

/// The group's column-major matrices with this many rows, unless `all` is null.
///
/// # Safety
/// Unless it is null, `all` must have room for such a matrix for each of the whole job's.
#[inline(always)]
pub unsafe fn packed<E: Entry, const LEN: usize>(
    all: *mut E::Real,
    group: &Job<'_, E>,
    rows: usize,
) -> Option<Places<E::Real, LEN>> {
    let layout = Layout::col_major(rows, group.layout.cols, group.layout.count);
    // SAFETY: the group's matrices are among those that `all` has room for.
    (!all.is_null()).then(|| unsafe { Places::within::<E>(all, group.first, layout) })
}

/// Writes a value for each column of each matrix. If `N` is not 0 it is their number, and they wait in registers.
pub struct Values<V: Lanes, const N: usize> {
    start: *mut V::Elem,
    cols: usize,
    count: usize,
    waiting: [V; N],
}

impl<V: Lanes, const N: usize> Values<V, N> {
    /// # Safety
    /// `all` must have room for the values of the whole job, for as long as this is used.
    #[inline(always)]
    pub unsafe fn new<E>(all: *mut V::Elem, group: &Job<'_, E>) -> Self {
        debug_assert!(
            !all.is_null() && group.layout.count <= V::COUNT && (N == 0 || N == group.layout.cols)
        );
        let Layout { cols, count, .. } = group.layout;
        Self { start: all.wrapping_add(group.first * cols), cols, count, waiting: [V::of(0.0); N] }
    }

    /// # Safety
    /// `j` must be below the number of columns.
    #[inline(always)]
    pub unsafe fn set(&mut self, j: usize, value: V) {
        debug_assert!(j < self.cols);
        if let Some(slot) = self.waiting.get_mut(j) {
            return *slot = value;
        }
        for (k, lane) in value.as_slice().iter().take(self.count).enumerate() {
            keep_rolled();
            // SAFETY: this is one of the values of one of the group's matrices.
            unsafe { *self.start.add(k * self.cols + j) = *lane };
        }
    }

    #[inline(always)]
    pub fn finish(self) {
        if const { N > 0 } {
            // SAFETY: `new` requires room for the N values of each of the group's matrices.
            unsafe { V::store_records(self.waiting, self.start, self.count) };
        }
    }
}
