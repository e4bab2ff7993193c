//! Soft thresholds of packed `f32` 2×2, 3×2 and 3×3 on a Cortex-M55 or M85, four matrices to a vector.
//!
//! The compiler vectorises a plain loop round the kernel. Helium flushes subnormals and scalar code does not, so a
//! matrix's bits must not depend on which of them it meets. The loop therefore always takes whole vectors, and a matrix
//! goes to scalar code only if its own size is outside the safe range, where flushing could do harm.

use core::mem::MaybeUninit;

use crate::batch::plan::{HELIUM_LANES, HELIUM_TILE};
use crate::batch::{Job, Layout};
use crate::kernel::narrow::{Kernel, Registers, SafeRange, Scaling, Unscaled};
use crate::lanes::{HeliumLane, Lanes, keep_rolled, rarely};
use crate::rule::Soft;

/// `rest` takes each matrix that needs scaling. It and this tell whether every matrix was finite.
///
/// # Safety
/// The job must be packed and column-major, with M×N matrices and an output.
#[inline(always)]
pub unsafe fn soft<
    K: Kernel<HeliumLane, Registers<HeliumLane, M, N>>,
    const M: usize,
    const N: usize,
>(
    job: &Job<'_, f32>,
    mu: f32,
    rest: impl Fn(&Job<'_, f32>) -> bool,
) -> bool {
    debug_assert!(job.layout == Layout::col_major(M, N, job.layout.count) && job.has_output());
    let mut copy = MaybeUninit::<[[[f32; M]; N]; HELIUM_TILE]>::uninit();
    let mut last = MaybeUninit::<[[[f32; M]; N]; HELIUM_LANES]>::uninit();
    let (copy, last) = (copy.as_mut_ptr().cast::<f32>(), last.as_mut_ptr().cast::<f32>());
    let mut energies = [MaybeUninit::uninit(); HELIUM_TILE];
    let range = SafeRange::<HeliumLane>::new(K::IS_QUARTIC, &Soft(mu));
    let (mut start, mut all_finite) = (0, true);
    while start < job.layout.count {
        let whole = (job.layout.count - start).min(HELIUM_TILE) / HELIUM_LANES * HELIUM_LANES;
        let mut tile = job.part(start, if whole > 0 { whole } else { HELIUM_LANES });
        let (count, z) = (tile.layout.count, if whole > 0 { tile.z } else { last });
        let padded = count.next_multiple_of(HELIUM_LANES);
        // SAFETY: the tile is in the job, and each buffer holds the vectors that go through it.
        unsafe {
            // The loop's output must be apart from its input, which `rest` may need too.
            if whole == 0 || tile.y == tile.z {
                copy_padded(tile.y, count * M * N, copy, padded * M * N);
                tile.y = copy;
            }
            in_vectors::<K, M, N>(
                core::slice::from_raw_parts(tile.y.cast(), padded),
                core::slice::from_raw_parts_mut(z.cast(), padded),
                &mut energies,
                mu,
            );
            if whole == 0 {
                copy_padded(last, count * M * N, tile.z, count * M * N);
            }
            let energies = core::slice::from_raw_parts(energies.as_ptr().cast::<u32>(), padded);
            let is_safe = |bits: u32| range.holds(HeliumLane::splat(f32::from_bits(bits)));
            // No energy is negative, so their bits are in order, with any NaN last.
            let (least, most) = energies
                .iter()
                .fold((u32::MAX, 0), |(least, most), bits| (least.min(*bits), most.max(*bits)));
            let all_safe = is_safe(least) && is_safe(most);
            for k in 0..if all_safe { 0 } else { count } {
                rarely();
                keep_rolled();
                if !is_safe(*energies.get_unchecked(k)) {
                    all_finite &= rest(&tile.part(k, 1));
                }
            }
        }
        start += count;
    }
    all_finite
}

/// Copies `len` numbers, and fills the target up to `total` with ones.
///
/// # Safety
/// The source must have `len` numbers, and the target, which is apart from it, room for `total`.
#[inline(never)]
unsafe fn copy_padded(source: *const f32, len: usize, target: *mut f32, total: usize) {
    debug_assert!(len <= total);
    // SAFETY: both slices are as this function requires.
    let (source, target) = unsafe {
        (
            core::slice::from_raw_parts(source, len),
            core::slice::from_raw_parts_mut(target.cast::<MaybeUninit<f32>>(), total),
        )
    };
    fn copy(source: &[f32], target: &mut [MaybeUninit<f32>]) {
        for (at, slot) in target.iter_mut().enumerate() {
            slot.write(source.get(at).copied().unwrap_or(1.0));
        }
    }
    copy(source, target);
}

/// Thresholds each matrix without scaling, and notes its ‖Y‖², which tells whether that was safe.
///
/// # Safety
/// `y` and `z` must be of one length, from a vector to a tile.
#[inline(never)]
unsafe fn in_vectors<
    K: Kernel<HeliumLane, Registers<HeliumLane, M, N>>,
    const M: usize,
    const N: usize,
>(
    y: &[[[f32; M]; N]],
    z: &mut [[[MaybeUninit<f32>; M]; N]],
    energies: &mut [MaybeUninit<HeliumLane>; HELIUM_TILE],
    mu: f32,
) {
    debug_assert!(y.len() == z.len() && (HELIUM_LANES..=HELIUM_TILE).contains(&y.len()));
    let rule = Soft(mu);
    // SAFETY: there is a vector. Knowing that, the compiler adds no scalar copy of the loop.
    unsafe { core::hint::assert_unchecked(y.len() >= HELIUM_LANES) };
    for k in 0..y.len() / HELIUM_LANES * HELIUM_LANES {
        // SAFETY: `z` is as long as `y`, which is at most a tile.
        let (y, z, noted) =
            unsafe { (y.get_unchecked(k), z.get_unchecked_mut(k), energies.get_unchecked_mut(k)) };
        // Each number moves by itself, as the loop would not vectorise round a copy of a whole matrix.
        let mut tile = Registers([[HeliumLane::of(0.0); N]; M]);
        unrolled!(for j in 0..N {
            unrolled!(for i in 0..M {
                tile.0[i][j] = HeliumLane::splat(y[j][i]);
            });
        });
        let (moments, energy) = K::measure(&tile, Unscaled);
        noted.write(energy);
        let parts = K::decompose(&tile, moments, Unscaled, &rule);
        K::apply(&mut tile, K::weigh(parts, Unscaled.scale(), &rule), Unscaled, &rule);
        unrolled!(for j in 0..N {
            unrolled!(for i in 0..M {
                z[j][i].write(tile.0[i][j].0.0);
            });
        });
    }
}
