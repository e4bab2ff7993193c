//! The values of one real band, by the kernels' sweeps, which converge on every input. The sweeps run on scalars,
//! and their rotations are replayed on a vector of columns at a time.

use std::vec::Vec;

use super::memory::reserve;
use super::storage::Mat;
use crate::error::{Error, require};
use crate::grid::blas::{panel_cols, rotate};
use crate::grid::{Arena, Grid};
use crate::kernel::band::{Band, Method, band_room, diagonalise, usual_log};
#[cfg(vectors)]
use crate::lanes::Vector;
use crate::lanes::{Backend, Lanes, Real, Scalar, Task, WIDEST_VECTOR};

/// The most rotations that are written down at once.
const MAX_LOG: usize = 1 << 22;

#[derive(Default)]
pub struct BandRoom(Vec<u8>);

pub struct Swept<'a, T, M> {
    steps: Band<'a, Scalar<T>, M>,
    /// The room in which the vectors are formed.
    arena: Arena<'a>,
}

/// The rotations that are written down at once for a matrix of this width.
fn log_len(cols: usize, wants_vectors: bool) -> usize {
    if wants_vectors { usual_log(cols).min(MAX_LOG).max(cols) } else { 0 }
}

impl BandRoom {
    /// Takes all the memory for up to this many columns.
    pub fn reserve<T: Real>(&mut self, cols: usize, wants_vectors: bool) -> Result<(), Error> {
        let numbers = band_room(cols) + 2 * log_len(cols, wants_vectors);
        let vectors =
            if wants_vectors { (cols + 2) * (cols * size_of::<T>() + WIDEST_VECTOR) } else { 0 };
        reserve(&mut self.0, (numbers + 1) * size_of::<T>() + vectors)
    }

    /// `band` has each row's diagonal entry and the one after it.
    pub fn decompose<T: Real, M: Method<Scalar<T>>>(
        &mut self,
        band: &[T],
        wants_vectors: bool,
    ) -> Result<Swept<'_, T, M>, Error> {
        let cols = band.len() / 2;
        let log_len = log_len(cols, wants_vectors);
        self.reserve::<T>(cols, wants_vectors)?;
        let mut arena = Arena(self.0.spare_capacity_mut());
        let mut steps = Band::empty();
        steps.take_room(&mut arena, cols, log_len).ok_or(Error::OutOfMemory)?;
        Scalar::unwrapped(steps.given.as_flattened_mut()).copy_from_slice(band);
        require(diagonalise(core::slice::from_mut(&mut steps)), Error::DecompositionFailed)?;
        Ok(Swept { steps, arena })
    }
}

impl<T: Real, M: Method<Scalar<T>>> Swept<'_, T, M> {
    pub fn values(&mut self) -> &[T] {
        Scalar::unwrapped(self.steps.values)
    }

    /// Fills `vectors` with the vectors of the first values.
    pub fn vectors(self, vectors: &mut Mat<T>) -> Result<(), Error> {
        Backend::best().run(Replay(self, vectors)).ok_or(Error::OutOfMemory)
    }
}

struct Replay<'a, T, M>(Swept<'a, T, M>, &'a mut Mat<T>);

impl<T: Real, M: Method<Scalar<T>>> Task<T> for Replay<'_, T, M> {
    type Output = Option<()>;

    #[cfg(vectors)]
    fn on_vectors<V: Vector<Elem = T>>(self) -> Option<()> {
        self.on_lanes::<V>()
    }

    fn on_scalars(self) -> Option<()> {
        self.on_lanes::<Scalar<T>>()
    }
}

impl<T: Real, M: Method<Scalar<T>>> Replay<'_, T, M> {
    fn on_lanes<V: Lanes<Elem = T>>(self) -> Option<()> {
        let Self(Swept { mut steps, mut arena }, vectors) = self;
        let (rows, groups) = (vectors.rows(), vectors.cols().div_ceil(V::COUNT));
        let lanes = arena.numbers::<V>((rows | 1) * groups)?;
        let at = |i: usize, j: usize| i + j / V::COUNT * (rows | 1);
        for (j, row) in steps.rows.iter().enumerate().take(vectors.cols()) {
            lanes[at(T::count_of(row.0), j)].as_mut_slice()[j % V::COUNT] = T::of(1.0);
        }
        let grid = Grid::over(lanes, rows | 1, groups);
        let width = panel_cols::<V>(rows);
        steps.replay(|sweeps| {
            for panel in (0..groups).step_by(width).map(|g| grid.from(0, g).first_cols(width)) {
                // The last sweeps are short, and a third of the work would be on rows of zeros.
                let is_zero = |i: usize| {
                    (0..panel.cols())
                        .all(|g| panel.get(i, g).as_slice().iter().all(|x| *x == T::of(0.0)))
                };
                let top = (0..rows).take_while(|i| is_zero(*i)).count();
                let sweeps = sweeps.clone().skip_while(|(first, turns)| first + turns.len() < top);
                V::enter(
                    #[inline(always)]
                    || {
                        rotate(
                            panel,
                            sweeps,
                            #[inline(always)]
                            |[cos, sin]| [V::splat(cos.0), V::splat(sin.0)],
                        )
                    },
                )
            }
        });
        for (j, column) in vectors.columns_mut().enumerate() {
            column
                .iter_mut()
                .enumerate()
                .for_each(|(i, entry)| *entry = lanes[at(i, j)].as_slice()[j % V::COUNT]);
        }
        Some(())
    }
}
