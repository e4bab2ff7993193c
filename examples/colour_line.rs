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
use fpsvt::{Batch, Layout, Rule};

const SIDE: usize = 8;
const AREA: usize = SIDE * SIDE;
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

/// Where blocks start along one side. The last is flush with the edge.
fn starts(len: usize) -> Vec<usize> {
    (0..len - SIDE).step_by(STRIDE).chain([len - SIDE]).collect()
}

/// `shrink` takes a row of blocks, as packed column-major `AREA`×3 matrices.
fn restore(damaged: &Picture, shrink: impl Fn(&mut [f32]) -> Outcome<()>) -> Outcome<Picture> {
    let (width, pixels, lefts) = (damaged.width, damaged.pixels(), starts(damaged.width));
    let (mut sums, mut counts) = (vec![0.0_f32; 3 * pixels], vec![0.0_f32; 3 * pixels]);
    for top in starts(damaged.height) {
        let corners = lefts
            .iter()
            .flat_map(|left| (0..3).map(move |channel| channel * pixels + top * width + left));
        let places: Vec<usize> = corners
            .flat_map(|corner| (0..AREA).map(move |i| corner + i / SIDE * width + i % SIDE))
            .collect();
        let mut blocks: Vec<f32> = places.iter().map(|at| damaged.planes[*at]).collect();
        shrink(&mut blocks)?;
        for (at, value) in places.into_iter().zip(blocks) {
            sums[at] += value;
            counts[at] += 1.0;
        }
    }
    Ok(damaged.with_planes(sums.iter().zip(counts).map(|(sum, count)| sum / count).collect()))
}

fn by_fpsvt(blocks: &mut [f32]) -> Outcome<()> {
    let layout = Layout::col_major(AREA, 3, blocks.len() / (AREA * 3));
    Batch::new(layout).apply_in_place(Rule::weighted(&WEIGHTS), blocks)?;
    Ok(())
}

fn run() -> Outcome<()> {
    let clean = common::chosen_picture()?;
    if clean.channels() != 3 || clean.width.min(clean.height) < SIDE {
        return Err(format!("the picture must be in colour, and at least {SIDE}×{SIDE}").into());
    }
    let damaged = with_colour_artefacts(&clean);
    let restored = restore(&damaged, by_fpsvt)?;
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
        assert!(restore(&damaged, by_fpsvt).unwrap().psnr(&clean) > damaged.psnr(&clean) + 10.0);
    }

    #[test]
    fn the_reference_svd_gives_the_same_image() {
        let by_reference = |blocks: &mut [f32]| {
            for block in blocks.chunks_mut(AREA * 3) {
                let svd = Svd::new(&Mat::from_slice(AREA, 3, block));
                let shrunk = svd
                    .own_sigma()
                    .into_iter()
                    .zip(WEIGHTS)
                    .map(|(s, w)| (s - svd.own(w.into())).max(dd(0.0)));
                block.copy_from_slice(&svd.rebuild(&shrunk.collect::<Vec<_>>()).to_vec());
            }
            Ok(())
        };
        let damaged = with_colour_artefacts(&common::photograph());
        let [ours, reference] =
            [restore(&damaged, by_fpsvt), restore(&damaged, by_reference)].map(Result::unwrap);
        let difference = ours
            .planes
            .iter()
            .zip(&reference.planes)
            .fold(0.0, |worst, (a, b)| (a - b).abs().max(worst));
        assert!(difference < 0.01 / 255.0, "{difference}");
    }
}
