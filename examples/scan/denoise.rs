//! Optimal shrinkage of every overlapping patch, averaged.

use std::time::Instant;

use crate::common::Outcome;
use crate::{FRAMES, PIXELS, patches, scan, show};

const STEP: usize = 2;

/// The denoised series, and the mean of the noise that was found in it.
fn denoise(series: &[f32]) -> Outcome<(Vec<f32>, f32)> {
    let (mut clean, mut noise) = (vec![0.0; series.len()], vec![0.0; PIXELS]);
    patches().with_step(&[STEP, STEP]).denoise(None, series, &mut clean, Some(&mut noise), None)?;
    Ok((clean, noise.iter().sum::<f32>() / PIXELS as f32))
}

pub fn run() -> Outcome<()> {
    let (series, start) = (scan(), Instant::now());
    let (clean, noise) = denoise(&series)?;
    println!("denoised {FRAMES} frames in {:.1?}", start.elapsed());
    println!("the noise is about {noise:.4}; from so few frames, that is rough");
    show("scan", &[&series, &clean])
}

#[test]
fn added_noise_is_found_and_removed() {
    let clean = crate::Picture::new(crate::SIDE, crate::SIDE * FRAMES, scan());
    let noisy = clean.with_noise(0.03);
    let (result, noise) = denoise(&noisy.planes).unwrap();
    assert!((0.027..0.034).contains(&noise), "{noise}");
    assert!(clean.with_planes(result).psnr(&clean) > noisy.psnr(&clean) + 6.0);
}
