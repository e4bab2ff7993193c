//! Short matrices, transposed into a buffer on the stack so that each has a lane.

use core::mem::MaybeUninit;

use super::strided::Strided;
use super::{Job, Layout};
use crate::kernel::Kernel;
use crate::lanes::vector::transpose_blocks;
use crate::lanes::{Real, Vector};
use crate::rule::{Group, Map};

/// The most entries of a staged matrix.
pub const CAPACITY: usize = 72;

/// Runs the kernel, and tells whether every matrix was finite.
///
/// # Safety
/// The job's matrices must have `N` columns, and from 4 to `CAPACITY` entries.
#[inline(always)]
pub unsafe fn run<V: Vector, K: Kernel<V, Strided<V, N>>, const N: usize>(
    job: &Job<'_, V::Elem>,
    rule: &impl Map<V::Elem>,
) -> bool {
    let layout = job.layout;
    let Layout { rows, row_stride, col_stride, matrix_stride, .. } = layout;
    let is_compact = (row_stride, col_stride) == (1, rows) || (row_stride, col_stride) == (N, 1);
    let mut buffer = [MaybeUninit::<V>::uninit(); CAPACITY];
    let stage: *mut V = buffer.as_mut_ptr().cast();

    let (mut start, mut all_finite) = (0, true);
    while start < layout.count {
        let live = V::COUNT.min(layout.count - start);
        let offset = start * matrix_stride;
        let by_blocks = is_compact && live == V::COUNT;
        let (down, across) = if by_blocks { (row_stride, col_stride) } else { (1, rows) };
        let staged =
            Layout { row_stride: down * V::COUNT, col_stride: across * V::COUNT, ..layout };
        // SAFETY: `live` matrices from `start` are in the job, and the stage is filled before the
        // kernel reads it.
        unsafe {
            if by_blocks {
                transpose_in(job.y.add(offset), matrix_stride, rows * N, stage);
            } else {
                stage.write_bytes(0, rows * N);
                gather(&layout, job.y.add(offset), live, stage.cast(), V::COUNT);
            }
            let mut tile = Strided::new(&staged, stage.cast(), stage.cast(), V::COUNT);
            all_finite &= K::run(&mut tile, rule, Group { first: job.first + start, live });
            if rule.wants_matrices() && by_blocks {
                transpose_out(job.z.add(offset), matrix_stride, rows * N, stage);
            } else if rule.wants_matrices() {
                scatter(&layout, job.z.add(offset), live, stage.cast(), V::COUNT);
            }
        }
        start += live;
    }
    all_finite
}

/// The last block may overlap the one before, so no access is partial.
#[inline(always)]
unsafe fn transpose_in<V: Vector>(
    source: *const V::Elem,
    stride: usize,
    entries: usize,
    stage: *mut V,
) {
    for block in 0..entries.div_ceil(V::BLOCK) {
        let at = (block * V::BLOCK).min(entries - V::BLOCK);
        let mut vectors = [V::of(0.0); 4];
        for k in 0..V::BLOCK {
            // SAFETY: the caller vouches for `COUNT` compact matrices.
            vectors[k] = unsafe { V::load_blocks(source.add(at + k * stride), V::BLOCK * stride) };
        }
        vectors = transpose_blocks(vectors);
        for k in 0..V::BLOCK {
            // SAFETY: the stage holds `entries` vectors.
            unsafe { stage.add(at + k).write(vectors[k]) };
        }
    }
}

#[inline(always)]
unsafe fn transpose_out<V: Vector>(
    target: *mut V::Elem,
    stride: usize,
    entries: usize,
    stage: *const V,
) {
    for block in 0..entries.div_ceil(V::BLOCK) {
        let at = (block * V::BLOCK).min(entries - V::BLOCK);
        let mut vectors = [V::of(0.0); 4];
        for k in 0..V::BLOCK {
            // SAFETY: the stage holds `entries` vectors.
            vectors[k] = unsafe { stage.add(at + k).read() };
        }
        vectors = transpose_blocks(vectors);
        for k in 0..V::BLOCK {
            // SAFETY: the caller vouches for `COUNT` compact matrices.
            unsafe { vectors[k].store_blocks(target.add(at + k * stride), V::BLOCK * stride) };
        }
    }
}

/// Copies `live` matrices into column-major planes of `lanes` numbers.
///
/// # Safety
/// The matrices must be readable and the planes writable.
#[inline(never)]
pub unsafe fn gather<T: Real>(
    layout: &Layout,
    source: *const T,
    live: usize,
    planes: *mut T,
    lanes: usize,
) {
    for j in 0..layout.cols {
        for i in 0..layout.rows {
            for k in 0..live {
                // SAFETY: the caller's promise.
                unsafe {
                    *planes.add((i + j * layout.rows) * lanes + k) =
                        *source.add(layout.offset(k, i, j))
                };
            }
        }
    }
}

/// The inverse of [`gather`].
///
/// # Safety
/// The matrices must be writable and the planes readable.
#[inline(never)]
pub unsafe fn scatter<T: Real>(
    layout: &Layout,
    target: *mut T,
    live: usize,
    planes: *const T,
    lanes: usize,
) {
    for j in 0..layout.cols {
        for i in 0..layout.rows {
            for k in 0..live {
                // SAFETY: the caller's promise.
                unsafe {
                    *target.add(layout.offset(k, i, j)) =
                        *planes.add((i + j * layout.rows) * lanes + k)
                };
            }
        }
    }
}
