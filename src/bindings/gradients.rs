//! The two linear maps from which every gradient is made: the rebuilt matrix, and the derivative.
//!
//! Their arrays of values are planar: value j of matrix k is at j·count + k.

use crate::batch::Job;
use crate::batch::check::check_job;
use crate::batch::factors::run_operation;
use crate::batch::path::factors::Square;
use crate::batch::path::operation::Operation;
use crate::batch::path::places::Places;
use crate::batch::plan::is_small_square;
use crate::error::{Error, Status, require};
use crate::kernel::factors::{ALL_LANES, Factors};
use crate::kernel::general::Needs;
use crate::kernel::narrow::Form;
use crate::kernel::operations;
use crate::kernel::slopes::{GivenSlopes, PolarSlopes, Slopes, SoftSlopes};
use crate::lanes::{Backend, Entry, Float, Lanes, Mover, Scalar};

/// A map of the singular values, as far as the derivative needs it.
#[derive(Clone, Copy)]
pub enum Map<'a, T> {
    /// It has a threshold for each matrix.
    Soft(&'a [T]),
    Polar,
    Rotation,
    /// For each singular value in turn, the four planes that `GivenSlopes` knows.
    Given(&'a [T]),
}

#[derive(Clone, Copy)]
struct Planes<'a, T> {
    values: &'a [T],
    count: usize,
    first: usize,
}

impl<T> Planes<'_, T> {
    #[inline(always)]
    fn get<V: Lanes<Elem = T>>(&self, plane: usize) -> V {
        V::from_slice(self.values.get(plane * self.count + self.first..).unwrap_or_default())
    }
}

/// A map, on a group whose singular values have been multiplied by `inward`.
struct AnySlopes<'a, V: Lanes> {
    map: Map<'a, V::Elem>,
    count: usize,
    first: usize,
    sigma: &'a [V],
    inward: V,
}

impl<V: Lanes> Slopes<V> for AnySlopes<'_, V> {
    #[inline(always)]
    fn between(&self, i: usize, j: usize) -> [V; 2] {
        let Self { map, count, first, sigma, inward } = *self;
        match map {
            Map::Soft(values) => {
                SoftSlopes { sigma, mu: Planes { values, count, first }.get::<V>(0) * inward }
                    .between(i, j)
            }
            Map::Polar | Map::Rotation => PolarSlopes { sigma, inward }.between(i, j),
            Map::Given(values) => {
                let planes = Planes { values, count, first };
                let known = core::convert::identity(
                    #[inline(always)]
                    |j: usize| {
                        [
                            planes.get(4 * j),
                            planes.get(4 * j + 1),
                            planes.get(4 * j + 2),
                            planes.get(4 * j + 3),
                        ]
                    },
                );
                GivenSlopes { known }.between(i, j)
            }
        }
    }
}

struct Rebuild<'a, T>(Planes<'a, T>);

impl<T: Float> Operation<T> for Rebuild<'_, T> {
    #[inline(always)]
    unsafe fn finish<
        'a,
        E: Entry<Real = T>,
        F: Factors<'a, Lanes: Mover<Elem = T>>,
        const N: usize,
        const LEN: usize,
    >(
        &self,
        group: &Job<'_, E>,
        factors: &F,
    ) -> bool {
        // SAFETY: the job of this operation has an output.
        let (target, values) =
            (unsafe { Places::<T, LEN>::output(group) }, Planes { first: group.first, ..self.0 });
        operations::rebuild(
            factors,
            #[inline(always)]
            |j| values.get(j),
            (&target, ALL_LANES),
        );
        true
    }
}

struct Derivative<'a, T> {
    map: Map<'a, T>,
    count: usize,
    dy: *const T,
    diagonal: *mut T,
}

