//! The eigenpairs of one Hermitian matrix of any size.
//!
//! ```text
//! A = Q·T·Qᴴ       reflections, to a tridiagonal T
//! T = D·|T|·Dᴴ     with phases on the diagonal of D
//! V = Q·D·G        G has the vectors of |T|, by divide and conquer; the values alone come from sweeps
//! ```

use num_complex::Complex;

use super::algebra::Reflectors;
use super::band::BandRoom;
use super::decompose::{modulus, narrowed, phase_of, widened};
use super::divide::Divider;
use super::large::Large;
use super::matrix::{Mat, View, as_reals_mut, scale};
use crate::batch::Job;
use crate::batch::factored::hermitian::HermitianOperation;
use crate::error::{Error, Status};
use crate::grid::Grid;
use crate::kernel::hermitian::{Eigenpairs, Given, Wilkinson};
use crate::lanes::{Entry, InLane, Real, Scalar};

/// Runs an operation on each matrix in turn.
///
/// # Safety
/// The job must have squares that the room was made for, and be a part of the one for which the operation was made.
pub unsafe fn operate<E: Entry>(
    job: &Job<'_, E>,
    operation: &impl HermitianOperation<E::Real>,
    EigenRoom { given, squares, solver }: &mut EigenRoom<E>,
) -> Result<Status, Error> {
    debug_assert!(job.layout.rows == job.layout.cols && given.rows() == job.layout.rows);
    let (side, floor, mut all_finite) = (job.layout.cols, operation.floor(), true);
    let squares = squares.each_mut().map(Large::over);
    for mut matrix in job.parts(1) {
        matrix.read(0, given);
        let own = Given::new(Large::over(given), side, floor.unwrap_or_default());
        let (is_above, scale) =
            (floor.is_some_and(|floor| own.is_above(floor, squares[1], 1)), own.scale);
        if is_above {
            matrix.write(0, given);
            continue;
        }
        let inward = scale.is_finite().then_some(scale.inward.0);
        solver.find_values(given.view(), inward, operation.wants_vectors())?;
        let given = Given { matrix: Large::over(given), side, scale };
        let mut pairs = DensePairs { given, squares, solver, result: Ok(()) };
        // SAFETY: the matrix is in the job for which the operation was made.
        unsafe { operation.finish::<E, _, 0, 0>(&matrix, &mut pairs) };
        pairs.result?;
        all_finite &= scale.is_finite();
    }
    Ok(Status::from_finite(all_finite))
}

/// All the memory that a thread needs for an operation.
pub struct EigenRoom<E: Entry> {
    given: Mat<E>,
    squares: [Mat<E>; 2],
    solver: Solver<E>,
}

#[derive(Default)]
struct Solver<E: Entry> {
    /// A in the kernel's scale, and then the vectors.
    work: Mat<E>,
    reflectors: Reflectors<E>,
    band: Mat<E>,
    /// |T|. Double precision adds no error to single here, and little time.
    real: Mat<f64>,
    values: Mat<E::Real>,
    sweeps: BandRoom,
    divider: Divider,
}

impl<E: Entry> EigenRoom<E> {
    pub fn new(side: usize, operation: &impl HermitianOperation<E::Real>) -> Result<Self, Error> {
        let (mut solver, cols) =
            (Solver::default(), if operation.floor().is_some() { side } else { 0 });
        solver.work.reserve(side, side)?;
        solver.reflectors.reserve(side, side)?;
        solver.band.reserve(2, side)?;
        solver.real.reshape(2, side)?;
        solver.values.reserve(side, 1)?;
        if operation.wants_vectors() {
            solver.divider = Divider::new(side)?;
        } else {
            solver.sweeps.reserve::<f64>(side, false)?;
        }
        let squares = [Mat::zeros(side, cols / 2)?, Mat::zeros(side, cols)?];
        Ok(Self { given: Mat::zeros(side, side)?, squares, solver })
    }
}

impl<E: Entry> Solver<E> {
    /// With no `inward`, the matrix is not finite, and counts as zero.
    fn find_values(
        &mut self,
        a: View<'_, E>,
        inward: Option<E::Real>,
        wants_vectors: bool,
    ) -> Result<(), Error> {
        self.work.assign(a)?;
        match inward {
            Some(factor) => scale(as_reals_mut(&mut self.work), factor),
            None => self.work.fill(E::default()),
        }
        self.reflectors.tridiagonalise(&mut self.work, &mut self.band)?;
        for (real, own) in self.real.chunks_mut(2).zip(self.band.chunks(2)) {
            real.copy_from_slice(&[widened(&own[0]).re, modulus(widened(&own[1]))]);
        }
        self.values.reshape(a.cols, 1)?;
        let mut keep = |values: &[f64]| {
            self.values.iter_mut().zip(values).for_each(|(own, x)| *own = Real::of(*x))
        };
        if wants_vectors {
            keep(self.divider.decompose(&self.real)?);
        } else {
            keep(self.sweeps.decompose::<_, Wilkinson<_>>(&self.real, false)?.values());
        }
        Ok(())
    }

    fn find_vectors(&mut self, count: usize, descends: bool) -> Result<(), Error> {
        let (side, mut phase) = (self.values.len(), Complex::new(1.0, 0.0));
        for row in self.band.chunks_mut(2) {
            // The diagonal is no longer needed, so D takes its place.
            (row[0], phase) = (narrowed(phase), phase_of(phase * phase_of(widened(&row[1]))));
        }
        self.work.reshape(side, count)?;
        for (j, column) in self.work.columns_mut().enumerate() {
            let real = self.divider.vector(if descends { side - 1 - j } else { j });
            for ((own, x), row) in column.iter_mut().zip(real).zip(self.band.chunks(2)) {
                *own = narrowed(widened(&row[0]) * x);
            }
        }
        self.reflectors.times_in_place(&mut self.work, false)
    }
}

struct DensePairs<'a, 's, E: Entry> {
    given: Given<Large<'a, E>, Scalar<E::Real>>,
    squares: [Large<'a, E>; 2],
    solver: &'s mut Solver<E>,
    /// Finding the vectors takes no more memory, so this stays `Ok`.
    result: Result<(), Error>,
}

impl<'a, E: Entry> Eigenpairs<'a> for DensePairs<'a, '_, E> {
    type Lanes = Scalar<E::Real>;
    type Number = InLane<E>;
    type Matrix = Large<'a, E>;

    fn given(&self) -> Given<Self::Matrix, Self::Lanes> {
        self.given
    }

    fn values(&self) -> &[Self::Lanes] {
        Scalar::wrapped(&self.solver.values)
    }

    fn vectors(&mut self, count: usize, descends: bool) -> Self::Matrix {
        self.result = self.solver.find_vectors(count, descends);
        let (work, side) = (&mut self.solver.work, self.given.side);
        // SAFETY: the matrix has no gaps, and nothing else touches it until the operation is done with these pairs.
        Large(unsafe { Grid::from_raw(work.as_mut_ptr().cast(), [side, work.cols()], [1, side]) })
    }

    fn squares(&self) -> [Self::Matrix; 2] {
        self.squares
    }

    fn buffer(&self) -> Grid<'a, Self::Number> {
        self.squares[1].0
    }
}
