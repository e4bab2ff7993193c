//! One group's rows, a chunk at a time, and their reduction to a bidiagonal.

use super::chunks::{Mover, Places};
use super::{CHUNKS, SQUARES};
use crate::batch::plan::{CHUNKS_A_TRIANGLE, chunk_rows, skips_triangle};
use crate::batch::{Job, Layout};
use crate::kernel::wide::householder::{Columns, accumulate, bidiagonalise, factorise};
use crate::kernel::wide::{Bidiagonal, Magnitude};
use crate::lanes::{Arena, Entry, Grid, Lanes, Number, Real, keep_rolled};
use crate::rule::Spectra;

type Elem<X> = <<X as Number>::Lanes as Lanes>::Elem;

/// What the groups use in turn. A buffer that the operation did not ask for has no columns.
pub struct Scratch<'a, X: Number> {
    pub chunks: [Grid<'a, X>; CHUNKS],
    pub squares: [Grid<'a, X>; SQUARES],
    pub columns: Columns<'a, X>,
    /// A column for new singular values.
    pub values: Grid<'a, X::Lanes>,
    pub records: &'a mut [[<Elem<X> as Real>::Baseline; 1]],
    pub for_rule: &'a mut [[X::Lanes; 1]],
}

impl<'a, X: Number> Scratch<'a, X> {
    #[inline(never)]
    pub fn new(arena: &mut Arena<'a>, layout: &Layout, wanted: (usize, usize)) -> Option<Self> {
        let (cols, height) = (layout.cols, layout.rows.min(chunk_rows(layout.cols)));
        let none = arena.grid(0, 0)?;
        let (mut chunks, mut squares) = ([none; CHUNKS], [none; SQUARES]);
        for chunk in chunks.iter_mut().take(wanted.0) {
            keep_rolled();
            *chunk = arena.grid(height, cols)?;
        }
        for square in squares.iter_mut().take(wanted.1) {
            keep_rolled();
            *square = arena.grid(cols, cols)?;
        }
        let pieces = X::Lanes::COUNT.div_ceil(<Elem<X> as Real>::Baseline::COUNT);
        Some(Self {
            chunks,
            squares,
            columns: Columns { factors: arena.grid(cols, 1)?, weights: arena.grid(height, 1)? },
            values: arena.grid(cols, 1)?,
            records: arena.arrays(pieces * Spectra::<Elem<X>>::record_len(cols))?,
            for_rule: arena.arrays(cols)?,
        })
    }
}

/// A decomposed group. Its singular values are in the kernel's scale.
pub struct Group<'a, E, X: Number> {
    pub job: Job<'a, E>,
    pub magnitude: Magnitude<X::Lanes>,
    pub sigma: Grid<'a, X::Lanes>,
    pub conj_v: Grid<'a, X>,
}

impl<E: Entry, X: Number<Lanes: Mover<Elem = E::Real>>> Group<'_, E, X> {
    /// The first row of each chunk, with as much of `buffer` as the chunk fills.
    #[inline(always)]
    pub fn chunks<'b>(&self, buffer: Grid<'b, X>) -> impl Iterator<Item = (usize, Grid<'b, X>)> {
        let rows = self.job.layout.rows;
        (0..rows)
            .step_by(buffer.rows().max(1))
            .map(move |first| (first, buffer.first_rows(rows - first)))
    }

    #[inline(always)]
    pub fn is_one_chunk(&self) -> bool {
        self.job.layout.rows <= chunk_rows(self.job.layout.cols)
    }

    /// Loads a chunk of Y, in the user's scale.
    #[inline(always)]
    pub fn load(&self, first: usize, chunk: Grid<'_, X>) {
        Places::input(&self.job).load(first, chunk);
    }

    /// # Safety
    /// The job must have an output.
    #[inline(always)]
    pub unsafe fn store(&self, first: usize, chunk: Grid<'_, X>, lanes: u64) {
        // SAFETY: the caller's promise.
        unsafe { Places::like(&self.job, self.job.z).store(first, chunk, lanes) }
    }
}

/// Sets `svd` to the bidiagonal form of the job's matrices, and its V to their reflections.
#[inline(always)]
pub fn reduce<E: Entry, X: Number<Lanes: Mover<Elem = E::Real>>>(
    job: &Job<'_, E>,
    scratch: &Scratch<'_, X>,
    svd: &mut Bidiagonal<'_, X>,
) -> Magnitude<X::Lanes> {
    X::Lanes::enter(
        #[inline(always)]
        move || {
            let Layout { rows, cols, .. } = job.layout;
            let (work, older) = (scratch.chunks[0], scratch.squares[0]);
            let (mut reduced, mut magnitude) = (work.first_rows(cols), Magnitude::new());
            let (mut done, mut chunks) = (0, 0_usize);
            while done < rows {
                // Later chunks go below the triangle of the earlier ones.
                let chunk = work.from(if done > 0 { cols } else { 0 }, 0).first_rows(rows - done);
                Places::input(job).load(done, chunk);
                let earlier = magnitude;
                magnitude.include(chunk);
                magnitude.inward(chunk);
                if skips_triangle(rows, cols) {
                    reduced = chunk;
                    break;
                }
                if done == 0 {
                    factorise(chunk, None, scratch.columns, false);
                } else {
                    magnitude.follow(&earlier, reduced);
                    magnitude.follow(&earlier, older);
                    factorise(reduced, Some(chunk), scratch.columns, false);
                }
                (done, chunks) = (done + chunk.rows(), chunks + 1);
                if chunks == CHUNKS_A_TRIANGLE {
                    older.clear();
                }
                if chunks >= CHUNKS_A_TRIANGLE && (chunks % CHUNKS_A_TRIANGLE == 0 || done == rows)
                {
                    factorise(older, Some(reduced), scratch.columns, false);
                    reduced.clear();
                }
            }
            let reduced = if chunks >= CHUNKS_A_TRIANGLE { older } else { reduced };
            bidiagonalise(reduced, svd.band(), scratch.columns);
            if svd.conj_v.rows() > 0 {
                accumulate(reduced.transposed().from(1, 0), scratch.columns, svd.conj_v);
            }
            magnitude
        },
    )
}