impl<T: Float> Operation<T> for Derivative<'_, T> {
    fn needs(&self) -> Needs {
        Needs::Direction
    }

    #[inline(always)]
    unsafe fn finish<
        'a,
        E: Entry<Real = T>,
        F: Factors<'a, Lanes: Mover<Elem = T>>,
        const N: usize,
        const LEN: usize,
    >(
        &self,
        group: &Job<'_, E>,
        factors: &F,
    ) -> bool {
        let (first, live, sigma) = (group.first, group.layout.count, factors.sigma());
        let slopes = AnySlopes {
            map: self.map,
            count: self.count,
            first,
            sigma,
            inward: factors.magnitude().scale.inward,
        };
        let plane = |j: usize| self.diagonal.wrapping_add(j * self.count + first);
        // SAFETY: the promise of the trait, and `derivative_of` has checked the lengths.
        unsafe {
            let dy = Places::<T, LEN>::within::<E>(self.dy.cast_mut(), first, group.layout);
            let own = operations::derivative(
                factors,
                &slopes,
                (&dy, &Places::<T, LEN>::output(group)),
                #[inline(always)]
                |j, value| {
                    // The soft threshold wants ∂Z/∂μ, which has only the values above μ.
                    if let Map::Soft(values) = self.map {
                        let mu = Planes { values, count: self.count, first }.get::<F::Lanes>(0)
                            * slopes.inward;
                        SoftSlopes { sigma, mu }
                            .add_to_threshold_slope(Lanes::of(0.0), j, value)
                            .store(plane(j), live);
                    } else {
                        value.store(plane(j), live);
                    }
                },
            );
            for j in 0..sigma.len() {
                (F::Lanes::load(plane(j), live) * own.scale.outward).store(plane(j), live);
            }
            own.is_finite()
        }
    }
}

/// Z = U·diag(values)·Vᴴ. The values may be negative.
pub fn rebuild<E: Entry>(job: Job<'_, E>, values: &[E::Real]) -> Result<Status, Error> {
    let count = job.layout.count;
    require(values.len() == job.layout.rank() * count && job.has_output(), Error::SizeMismatch)?;
    if !check_job::<E, ()>(&job, Backend::best())? {
        return Ok(Status::Done);
    }
    run_operation(job.tall(), &Rebuild(Planes { values, count, first: 0 }), Backend::best(), &())
}

/// The derivative along `dy`. `diagonal` gets Re(Uᴴ·dY·V)ⱼⱼ, which is that of the singular values, or for
/// the soft threshold each value's share of the derivative by μ.
pub fn derivative_of<E: Entry>(
    job: Job<'_, E>,
    map: Map<'_, E::Real>,
    dy: &[E],
    diagonal: &mut [E::Real],
) -> Result<Status, Error> {
    let (layout, backend) = (job.layout, Backend::best());
    let fits = diagonal.len() == layout.rank() * layout.count
        && dy.len() >= layout.checked_extent::<E>()?;
    require(fits && job.has_output(), Error::SizeMismatch)?;
    if !check_job::<E, ()>(&job, backend)? {
        return Ok(Status::Done);
    }
    let operation = Derivative {
        map,
        count: layout.count,
        dy: dy.as_ptr().cast(),
        diagonal: diagonal.as_mut_ptr(),
    };
    if let Map::Rotation = map {
        let job = job
            .tall()
            .as_real()
            .filter(|_| is_small_square(&layout))
            .ok_or(Error::UnsupportedShape)?;
        return Ok(Status::from_finite(backend.run(Square {
            job: &job,
            operation: &operation,
            form: Form::Proper,
        })));
    }
    run_operation(job.tall(), &operation, backend, &())
}

/// S and K of each matrix, for those that the kernels do not take. `sigma` is not planar.
pub fn slopes<T: Float>(
    map: Map<'_, T>,
    (count, rank): (usize, usize),
    sigma: &[T],
    pairs: &mut [T],
) {
    for (first, (sigma, pairs)) in
        sigma.chunks(rank).zip(pairs.chunks_mut(2 * rank * rank)).enumerate()
    {
        let sigma: std::vec::Vec<_> = sigma.iter().copied().map(Scalar).collect();
        let slopes = AnySlopes { map, count, first, sigma: &sigma, inward: Scalar::of(1.0) };
        for (index, pair) in pairs.chunks_mut(2).enumerate() {
            pair.copy_from_slice(&slopes.between(index / rank, index % rank).map(|slope| slope.0));
        }
    }
}
