//! Every constant that depends on the element type, with its reason.

use super::{Lanes, Real};

const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

macro_rules! powers_of_two {
    ($($(#[$doc:meta])* $name:ident = $single:literal, $double:literal;)*) => {
        $($(#[$doc])*
        #[inline(always)]
        pub fn $name<V: Lanes>() -> V {
            V::of(const { power_of_two(if V::Elem::IS_SINGLE { $single } else { $double }) })
        })*
    };
}

// The exponents are those for `f32`, then for `f64`.
powers_of_two! {
    epsilon = -23, -52;
    smallest_normal = -126, -1022;
    /// The smallest normal number that is an odd power of two.
    smallest_unit = -125, -1021;
    /// The largest odd power of two. Its bits mask all of an exponent but the last.
    largest_unit = 127, 1023;
    /// The smallest number with a normal square. It is below ε·σ₁/16 in the safe range.
    negligible = -63, -511;
    /// From this ‖Y‖² up, (ε‖Y‖)² is normal, so underflow costs no accuracy.
    least_safe = -70, -900;
    /// Up to this ‖Y‖², neither a small multiple of it nor ‖Y‖/`negligible` overflows.
    most_safe = 120, 1000;
    /// From this ‖Y‖² up, (ε/16)²·‖Y‖⁴ is normal, so fourth powers are safe too.
    least_quartic = -36, -454;
    /// Up to this ‖Y‖², no small multiple of ‖Y‖⁴ overflows.
    most_quartic = 62, 510;
    /// Twice the ‖Y‖ of `least_quartic`: such a threshold zeroes every matrix below that range.
    above_small = -17, -226;
    /// Brings every matrix of normal entries from below the safe range into it.
    grow = 94, 940;
    /// The inverse of `grow`.
    undo_grow = -94, -940;
    /// Brings every finite matrix from above the safe range into it.
    shrink = -80, -600;
    /// The inverse of `shrink`.
    undo_shrink = 80, 600;
    /// Up to this ‖Y‖² after `shrink`, no result can overflow when it is scaled back.
    near_overflow = 94, 846;
    /// (ε/16)²: a column this much smaller than the matrix, in squares, does not matter.
    negligible_share = -54, -112;
    /// The general kernel and the factors leave a matrix unscaled if its largest entry is from this to `most_entry`.
    least_entry = -16, -100;
    /// The squares of 2⁶⁰ such entries have a finite sum.
    most_entry = 30, 200;
    /// A column with a smaller squared length is below ε/32 of `least_entry`. In a longer one,
    /// underflow costs no accuracy.
    least_column = -90, -800;
    /// The root of `least_column`: too small to matter, with a square that underflow does not disturb.
    nudge = -45, -400;
    /// (ε/128)²: the least that a rotation starts from, when a bidiagonal's largest entry is near 1.
    least_pivot = -60, -118;
}

#[inline(always)]
pub fn largest<V: Lanes>() -> V {
    V::splat(Real::by_width(f32::MAX, f64::MAX))
}
