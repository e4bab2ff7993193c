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
    /// The smallest number with a normal square. It is below ε·σ₁/16 for any ordinary matrix.
    negligible = -63, -511;
    /// From this ‖Y‖² up, (ε‖Y‖)² is normal, so underflow costs no accuracy.
    least_ordinary = -70, -900;
    /// Up to this ‖Y‖², neither a small multiple of it nor ‖Y‖/`negligible` overflows.
    most_ordinary = 120, 1000;
    /// Brings every matrix of normal entries from below the ordinary range into it.
    grow = 94, 940;
    /// The inverse of `grow`.
    undo_grow = -94, -940;
    /// Brings every finite matrix from above the ordinary range into it.
    shrink = -80, -600;
    /// The inverse of `shrink`.
    undo_shrink = 80, 600;
    /// Up to this ‖Y‖² after `shrink`, no result can overflow when it is scaled back.
    near_overflow = 94, 846;
    /// (ε/16)²: a column this much smaller than the matrix, in squares, does not matter.
    negligible_share = -54, -112;
}

#[inline(always)]
pub fn largest<V: Lanes>() -> V {
    V::splat(Real::by_width(f32::MAX, f64::MAX))
}
