//! The mathematics for one, two and three columns, written once over lanes.
//!
//! A kernel finds the singular values σ, asks the rule for σ′, and multiplies Y by the small
//! symmetric matrix with Y's right singular vectors and the gains σ′ᵢ/σᵢ as eigenvalues. Rank and
//! ties are handled by masks. A branch on data only skips work whose result no lane would select.

#[cfg(vectors)]
mod abreast;
pub(crate) mod compact;
mod one;
mod plane;
mod space;
mod square;
mod three;
mod tile;
mod two;
mod units;

pub(crate) use one::OneColumn;
pub(crate) use square::TwoByTwo;
pub(crate) use three::ThreeColumns;
pub(crate) use tile::{PerLane, Registers, Rows, Tile};
pub(crate) use two::{ThreeByTwo, TwoColumns};
pub(crate) use units::{Ordinary, Plain, Scaled, Units};
#[cfg(vectors)]
pub(crate) use {
    abreast::{Abreast, PerTile, Strips, WIDTH},
    tile::{BLOCK, SHORT_ROWS, blocked_sum, carry_over, sum_of_two},
};

use crate::lanes::{Lanes, limits, rarely};
use crate::rule::{Group, Map, Scale, Soft};

/// A method for the matrices of a tile `S`.
///
/// Its stages end on square roots or divisions. A caller that runs them for different tiles in
/// turn never waits for one.
pub(crate) trait Kernel<V: Lanes, S> {
    /// What a first pass over the entries learns.
    type Moments: Copy;
    /// All that the entries have to say about the singular values and vectors.
    type Parts: Copy;
    /// What turns Y into Z.
    type Weights: Copy;
    /// Whether it squares ‖Y‖², after [`Units::normalising`].
    const IS_QUARTIC: bool = false;

    /// Also returns ‖Y‖², or twice that.
    fn measure(tile: &S, units: impl Units<V>) -> (Self::Moments, V);
    fn decompose(
        tile: &S,
        moments: Self::Moments,
        units: impl Units<V>,
        rule: &impl Map<V::Elem>,
    ) -> Self::Parts;
    fn weigh(
        parts: Self::Parts,
        scale: Scale<V>,
        rule: &impl Map<V::Elem>,
        group: Group,
    ) -> Self::Weights;
    fn apply<R: Map<V::Elem>>(tile: &mut S, weights: Self::Weights, units: impl Units<V>, rule: &R);

    /// The first stage. If any matrix needs scaling, it sets `scaling`, which starts as `None`.
    #[cfg_attr(optimised, inline(always))]
    fn begin(
        tile: &S,
        scaling: &mut Option<Scaled<V>>,
        rule: &impl Map<V::Elem>,
        live: usize,
    ) -> Self::Parts {
        let (moments, energy) = Self::measure(tile, Plain);
        let is_ordinary = Ordinary::new(Self::IS_QUARTIC, rule).holds(energy);
        if V::all(is_ordinary, live) {
            return Self::decompose(tile, moments, Plain, rule);
        }
        rarely();
        let units = scaling.insert(Scaled::new(energy, is_ordinary));
        Self::begin_scaled(tile, units, rule)
    }

    #[cfg_attr(optimised, inline(always))]
    fn begin_scaled(tile: &S, units: &mut Scaled<V>, rule: &impl Map<V::Elem>) -> Self::Parts {
        let (moments, energy) = Self::measure(tile, *units);
        *units = units.poisoned_unless(energy.le(limits::largest()));
        Self::decompose(tile, moments, *units, rule)
    }

    /// The second stage.
    #[cfg_attr(optimised, inline(always))]
    fn proceed(
        parts: Self::Parts,
        scaling: &Option<Scaled<V>>,
        rule: &impl Map<V::Elem>,
        group: Group,
    ) -> Self::Weights {
        let scale = match scaling {
            None => Plain.scale(),
            Some(units) => units.scale(),
        };
        Self::weigh(parts, scale, rule, group)
    }

    /// The last stage. It tells whether every matrix was finite.
    #[cfg_attr(optimised, inline(always))]
    fn finish(
        tile: &mut S,
        weights: Self::Weights,
        scaling: &Option<Scaled<V>>,
        rule: &impl Map<V::Elem>,
        live: usize,
    ) -> bool {
        if let Some(units) = *scaling {
            rarely();
            if rule.wants_matrices() {
                Self::apply(tile, weights, units, rule);
            }
            return V::all(units.is_finite(), live);
        }
        if rule.wants_matrices() {
            Self::apply(tile, weights, Plain, rule);
        }
        true
    }

    /// All three stages.
    #[inline(always)]
    fn run(tile: &mut S, rule: &impl Map<V::Elem>, group: Group) -> bool {
        let mut scaling = None;
        let parts = Self::begin(tile, &mut scaling, rule, group.live);
        let weights = Self::proceed(parts, &scaling, rule, group);
        Self::finish(tile, weights, &scaling, rule, group.live)
    }

    /// As `run`, without the branch, so that a loop around it can vectorise.
    #[inline(always)]
    fn run_straight(tile: &mut S, rule: &impl Map<V::Elem>, group: Group) {
        let mut units = Scaled::for_all(Self::measure(tile, Plain).1);
        let parts = Self::begin_scaled(tile, &mut units, rule);
        let weights = Self::weigh(parts, units.scale(), rule, group);
        if rule.wants_matrices() {
            Self::apply(tile, weights, units, rule);
        }
    }
}

/// The gains σ′ᵢ/σᵢ. Those of a zero σᵢ are chosen so that Y and zero come out exactly.
#[inline(always)]
fn gains<V: Lanes, const N: usize>(
    mut sigma: [V; N],
    scale: Scale<V>,
    rule: &impl Map<V::Elem>,
    group: Group,
) -> [V; N] {
    let (floor, mut gain) = (limits::negligible::<V>(), V::of(1.0));
    if let Some(mu) = rule.soft_threshold() {
        for i in 0..N {
            sigma[i] = sigma[i].max(floor);
        }
        let mut values = Soft(mu).lower(sigma, scale, group);
        for i in 0..N {
            values[i] = values[i] / sigma[i];
        }
        return values;
    }
    let mut values = rule.lower(sigma, scale, group);
    for i in 0..N {
        gain = V::select(floor.lt(sigma[i]), values[i] / sigma[i].max(floor), gain);
        values[i] = gain;
    }
    values
}

/// A power of two u, and the power of four 2/u, for which x/u lies in [1, 4). Scaling by 2/u
/// changes no digit of a square or of its root.
#[inline(always)]
fn binade<V: Lanes>(x: V) -> (V, V) {
    let unit = x.max(limits::smallest_unit()).and(limits::largest_unit());
    (unit, unit.xor(V::of(f64::INFINITY)))
}

/// The squared length of (x, y), never zero, and the x that goes with it.
///
/// x is moved off zero, so that (x, y)/length is a unit vector even at a tie. Soft thresholding
/// multiplies that vector by zero there, and needs no such care.
#[inline(always)]
fn heading<V: Lanes, R: Map<V::Elem>>(x: V, y: V, _rule: &R) -> (V, V) {
    if R::IS_SOFT {
        return (x, squared_length(x, y));
    }
    let x = x + limits::negligible::<V>().times_sign_of(x);
    (x, y.mul_add(y, x * x))
}

/// x² + y², kept off zero so that its root can divide.
#[inline(always)]
fn squared_length<V: Lanes>(x: V, y: V) -> V {
    y.mul_add(y, x.mul_add(x, limits::smallest_normal()))
}
