//! The mathematics for one, two and three columns, written once over lanes.
//!
//! A kernel finds the singular values σ, asks the rule for σ′, and multiplies Y by the small
//! symmetric matrix with Y's right singular vectors and the gains σ′ᵢ/σᵢ as eigenvalues. Rank and
//! ties are handled by masks. The one branch on data, here, skips scaling where it changes no bit.

mod one;
mod plane;
mod square;
mod three;
mod tile;
mod two;
mod units;

pub(crate) use one::OneColumn;
pub(crate) use square::TwoByTwo;
pub(crate) use three::ThreeColumns;
pub(crate) use tile::{PerLane, Registers, Rows, Tile, blocked_sum};
pub(crate) use two::{ThreeByTwo, TwoColumns};
use units::{Plain, Scaled, Units};

use crate::lanes::{Lanes, limits, rarely};
use crate::rule::{Group, Map};

/// A method for the matrices of a tile `S`.
pub(crate) trait Kernel<V: Lanes, S> {
    /// What a first pass over the entries learns.
    type Moments: Copy;

    /// Also returns ‖Y‖², or twice that.
    fn measure(tile: &S, units: impl Units<V>) -> (Self::Moments, V);

    fn finish(
        tile: &mut S,
        moments: Self::Moments,
        units: impl Units<V>,
        rule: &impl Map<V::Elem>,
        group: Group,
    );

    /// Applies the rule to the tile, and tells whether every matrix was finite.
    #[inline(always)]
    fn run(tile: &mut S, rule: &impl Map<V::Elem>, group: Group) -> bool {
        let (moments, energy) = Self::measure(tile, Plain);
        if V::all(units::is_ordinary(energy), group.live) && !rule.is_identity() {
            Self::finish(tile, moments, Plain, rule, group);
            true
        } else {
            rarely();
            Self::run_scaled(tile, Scaled::new(energy, rule.is_identity()), rule, group)
        }
    }

    /// As `run`, without the branch, so that a loop around it can vectorise.
    #[inline(always)]
    fn run_straight(tile: &mut S, rule: &impl Map<V::Elem>, group: Group) -> bool {
        let (_, energy) = Self::measure(tile, Plain);
        Self::run_scaled(tile, Scaled::new(energy, true), rule, group)
    }

    #[inline(always)]
    fn run_scaled(tile: &mut S, units: Scaled<V>, rule: &impl Map<V::Elem>, group: Group) -> bool {
        let (moments, energy) = Self::measure(tile, units);
        let is_finite = energy.le(limits::largest());
        Self::finish(tile, moments, units.poisoned_unless(is_finite), rule, group);
        V::all(is_finite, group.live)
    }
}

/// The gains σ′ᵢ/σᵢ, and where all of them are 1.
///
/// A zero σᵢ can have any gain. It takes the one before, so that Y and zero come out exactly.
#[inline(always)]
fn gains<V: Lanes, const N: usize>(sigma: [V; N], lowered: [V; N]) -> ([V; N], V::Mask) {
    let (floor, one) = (limits::negligible::<V>(), V::of(1.0));
    let (mut gains, mut gain, mut least) = ([one; N], one, one);
    for i in 0..N {
        gain = V::select(floor.lt(sigma[i]), lowered[i] / sigma[i].max(floor), gain);
        (gains[i], least) = (gain, least.min(gain));
    }
    (gains, one.le(least))
}

/// The two powers of two, u and 2/u, for which x/u lies in [1, 2). Scaling by them is exact.
#[inline(always)]
fn binade<V: Lanes>(x: V) -> (V, V) {
    let exponent_bits = V::of(f64::INFINITY);
    let unit = x.max(limits::smallest_normal()).and(exponent_bits);
    (unit, unit.xor(exponent_bits))
}

/// The squared length of (x, y), never zero, and the x that goes with it.
///
/// For a rule that splits ties, x is moved off zero, so that (x, y)/length is a unit vector even
/// at a tie. Other rules multiply that vector by zero there.
#[inline(always)]
fn heading<V: Lanes, R: Map<V::Elem>>(x: V, y: V, _rule: &R) -> (V, V) {
    if R::SPLITS_TIES {
        let x = x + limits::negligible::<V>().times_sign_of(x);
        (x, y.mul_add(y, x * x))
    } else {
        (x, squared_length(x, y))
    }
}

/// x² + y², kept off zero so that its root can divide.
#[inline(always)]
fn squared_length<V: Lanes>(x: V, y: V) -> V {
    y.mul_add(y, x.mul_add(x, limits::smallest_normal()))
}
