//! Takes real 4×4 and 5×5 through Jacobi's method, a pair of vectors at a time, so that one waits while the other works.

use super::rule_room::RuleRoom;
use crate::batch::Bytes;
use crate::batch::Job;
use crate::batch::moves::places::Places;
use crate::batch::outcome::Outcome;
use crate::batch::pass::Pass;
use crate::grid::{Arena, Fixed, Grid, Matrix};
use crate::kernel::factors::{ALL_LANES, Magnitude, Source, Target, is_under};
use crate::kernel::jacobi::square::Orthogonal;
use crate::lanes::{Float, Lanes, Pair, Vector};

/// # Safety
/// The job must have N×N matrices, and be a part of the one for which the pass was made. Its rule must not raise.
#[inline(never)]
pub unsafe fn threshold<V: Vector<Elem: Float>, const N: usize>(
    job: &Job<'_, V::Elem>,
    pass: &Pass<'_, V::Elem>,
    workspace: &mut Bytes,
) -> Outcome {
    debug_assert!((job.layout.rows, job.layout.cols) == (N, N) && pass.suits(job));
    let Some(mut room) = RuleRoom::new(&mut Arena(workspace), N, Pair::<V>::COUNT) else {
        return Outcome::NO_ROOM;
    };
    job.parts(Pair::<V>::COUNT).fold(Outcome::DONE, |so_far, group| {
        so_far
            & V::enter(
                #[inline(always)]
                // SAFETY: the group is in the pass's job, and the room was made for it.
                || unsafe { on_group::<V, N>(&group, pass, &mut room) },
            )
    })
}

#[inline(always)]
fn as_grid<V: Lanes, const N: usize>(matrix: &mut Fixed<V, N>) -> Grid<'_, V> {
    Grid::over(matrix.0.as_flattened_mut(), N, N)
}

#[inline(always)]
unsafe fn on_group<V: Vector<Elem: Float>, const N: usize>(
    group: &Job<'_, V::Elem>,
    pass: &Pass<'_, V::Elem>,
    room: &mut RuleRoom<'_, V::Elem>,
) -> Outcome {
    debug_assert!(group.layout.count <= Pair::<V>::COUNT);
    // SAFETY: a job's input is readable, and the target is used only if the pass wants matrices.
    let (source, target) = unsafe { (Places::<_, 0>::input(group), Places::<_, 0>::output(group)) };
    let zeros = Fixed([[Pair::<V>::of(0.0); N]; N]);
    let mut given = zeros;
    source.load(0, &as_grid(&mut given));
    if pass.lowers_softly().is_some_and(
        #[inline(always)]
        |mu| is_under(mu, &source, N, as_grid(&mut given)),
    ) {
        target.store(0, &as_grid(&mut { zeros }), ALL_LANES);
        return Outcome::DONE;
    }
    let (magnitude, mut y) = (Magnitude::of(given.0.as_flattened()), given);
    magnitude.inward(as_grid(&mut y));
    let own = Orthogonal::new(&y);
    // SAFETY: the room was made for these lanes and this many values.
    let new =
        unsafe { room.apply(pass, &own.sigma, magnitude.scale, group.first, group.layout.count) };
    if pass.wants_matrices {
        let (mut z, is_unchanged) = own.threshold(
            &y,
            pass.gain_of_zero(),
            #[inline(always)]
            // SAFETY: the rule was applied to these lanes, and to N values.
            |i| unsafe { new.lowered(i) },
        );
        magnitude.outward(as_grid(&mut z));
        // Scaling could round the smallest entries, and a product loses the sign of a zero.
        let is_unchanged = Pair::<V>::both(is_unchanged, magnitude.scale.is_finite());
        if Pair::<V>::any(is_unchanged) {
            as_grid(&mut z).update(
                #[inline(always)]
                |i, j, own| Pair::select(is_unchanged, given.entry(i, j), own),
            );
        }
        target.store(0, &as_grid(&mut z), ALL_LANES);
    }
    Outcome::converged(own.has_converged) & Outcome::finite(magnitude.is_finite())
}
