//! Removes colour artefacts from a photograph with the colour-line prior: in a small block, the
//! pixels' colours lie near one line, so the block's pixels×3 matrix is nearly of rank one.
//!
//! It shrinks all but the first singular value of every overlapping block, and averages the blocks.
//! It takes the path of a PNG or JPEG, or uses the shipped photograph.

mod common;
#[cfg(test)]
#[path = "../tests/support"]
#[allow(dead_code)]
mod support {
    pub mod double_double;
    pub mod matrix;
    pub mod reference;
}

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
    use super::support::double_double::dd;
    use super::support::matrix::Mat;
    use super::support::reference::Svd;
    use super::*;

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
            let svd =
                Svd::new(&Mat::from_fn(SIDE * SIDE, 3, |i, j| damaged.planes[place(i, j)].into()));
            let shrunk = svd
                .own_sigma()
                .into_iter()
                .zip(WEIGHTS)
                .map(|(s, w)| (s - svd.own(w.into())).max(dd(0.0)));
            for (e, value) in svd.rebuild(&shrunk.collect::<Vec<_>>()).entries.iter().enumerate() {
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
