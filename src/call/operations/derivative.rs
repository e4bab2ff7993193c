//! The derivative of a map of the singular values, along a direction dY.

use super::{on_factors, start_of};
use crate::batch::Job;
use crate::batch::factored::operation::Operation;
use crate::batch::moves::places::Places;
use crate::call::check::{check_len, check_reach, check_rule};
use crate::call::{Context, Input, Operands};
use crate::error::{Error, Status, require};
use crate::kernel::factors::{Factors, Needs};
use crate::kernel::narrow::Form;
use crate::kernel::operations;
use crate::kernel::slopes::Slopes;
pub use crate::kernel::slopes::ValueMap;
use crate::lanes::{Entry, Lanes, Mover, Real};
use crate::rule::{Kind, Rule};

/// The derivative of a soft threshold. `dmu` gets each matrix's real inner product of dY with ∂Z/∂μ.
pub(crate) fn soft_derivative<E: Entry>(
    operands: Operands<'_, E>,
    rule: Rule<'_, E::Real>,
    direction: Input<'_, E>,
    dmu: Option<&mut [E::Real]>,
    context: &impl Context,
) -> Result<Status, Error> {
    let mu = match (&rule.shrink.kind, &rule.sigma) {
        (Kind::Soft(mu), None) => core::slice::from_ref(mu),
        (Kind::Each(mu), None) => mu,
        _ => return Err(Error::BadParameter),
    };
    check_len(&dmu, operands.layout().count)?;
    check_rule(&rule, &operands.layout())?;
    derivative(operands, ValueMap::Soft(mu), direction, dmu, context)
}

/// The derivative of any map. For a soft threshold, `slopes` is `dmu`. Otherwise it gets the derivatives
/// of the singular values, with that of value j of matrix k at j·count + k.
pub fn derivative<E: Entry>(
    operands: Operands<'_, E>,
    map: ValueMap<'_, E::Real>,
    direction: Input<'_, E>,
    slopes: Option<&mut [E::Real]>,
    context: &impl Context,
) -> Result<Status, Error> {
    let (job, direction) = (operands.job(), direction.job());
    let (count, planes) =
        (job.layout.count, if map.is_soft() { 1 } else { job.layout.short_side() });
    check_len(&slopes, planes * count)?;
    require(direction.layout == job.layout, Error::SizeMismatch)?;
    if !check_reach(&job.layout, context)? {
        slopes.unwrap_or_default().fill(Real::of(0.0));
        return Ok(Status::Done);
    }
    let operation = Derivative { map, count, dy: direction.y.cast(), slopes: start_of(slopes) };
    // SAFETY: operands have an output, dY has their layout, and the length of the slopes is checked.
    unsafe { on_factors(job, &operation, context) }
}

/// `dy` has the job's layout, and `slopes` may be null.
struct Derivative<'a, T> {
    map: ValueMap<'a, T>,
    count: usize,
    dy: *const T,
    slopes: *mut T,
}

impl<T: Real> Operation<T> for Derivative<'_, T> {
    const MAY_LACK_HOME: bool = true;

    /// The output may be dY, which is still to be read.
    #[inline(always)]
    fn home<E>(&self, matrix: &Job<'_, E>) -> (*mut E, [usize; 2]) {
        (core::ptr::null_mut(), [matrix.layout.row_stride, matrix.layout.col_stride])
    }

    #[inline(always)]
    fn needs(&self) -> Needs {
        Needs::Direction
    }

    #[inline(always)]
    fn form(&self) -> Form {
        if self.map.is_proper() { Form::Proper } else { Form::Orthogonal }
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
        debug_assert!(group.has_output() && group.first + group.layout.count <= self.count);
        let (first, live, sigma) = (group.first, group.layout.count, factors.sigma());
        let slopes =
            Slopes::new(self.map, first, self.count, sigma, factors.magnitude().scale.inward);
        let planes = if self.slopes.is_null() || self.map.is_soft() { 0 } else { sigma.len() };
        let plane = |j: usize| self.slopes.wrapping_add(j * self.count + first);
        let mut by_mu = F::Lanes::of(0.0);
        // SAFETY: `derivative` has checked dY's layout and the length of the slopes, and the group is in its job.
        unsafe {
            let dy = Places::<T, LEN>::within::<E>(self.dy.cast_mut(), first, group.layout);
            let own = operations::derivative(
                factors,
                &slopes,
                &dy,
                &Places::<T, LEN>::output(group),
                #[inline(always)]
                |j, diagonal| match planes {
                    0 => by_mu = slopes.add_to_threshold_slope(by_mu, j, diagonal),
                    _ => diagonal.store(plane(j), live),
                },
            );
            for j in 0..planes {
                (F::Lanes::load(plane(j), live) * own.scale.outward).store(plane(j), live);
            }
            if planes == 0 && !self.slopes.is_null() {
                (by_mu * own.scale.outward).store(plane(0), live);
            }
            own.is_finite()
        }
    }
}
