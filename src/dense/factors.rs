//! The dense decomposition as [`Factors`], so that every operation serves matrices of any size.

use super::decompose::Decomposer;
use super::large::Large;
use super::matrix::{Mat, View, as_reals_mut, normalise};
use crate::batch::factored::operation::Operation;
use crate::batch::{Job, Layout};
use crate::error::{Error, Status};
use crate::grid::{Grid, Matrix};
use crate::kernel::factors::{Factors, Magnitude, Needs};
use crate::lanes::{Entry, InLane, Lanes, Number, Scalar, Scale};

/// Runs an operation on each matrix in turn.
///
/// # Safety
/// The job must be tall and not empty, and a part of the one for which the operation was made.
pub unsafe fn operate<E: Entry>(
    job: &Job<'_, E>,
    operation: &impl Operation<E::Real>,
    room: &mut FactorsRoom<E>,
) -> Result<Status, Error> {
    debug_assert!(job.is_tall());
    let mut all_finite = true;
    for matrix in job.parts(1) {
        let factors = room.decompose(&matrix, operation.needs())?;
        // SAFETY: the matrix is in the job for which the operation was made.
        all_finite &= unsafe { operation.finish::<E, _, 0, 0>(&matrix, &factors) };
        all_finite &= factors.magnitude.is_finite();
    }
    Ok(Status::from_finite(all_finite))
}

/// All the memory that a thread needs for an operation.
#[derive(Default)]
pub struct FactorsRoom<E: Entry> {
    decomposer: Decomposer<E, E::Real>,
    /// Y, and then the buffer of the output.
    y: Mat<E>,
    direction: Mat<E>,
    u: Mat<E>,
    sigma: Mat<E::Real>,
    v: Mat<E>,
    squares: [Mat<E>; 3],
}

impl<E: Entry> FactorsRoom<E> {
    /// The room for a tall layout.
    pub fn new(&Layout { rows, cols, .. }: &Layout, needs: Needs) -> Result<Self, Error> {
        let (mut own, cols_for) =
            (Self::default(), |least: Needs| if needs >= least { cols } else { 0 });
        own.decomposer.reserve(rows, cols, needs > Needs::Nothing)?;
        own.y.reserve(rows, cols)?;
        own.sigma.reserve(cols, 1)?;
        own.v.reserve(cols, cols_for(Needs::RightVectors))?;
        own.u.reserve(rows, cols_for(Needs::BothFactors))?;
        own.direction.reshape(rows, cols_for(Needs::Direction))?;
        for square in own.squares.iter_mut().take(if needs == Needs::Direction { 3 } else { 1 }) {
            square.reshape(cols, cols)?;
        }
        Ok(own)
    }

    fn decompose(&mut self, job: &Job<'_, E>, needs: Needs) -> Result<DenseFactors<'_, E>, Error> {
        let Self { decomposer, y, direction, u, sigma, v, squares } = self;
        let (rows, cols) = (job.layout.rows, job.layout.cols);
        y.reshape(rows, cols)?;
        job.read(0, y);
        let scale = match normalise(as_reals_mut(y)).map(Scalar) {
            Some(inward) => Scale { inward, outward: Scalar::of(1.0) / inward },
            None => {
                y.fill(E::default());
                Scale::one().poisoned_unless(false)
            }
        };
        let keep = |values: &[E::Real]| sigma.assign(View::column(values)).map(|()| cols);
        decomposer.decompose(y.view(), keep, (needs > Needs::Nothing).then_some(v))?;
        if needs >= Needs::BothFactors {
            decomposer.left_vectors(y.view(), v, u)?;
        }
        Ok(DenseFactors {
            magnitude: Magnitude::with_scale(scale),
            sigma: Scalar::wrapped(sigma),
            conj_v: Large::over(v).update(|_, _, x| x.conj()),
            u: Large::over(u),
            buffers: [y, direction].map(|own| Large::over(own).0),
            squares: squares.each_mut().map(Large::over),
        })
    }
}

struct DenseFactors<'a, E: Entry> {
    magnitude: Magnitude<Scalar<E::Real>>,
    sigma: &'a [Scalar<E::Real>],
    conj_v: Large<'a, E>,
    u: Large<'a, E>,
    buffers: [Grid<'a, InLane<E>>; 2],
    squares: [Large<'a, E>; 3],
}

impl<'a, E: Entry> Factors<'a> for DenseFactors<'a, E> {
    type Lanes = Scalar<E::Real>;
    type Number = InLane<E>;
    type Matrix = Large<'a, E>;

    fn rows(&self) -> usize {
        self.buffers[0].rows()
    }

    fn magnitude(&self) -> &Magnitude<Self::Lanes> {
        &self.magnitude
    }

    fn sigma(&self) -> &[Self::Lanes] {
        self.sigma
    }

    fn conj_v(&self) -> Self::Matrix {
        self.conj_v
    }

    fn left(&self, _: usize) -> Self::Matrix {
        self.u
    }

    fn buffers(&self) -> [Grid<'a, Self::Number>; 2] {
        self.buffers
    }

    fn square(&self, index: usize) -> Self::Matrix {
        self.squares[index]
    }
}
