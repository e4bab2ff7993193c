//! Any rule, chosen at run time, with its optional output of singular values.

use core::cell::Cell;

use crate::lanes::{Lanes, Real, Scalar, rarely};
use crate::rule::{Group, Kind, Map, OneByOne, Scale};

#[derive(Clone, Copy)]
pub struct AnyRule<'a, T> {
    kind: Kind<'a, T>,
    soft: Option<T>,
    sigma: *mut T,
    wants_matrices: bool,
    is_identity: bool,
    callback_failed: &'a Cell<bool>,
}

impl<'a, T: Real> AnyRule<'a, T> {
    /// # Safety
    /// `sigma` must be null, or writable for the singular values of every matrix it will see.
    #[inline]
    pub unsafe fn new(
        kind: Kind<'a, T>,
        sigma: *mut T,
        wants_matrices: bool,
        callback_failed: &'a Cell<bool>,
    ) -> Self {
        let is_identity = wants_matrices && kind.is_identity();
        let soft = match kind {
            Kind::Soft(mu) if sigma.is_null() => Some(mu),
            _ => None,
        };
        Self { kind, soft, sigma, wants_matrices, is_identity, callback_failed }
    }

    /// `planes` holds the lanes of σ₁, σ₂, σ₃, the inward scale and the outward scale.
    #[inline(never)]
    fn lower_each(
        rule: OneByOne<'_, T>,
        failed: &Cell<bool>,
        planes: [&mut [T]; 5],
        rank: usize,
        group: Group,
    ) {
        let [first, second, third, inward, outward] = planes;
        let lanes = first.iter_mut().zip(second).zip(third).zip(inward.iter().zip(&*outward));
        for (k, (((first, second), third), (inward, outward))) in lanes.take(group.live).enumerate()
        {
            let is_finite = *outward > T::of(0.0);
            if is_finite && !failed.get() {
                let (mut sigma, mut scratch) = ([*first, *second, *third], [T::of(0.0); 3]);
                let scale = Scale { inward: Scalar(*inward), outward: Scalar(*outward) };
                let used = Scalar::wrap(&mut sigma[..rank.min(3)]);
                let result = rule.lower(group.first + k, used, scale, &mut scratch[..rank.min(3)]);
                failed.set(result.is_err());
                [*first, *second, *third] = sigma;
            }
        }
    }
}

impl<T: Real> Map<T> for AnyRule<'_, T> {
    const IS_SOFT: bool = false;

    #[inline(always)]
    fn lower<V: Lanes<Elem = T>, const N: usize>(
        &self,
        mut sigma: [V; N],
        scale: Scale<V>,
        group: Group,
    ) -> [V; N] {
        if let Some(rule) = self.kind.lower_in_lanes(&mut sigma, scale.inward, group) {
            rarely();
            let mut planes = [sigma[0], sigma[1 % N], sigma[2 % N], scale.inward, scale.outward];
            Self::lower_each(
                *rule,
                self.callback_failed,
                planes.each_mut().map(V::as_mut_slice),
                N,
                group,
            );
            sigma.copy_from_slice(&planes[..N]);
        }
        if !self.sigma.is_null() {
            let mut shown = sigma;
            for i in 0..N {
                shown[i] = shown[i] * scale.outward;
            }
            // SAFETY: the promise of `new`.
            unsafe { V::store_records(shown, self.sigma.add(group.first * N), group.live) };
        }
        sigma
    }

    #[inline(always)]
    fn soft_threshold(&self) -> Option<T> {
        self.soft
    }

    #[inline(always)]
    fn is_identity(&self) -> bool {
        self.is_identity
    }

    #[inline(always)]
    fn wants_matrices(&self) -> bool {
        self.wants_matrices
    }
}
