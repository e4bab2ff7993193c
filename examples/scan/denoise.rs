//! Optimal shrinkage of every overlapping patch, averaged.

use std::time::{Duration, Instant};

use fpsvt::{Batch, Layout, Rule};

use crate::common::Outcome;
use crate::{AREA, FRAMES, PATCH, SIDE, places, scan, show};

const STEP: usize = 2;

fn batch_of(patches: &[f32]) -> Batch {
    Batch::new(Layout::col_major(AREA, FRAMES, patches.len() / (AREA * FRAMES)))
}

fn overlapping() -> Vec<usize> {
    let starts = || (0..=SIDE - PATCH).step_by(STEP);
    places(starts().flat_map(|top| starts().map(move |left| (top, left))))
}

/// Most singular values are noise, whose median is near its deviation times √AREA.
fn noise_of(series: &[f32]) -> Outcome<f32> {
    let patches: Vec<f32> = overlapping().iter().map(|at| series[*at]).collect();
    let mut sigma = vec![0.0; patches.len() / AREA];
    batch_of(&patches).singular_values(&patches, &mut sigma)?;
    sigma.sort_by(f32::total_cmp);
    Ok(sigma[sigma.len() / 2] / (AREA as f32).sqrt())
}

fn by_fpsvt(patches: &mut [f32], noise: f32) -> Outcome<()> {
    batch_of(patches).apply_in_place(Rule::optimal(noise), patches)?;
    Ok(())
}

fn by_general_svd(patches: &mut [f32], noise: f32) -> Outcome<()> {
    let (unit, beta) = (noise * (AREA as f32).sqrt(), FRAMES as f32 / AREA as f32);
    let shrunk = |x: f32| -> f32 {
        if x > 1.0 + beta.sqrt() {
            ((x * x - beta - 1.0).powi(2) - 4.0 * beta).max(0.0).sqrt() / x
        } else {
            0.0
        }
    };
    for patch in patches.chunks_mut(AREA * FRAMES) {
        let mut matrix = faer::MatMut::from_column_major_slice_mut(patch, AREA, FRAMES);
        let svd = matrix.thin_svd().map_err(|error| format!("{error:?}"))?;
        let values = faer::Col::from_fn(FRAMES, |j| unit * shrunk(svd.S()[j] / unit));
        matrix.copy_from(svd.U() * values.as_diagonal() * svd.V().transpose());
    }
    Ok(())
}

/// The denoised series, and the time that `shrink` took.
fn denoise(
    series: &[f32],
    noise: f32,
    shrink: fn(&mut [f32], f32) -> Outcome<()>,
) -> Outcome<(Vec<f32>, Duration)> {
    let places = overlapping();
    let mut patches: Vec<f32> = places.iter().map(|at| series[*at]).collect();
    let start = Instant::now();
    shrink(&mut patches, noise)?;
    let time = start.elapsed();
    let (mut sums, mut counts) = (vec![0.0_f32; series.len()], vec![0.0_f32; series.len()]);
    for (at, value) in places.iter().zip(patches) {
        (sums[*at], counts[*at]) = (sums[*at] + value, counts[*at] + 1.0);
    }
    Ok((sums.iter().zip(counts).map(|(sum, count)| sum / count).collect(), time))
}

pub fn run() -> Outcome<()> {
    let series = scan();
    let noise = noise_of(&series)?;
    let (clean, ours) = denoise(&series, noise, by_fpsvt)?;
    let (_, theirs) = denoise(&series, noise, by_general_svd)?;
    println!(
        "{} patches of {AREA}×{FRAMES}, with noise of {noise:.4}",
        overlapping().len() / (AREA * FRAMES)
    );
    println!("fpsvt took {ours:.1?}, and a loop over faer's SVD {theirs:.1?}");
    if cfg!(debug_assertions) {
        println!("run with --release for a fair comparison");
    }
    show("scan", &[&series, &clean])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::common::picture::Picture;

    #[test]
    fn added_noise_is_removed_as_a_general_svd_removes_it() {
        let clean = Picture::new(SIDE, SIDE * FRAMES, scan());
        let noisy = clean.with_noise(0.03);
        let noise = noise_of(&noisy.planes).unwrap();
        assert!((0.028..0.036).contains(&noise), "{noise}");
        let [ours, theirs] = [by_fpsvt, by_general_svd]
            .map(|shrink| clean.with_planes(denoise(&noisy.planes, noise, shrink).unwrap().0));
        assert!(ours.psnr(&clean) > noisy.psnr(&clean) + 6.0);
        assert!(ours.psnr(&theirs) > 100.0);
    }
}
