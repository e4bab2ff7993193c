//! The refusals that the operands do not make themselves. All come before anything is written.

use super::Context;
use crate::batch::Layout;
use crate::batch::plan::{MAX_GENERAL, MAX_NARROW};
use crate::error::{Error, require};
use crate::lanes::Real;
use crate::rule::Rule;

/// Checks a rule's parameters and its output against a layout.
#[inline(always)]
pub fn check_rule<T: Real>(rule: &Rule<'_, T>, layout: &Layout) -> Result<(), Error> {
    rule.shrink.kind.check(layout.short_side(), layout.count)?;
    check_len(&rule.sigma, factor_lengths(layout)[1])
}

/// Checks the length of an optional output.
#[inline(always)]
pub fn check_len<X>(output: &Option<&mut [X]>, len: usize) -> Result<(), Error> {
    require(output.as_ref().is_none_or(|own| own.len() == len), Error::SizeMismatch)
}

#[inline(always)]
pub fn check_square(layout: &Layout) -> Result<(), Error> {
    require(layout.rows == layout.cols || layout.is_empty(), Error::UnsupportedShape)
}

/// Checks that the context can serve the layout, and tells whether there is anything to do.
#[inline(always)]
pub fn check_reach<C: Context>(layout: &Layout, context: &C) -> Result<bool, Error> {
    require(!C::MAY_BE_SCALAR || context.backend().is_available(), Error::BackendUnavailable)?;
    if layout.is_empty() {
        return Ok(false);
    }
    let widest = if C::SERVES_GENERAL { MAX_GENERAL } else { MAX_NARROW };
    require(C::MAY_TAKE_DENSE || layout.short_side() <= widest, Error::UnsupportedShape)?;
    Ok(true)
}

/// The lengths of U, σ and V.
#[inline]
pub fn factor_lengths(layout: &Layout) -> [usize; 3] {
    let values = layout.short_side().saturating_mul(layout.count);
    [layout.rows.saturating_mul(values), values, layout.cols.saturating_mul(values)]
}
