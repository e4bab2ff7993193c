//! Takes a tile of groups through a kernel's stages, with the rule between them. Each stage runs
//! for every group before the next starts, so that none waits for a square root or a division.

use core::mem::MaybeUninit;

use crate::batch::pass::Pass;
use crate::batch::records::{Piece, put, take};
use crate::kernel::narrow::{Kernel, SafeRange, Scaled, Scaling, Unscaled};
use crate::lanes::{Lanes, keep_rolled, limits};
use crate::rule::{Given, MAX_RECORDS, Map, Spectra};

/// The matrices that go through the stages together, as groups of type `S`.
pub trait Groups<S> {
    fn first_and_count(&self) -> (usize, usize);
    /// # Safety
    /// The group must be one of them.
    unsafe fn group(&self, index: usize) -> S;
}

/// The first pass, with the scaling that its matrices need.
pub trait Measure<V: Lanes>: Scaling<V> {
    /// `None` if this scaling cannot serve the first `live` lanes.
    fn measure<K: Kernel<V, S>, S>(
        group: &S,
        rule: &impl Map<V>,
        live: usize,
    ) -> Option<(K::Moments, Self)>;
}

impl<V: Lanes> Measure<V> for Unscaled {
    #[cfg_attr(optimised, inline(always))]
    fn measure<K: Kernel<V, S>, S>(
        group: &S,
        rule: &impl Map<V>,
        live: usize,
    ) -> Option<(K::Moments, Self)> {
        let (moments, energy) = K::measure(group, Unscaled);
        V::all(SafeRange::new(K::IS_QUARTIC, rule).holds(energy), live).then_some((moments, Self))
    }
}

impl<V: Lanes> Measure<V> for Scaled<V> {
    #[cfg_attr(optimised, inline(always))]
    fn measure<K: Kernel<V, S>, S>(
        group: &S,
        rule: &impl Map<V>,
        _: usize,
    ) -> Option<(K::Moments, Self)> {
        let safe_range = SafeRange::new(K::IS_QUARTIC, rule);
        // A loop, so that both passes share their code.
        let (mut scaling, mut is_final) = (Self::for_all(V::of(1.0)), false);
        loop {
            keep_rolled();
            let (moments, energy) = K::measure(group, scaling);
            // A single matrix is mostly safe as it is. A vector comes here only if one of its own is not.
            if V::COUNT == 1 && !is_final && V::any(safe_range.holds(energy)) {
                return Some((moments, Self::new(energy, safe_range.holds(energy))));
            }
            if is_final {
                return Some((moments, scaling.poisoned_unless(energy.le(limits::largest()))));
            }
            scaling = Self::new(energy, safe_range.holds(energy));
            is_final = core::hint::black_box(true);
        }
    }
}

/// The hand-over between the two scalings. `Unscaled` declines before it writes, and a matrix that
/// needs no scaling gives the same bits through both.
#[inline(always)]
pub fn unscaled_or_scaled(
    unscaled: impl FnOnce() -> Option<bool>,
    scaled: impl FnOnce() -> Option<bool>,
) -> bool {
    unscaled().or_else(scaled) == Some(true)
}

/// Runs up to `G` groups of matrices with `N` columns, and tells whether each matrix was finite.
///
/// # Safety
/// The groups must be in the pass's job, and suit the kernel.
#[inline(always)]
pub unsafe fn run_tile<V, K, U, S, const N: usize, const G: usize>(
    groups: &impl Groups<S>,
    pass: &Pass<'_, V::Elem>,
) -> Option<bool>
where
    V: Lanes,
    K: Kernel<V, S>,
    U: Measure<V>,
{
    debug_assert!(
        G * V::COUNT <= MAX_RECORDS * Piece::<V>::COUNT
            || groups.first_and_count().1 == G * V::COUNT
    );
    debug_assert!((1..=G * V::COUNT).contains(&groups.first_and_count().1) && pass.cols() <= N);
    let (first, count) = groups.first_and_count();
    let len = if G == 1 { 1 } else { count.div_ceil(V::COUNT) };
    let live = |g: usize| (count - g * V::COUNT).min(V::COUNT);
    let soft = pass.soft.filter(|_| K::HAS_SOFT_GAINS && V::COUNT > 1);
    let mut rule = Given { values: [V::of(0.0); 3], soft, is_identity: pass.is_identity };
    let mut measured = [const { MaybeUninit::<(K::Moments, U)>::uninit() }; G];
    let mut parts = [const { MaybeUninit::<K::Parts>::uninit() }; G];
    let mut records = [MaybeUninit::<[(V, Piece<V>); 5]>::uninit(); G];
    let records: *mut V = records.as_mut_ptr().cast();
    let (record_len, mut all_finite) = (Spectra::<V::Elem>::record_len(N), true);

    // SAFETY: the groups are in the pass's job, and each stage reads only what the one before has written.
    unsafe {
        for g in 0..len {
            *measured.get_unchecked_mut(g) =
                MaybeUninit::new(U::measure::<K, _>(&groups.group(g), &rule, live(g))?);
        }
        for g in 0..len {
            let (moments, scaling) = measured.get_unchecked(g).assume_init();
            parts.get_unchecked_mut(g).write(K::decompose(
                &groups.group(g),
                moments,
                scaling,
                &rule,
            ));
            all_finite &= V::all(scaling.scale().is_finite(), live(g));
        }
        if soft.is_none() {
            for g in 0..len {
                let scale = measured.get_unchecked(g).assume_init().1.scale();
                let [a, b, c] = K::sigma(parts.get_unchecked(g).assume_init_ref());
                let record = [scale.inward, scale.outward, a, b, c];
                for at in 0..record_len {
                    put(records.add(g * record_len), record_len, at, record[at]);
                }
            }
            // A rule takes only so many records at once, and a strip has more.
            let most = MAX_RECORDS * Piece::<V>::COUNT;
            for part in 0..(G * V::COUNT).div_ceil(most) {
                let own = records.cast::<Piece<V>>().add(part * MAX_RECORDS * record_len);
                pass.apply_rule(own, first + part * most, (count - part * most).min(most));
            }
        }
        for g in 0..if pass.wants_matrices { len } else { 0 } {
            for i in 0..if soft.is_none() { N } else { 0 } {
                rule.values[i] = take(records.add(g * record_len), record_len, 2 + i);
            }
            let scaling = measured.get_unchecked(g).assume_init().1;
            let weights = K::weigh(parts.get_unchecked(g).assume_init(), scaling.scale(), &rule);
            K::apply(&mut groups.group(g), weights, scaling, &rule);
        }
    }
    Some(all_finite)
}
