//! Removes colour artefacts from a photograph with the colour-line prior: in a small block, the
//! pixels' colours lie near one line, so the block's pixels×3 matrix is nearly of rank one.
//!
//! It shrinks all but the first singular value of every overlapping block, and averages the blocks.
//! It takes the path of a PNG or JPEG, or uses the shipped photograph.

mod common;

use std::process::ExitCode;

use common::Outcome;
use common::picture::Picture;
use fpsvt::{Patches, Rule};

const SIDE: usize = 8;
const STRIDE: usize = 2;
const NOISE: f32 = 0.06;
/// The noise alone gives a block singular values near `NOISE`·`SIDE`.
const WEIGHTS: [f32; 3] = [0.0, 0.5, 0.5];

/// Adds noise to the colours, and leaves each pixel's brightness alone.
fn with_colour_artefacts(clean: &Picture) -> Picture {
    let noisy = clean.with_noise(NOISE);
    let (before, after) = (clean.grey().planes, noisy.grey().planes);
    let corrections = before.iter().zip(&after).cycle();
    clean.with_planes(
        noisy
            .planes
            .iter()
            .zip(corrections)
            .map(|(value, (before, after))| value + before - after)
            .collect(),
    )
}

fn restore(damaged: &Picture) -> Outcome<Picture> {
    let (extent, strides) = ([damaged.width, damaged.height], [1, damaged.width]);
    let mut planes = vec![0.0; damaged.planes.len()];
    Patches::new(&extent, &strides, 3, damaged.pixels())
        .with_block(&[SIDE; 2])
        .with_step(&[STRIDE; 2])
        .locally_low_rank(Rule::weighted(&WEIGHTS), &damaged.planes, &mut planes)?;
    Ok(damaged.with_planes(planes))
}

fn run() -> Outcome<()> {
    let clean = common::chosen_picture()?;
    if clean.channels() != 3 || clean.width.min(clean.height) < SIDE {
        return Err(format!("the picture must be in colour, and at least {SIDE}×{SIDE}").into());
    }
    let damaged = with_colour_artefacts(&clean);
    let restored = restore(&damaged)?;
    println!("PSNR: {:.1} dB before, {:.1} dB after", damaged.psnr(&clean), restored.psnr(&clean));
    common::show("colour_line", &[&clean, &damaged, &restored])
}

fn main() -> ExitCode {
    common::exit_code(run())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The weighted threshold of three columns, by plain one-sided Jacobi in double precision.
    fn reference(columns: [Vec<f64>; 3]) -> Vec<f64> {
        let rows = columns[0].len();
        let dot = |x: &[f64], y: &[f64]| (0..rows).map(|i| x[i] * y[i]).sum::<f64>();
        // V lies below Y, so that one loop rotates both.
        let mut a =
            [0, 1, 2].map(|j| [&columns[j][..], &[0, 1, 2].map(|i| f64::from(i == j))].concat());
        for (p, q) in [(0, 1), (0, 2), (1, 2)].repeat(6) {
            let gap = dot(&a[p], &a[p]) - dot(&a[q], &a[q]);
            // This angle leaves the longer column first.
            let (sin, cos) = (0.5 * (2.0 * dot(&a[p], &a[q])).atan2(gap)).sin_cos();
            for i in 0..rows + 3 {
                (a[p][i], a[q][i]) = (cos * a[p][i] + sin * a[q][i], cos * a[q][i] - sin * a[p][i]);
            }
        }
        let gains =
            [0, 1, 2].map(|k| (1.0 - f64::from(WEIGHTS[k]) / dot(&a[k], &a[k]).sqrt()).max(0.0));
        (0..3 * rows)
            .map(|e| (0..3).map(|k| a[k][e % rows] * gains[k] * a[k][rows + e / rows]).sum())
            .collect()
    }

    #[test]
    fn the_photograph_gains_ten_decibels() {
        let clean = common::photograph();
        let damaged = with_colour_artefacts(&clean);
        assert!(restore(&damaged).unwrap().psnr(&clean) > damaged.psnr(&clean) + 10.0);
    }

    #[test]
    fn the_reference_svd_gives_the_same_image() {
        let damaged = with_colour_artefacts(&common::photograph());
        let (width, pixels) = (damaged.width, damaged.pixels());
        let starts = |len: usize| (0..len - SIDE).step_by(STRIDE).chain([len - SIDE]);
        let (mut sums, mut counts) = (vec![0.0; 3 * pixels], vec![0.0; 3 * pixels]);
        for corner in
            starts(damaged.height).flat_map(|top| starts(width).map(move |left| top * width + left))
        {
            let place =
                |i: usize, channel: usize| channel * pixels + corner + i / SIDE * width + i % SIDE;
            let column =
                |j: usize| (0..SIDE * SIDE).map(|i| damaged.planes[place(i, j)].into()).collect();
            for (e, value) in reference([0, 1, 2].map(column)).iter().enumerate() {
                let at = place(e % (SIDE * SIDE), e / (SIDE * SIDE));
                (sums[at], counts[at]) = (sums[at] + value, counts[at] + 1.0);
            }
        }
        let reference = damaged.with_planes(
            sums.iter().zip(counts).map(|(sum, count)| (sum / count) as f32).collect(),
        );
        let ours = restore(&damaged).unwrap();
        let difference = ours
            .planes
            .iter()
            .zip(&reference.planes)
            .fold(0.0, |worst, (a, b)| (a - b).abs().max(worst));
        assert!(difference < 0.01 / 255.0, "{difference}");
    }
}
