//! A matrix at a time: all that firmware links.

use super::stages::{run_tile, unscaled_or_scaled};
use super::strided::{Planes, Strided};
use crate::batch::Job;
use crate::batch::pass::Pass;
use crate::kernel::narrow::{Kernel, Registers, SafeRange, Scaled, Scaling, Unscaled};
use crate::lanes::{Lanes, Real, Scalar, Scale, keep_rolled, limits, rarely};
use crate::rule::Soft;

/// # Safety
/// The kernel must suit the job's shape.
#[inline(never)]
pub unsafe fn run<T: Real, K: Kernel<Scalar<T>, Strided<Scalar<T>, 0, N>>, const N: usize>(
    job: &Job<'_, T>,
    pass: &Pass<'_, T>,
) -> bool {
    debug_assert!(job.layout.cols <= N && pass.suits(job));
    let mut all_finite = true;
    for k in 0..job.layout.count {
        let matrix = Planes::in_place(&job.part(k, 1));
        // SAFETY: the matrix is in the pass's job, and has the kernel's shape.
        let scaled = || unsafe {
            run_tile::<Scalar<T>, K, Scaled<_>, Strided<_, 0, N>, N, 1>(&matrix, pass)
        };
        // SAFETY: the same matrix goes through the same kernel, unscaled.
        let unscaled =
            || unsafe { run_tile::<Scalar<T>, K, Unscaled, Strided<_, 0, N>, N, 1>(&matrix, pass) };
        // Firmware has room for one of them.
        all_finite &= if cfg!(vectors) {
            unscaled_or_scaled(unscaled, scaled)
        } else {
            scaled() == Some(true)
        };
    }
    all_finite
}

/// # Safety
/// The job must have 2×2 or 3×2 matrices, and an output.
#[cfg(vectors)]
#[inline(never)]
pub unsafe fn soft_two_columns<T: Real>(job: &Job<'_, T>, mu: T) -> bool {
    use crate::kernel::narrow::{ThreeByTwo, TwoByTwo};
    // SAFETY: the job is 2×2 or 3×2 with an output, and each arm has its shape.
    unsafe {
        if job.layout.rows == 2 {
            soft::<T, TwoByTwo, 2, 2>(job, mu)
        } else {
            soft::<T, ThreeByTwo, 3, 2>(job, mu)
        }
    }
}

/// Soft thresholding of a small shape in few instructions and bytes. With one lane it can branch
/// on what is rare, and scale the whole matrix once.
///
/// # Safety
/// The job must have M×N matrices, and an output.
#[inline(always)]
pub unsafe fn soft<T: Real, K, const M: usize, const N: usize>(job: &Job<'_, T>, mu: T) -> bool
where
    K: Kernel<Scalar<T>, Registers<Scalar<T>, M, N>>,
{
    debug_assert!((job.layout.rows, job.layout.cols) == (M, N) && job.has_output());
    let mut all_finite = true;
    for k in 0..job.layout.count {
        let offset = |e: usize| job.layout.offset(k, e % M, e / M);
        // SAFETY: `e` is below M·N, so the offset is that of an entry of the input.
        let input = |e: usize| Scalar(unsafe { job.y.add(offset(e)).read() });
        let (mut tile, mut rule) = (Registers([[Scalar::of(0.0); N]; M]), Soft(mu));
        (0..M * N).for_each(|e| tile.0[e % M][e / M] = input(e));
        let (mut moments, mut energy) = K::measure(&tile, Unscaled);
        let mut rescaled = None;
        if !SafeRange::<Scalar<T>>::new(K::IS_QUARTIC, &rule).holds(energy) {
            rarely();
            let Scale { inward, outward } = Scale::for_energy(energy);
            let is_small = energy < limits::least_safe();
            let safe_energy: Scalar<T> =
                if is_small { limits::largest() } else { limits::near_overflow() };
            scale(tile.0.as_flattened_mut(), inward);
            rule = Soft((Scalar(mu) * inward).0);
            (moments, energy) = K::measure(&tile, Unscaled);
            rescaled = Some((outward, safe_energy));
        }

        let parts = K::decompose(&tile, moments, Unscaled, &rule);
        K::apply(&mut tile, K::weigh(parts, Unscaled.scale(), &rule), Unscaled, &rule);

        let is_identity = mu == T::of(0.0);
        // SAFETY: `e` is below M·N, and the job has an output.
        let write = |e: usize, entry: Scalar<T>| unsafe { job.z.add(offset(e)).write(entry.0) };
        if let Some((outward, safe_energy)) = rescaled {
            rarely();
            scale(tile.0.as_flattened_mut(), outward);
            if is_identity || !energy.le(safe_energy) {
                let (is_finite, results) = (energy.le(limits::largest()), tile.0);
                for e in 0..M * N {
                    keep_rolled();
                    let own =
                        if is_identity { input(e) } else { results[e % M][e / M].saturated() };
                    write(e, if is_finite { own } else { Scalar::of(f64::NAN) });
                }
                all_finite &= is_finite;
                continue;
            }
        }
        (0..M * N).for_each(|e| write(e, tile.0[e % M][e / M]));
    }
    all_finite
}

#[inline(always)]
fn scale<T: Real>(entries: &mut [Scalar<T>], factor: Scalar<T>) {
    entries.iter_mut().for_each(|entry| *entry = *entry * factor);
}
