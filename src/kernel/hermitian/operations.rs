//! The eigenpairs and the projection, each written once for every Hermitian decomposition.

use super::Eigenpairs;
use crate::grid::{Matrix, entry_of};
use crate::kernel::factors::{ALL_LANES, Target};
use crate::lanes::{Lanes, Number, Scale, keep_rolled_in_firmware};

/// Calls `value(j, λⱼ)` in the user's scale, and writes the eigenvectors if there is a target. Both ascend.
#[inline(always)]
pub fn eigh<'a, P: Eigenpairs<'a, Lanes = V>, V: Lanes>(
    pairs: &mut P,
    vectors: Option<&impl Target<P::Number>>,
    mut value: impl FnMut(usize, V),
) {
    let (n, scale, one) = (pairs.values().len(), pairs.given().scale, V::of(1.0));
    for (j, own) in pairs.values().iter().enumerate() {
        value(j, Scale::undo_value(*own, scale.outward, n));
    }
    if let Some(target) = vectors {
        let mut v = pairs.vectors(n, one.lt(one));
        if !V::all(scale.is_finite(), V::COUNT) {
            let poison = V::select(scale.is_finite(), one, scale.outward);
            v = v.update(
                #[inline(always)]
                |_, _, own| own.times(poison),
            );
        }
        target.store(0, &v.in_grid(pairs.buffer()), ALL_LANES);
    }
}

/// Writes the nearest matrix with no eigenvalue under the floor, or A itself where that has none.
///
/// ```text
/// Z = A + Σ (floor − λⱼ)₊·vⱼvⱼᴴ = floor·I + Σ (λⱼ − floor)₊·vⱼvⱼᴴ
/// ```
///
/// The two forms round differently, so each lane takes the one with fewer terms, whatever its neighbours take.
#[inline(always)]
pub fn project<'a, P: Eigenpairs<'a, Lanes = V>, V: Lanes>(
    pairs: &mut P,
    floor: V::Elem,
    target: &impl Target<P::Number>,
) {
    let (n, given, zero) = (pairs.values().len(), pairs.given(), V::of(0.0));
    let floor = V::splat(floor).scaled(given.scale.inward);
    let is_mostly_under = entry_of(pairs.values(), n / 2).lt(floor);
    let weight = core::convert::identity(
        #[inline(always)]
        |values: &[V], j: usize| {
            let (over, under) = (entry_of(values, n - 1 - j) - floor, floor - entry_of(values, j));
            V::select(is_mostly_under, over, under).positive_part()
        },
    );
    // A matrix in registers has one term at most, which costs less than a branch.
    let mut terms = n / 2;
    while P::Matrix::MAX_ROWS > n
        && terms > 0
        && !V::any(zero.lt(weight(pairs.values(), terms - 1)))
    {
        keep_rolled_in_firmware();
        terms -= 1;
    }
    let (v, [weighted, sum], mut own) =
        (pairs.vectors(terms, is_mostly_under), pairs.squares(), zero);
    let weighted = weighted.leading_cols(terms).update(
        #[inline(always)]
        |i, j, _| {
            own = if i == 0 { weight(pairs.values(), j) } else { own };
            v.entry(i, j).times(own)
        },
    );
    let mut z = sum.set_lower_product([weighted, v], terms, 0..n);
    let is_unchanged = V::both(floor.le(entry_of(pairs.values(), 0)), given.scale.is_finite());
    P::Matrix::each_pair(
        n,
        #[inline(always)]
        |i, j| {
            let of_floor = Number::real(if i == j { floor } else { zero });
            let own = z.entry(j, i).conj().plus(Number::pick(
                is_mostly_under,
                of_floor,
                given.upper(i, j),
            ));
            let parts = [own.re(), if i == j { zero } else { own.im() }];
            let own = Number::from_parts(given.scale.undo(parts[0]), given.scale.undo(parts[1]));
            let own = P::Number::pick(is_unchanged, given.matrix.entry(i, j), own);
            z.put_entry(j, i, own.conj());
            z.put_entry(i, j, own);
        },
    );
    target.store(0, &z.in_grid(pairs.buffer()), ALL_LANES);
}
