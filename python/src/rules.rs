//! Rules from their Python form.

use fpsvt::{Error, Rule};

use crate::arrays::Real;

/// Calls `work` with the rule of this name. `values` has the thresholds, the weights, or for `given`
/// every new singular value.
pub fn with_rule<T: Real, R>(
    (kind, first, second): (&str, f64, f64),
    values: &[T],
    work: impl FnOnce(Rule<'_, T>) -> Result<R, Error>,
) -> Result<R, Error> {
    let value = T::from_double(first);
    let given = |index: usize, sigma: &mut [T]| {
        sigma.copy_from_slice(&values[index * sigma.len()..][..sigma.len()])
    };
    work(match kind {
        "soft" => Rule::soft(value),
        "each" => Rule::each(values),
        "weighted" => Rule::weighted(values),
        "partial" => Rule::partial(second as usize, value),
        "hard" => Rule::hard(value),
        "project_spectral" => Rule::project_spectral(value),
        "project_nuclear" => Rule::project_nuclear(value),
        "squared" => Rule::squared(value),
        "exp" => Rule::exp(value),
        "optimal" => Rule::optimal(value),
        "optimal_estimated" => Rule::optimal_estimated(),
        "reweighted" => Rule::reweighted(value),
        "clamp" => Rule::clamp(value, T::from_double(second)),
        "given" => Rule::custom(&given),
        _ => return Err(Error::BadParameter),
    })
}
