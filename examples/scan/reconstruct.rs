//! Accelerated proximal gradient steps on ½‖(known spectrum) − (the series')‖² + μ·Σ‖patch‖*.
//!
//! A scanner measures whole lines of a frame's spectrum, so only the transform down the columns
//! matters here. The patches tile the frame, and shift from step to step to hide their edges.

use std::f32::consts::TAU;

use fpsvt::{Complex, Rule};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::common::Outcome;
use crate::{FRAMES, PATCH, PIXELS, SIDE, patches, scan, show};

type Series = Vec<Complex<f32>>;

const STEPS: usize = 60;
const MU: f32 = 0.02;
/// Every frame has the frequencies up to this, and a random choice of the others.
const CENTRE: usize = 4;

fn turn(turns: f32) -> Complex<f32> {
    Complex::new((TAU * turns).cos(), (TAU * turns).sin())
}

/// The scan with a smooth phase, as a scanner's field gives it.
fn truth() -> Series {
    let phase = |at: usize| -> f32 {
        let [x, y] = [at % SIDE, at % PIXELS / SIDE].map(|place| place as f32 / SIDE as f32 - 0.5);
        x * x + 0.5 * y + 0.03 * (at / PIXELS) as f32
    };
    scan().iter().enumerate().map(|(at, size)| turn(phase(at)) * size).collect()
}

/// Each frame's known frequencies, as unit vectors.
fn known_waves() -> Vec<Vec<Series>> {
    let mut random = StdRng::seed_from_u64(1);
    let wave = |k: usize| -> Series {
        (0..SIDE)
            .map(|y| turn((k * y % SIDE) as f32 / SIDE as f32) / (SIDE as f32).sqrt())
            .collect()
    };
    let mut of_frame = |_: usize| -> Vec<Series> {
        let mut frequencies: Vec<(f32, usize)> = (0..SIDE)
            .map(|k| {
                (random.random::<f32>() * k.min(SIDE - k).saturating_sub(CENTRE).isqrt() as f32, k)
            })
            .collect();
        frequencies.sort_by(|a, b| a.0.total_cmp(&b.0));
        frequencies[..SIDE / 3].iter().map(|(_, k)| wave(*k)).collect()
    };
    (0..FRAMES).map(&mut of_frame).collect()
}

/// The part of the series that lies in the known frequencies.
fn measured(series: &[Complex<f32>], waves: &[Vec<Series>]) -> Series {
    let mut result = vec![Complex::default(); series.len()];
    for ((frame, output), waves) in series.chunks(PIXELS).zip(result.chunks_mut(PIXELS)).zip(waves)
    {
        for wave in waves {
            let mut line = [Complex::<f32>::default(); SIDE];
            for (row, weight) in frame.chunks(SIDE).zip(wave) {
                line.iter_mut().zip(row).for_each(|(sum, pixel)| *sum += weight.conj() * pixel);
            }
            for (row, weight) in output.chunks_mut(SIDE).zip(wave) {
                row.iter_mut().zip(line).for_each(|(pixel, sum)| *pixel += weight * sum);
            }
        }
    }
    result
}

fn threshold_patches(series: &Series, step: usize) -> Outcome<Series> {
    let (shift, mut result) = ([5 * step + step / PATCH, 3 * step], series.clone());
    patches().with_step(&[PATCH, PATCH]).with_shift(&shift).locally_low_rank(
        Rule::soft(MU),
        series,
        &mut result,
    )?;
    Ok(result)
}

fn reconstruct(data: &Series, waves: &[Vec<Series>]) -> Outcome<Series> {
    let (mut series, mut ahead) = (data.clone(), data.clone());
    for step in 0..STEPS {
        let own = measured(&ahead, waves);
        let moved: Series = (0..data.len()).map(|at| ahead[at] - own[at] + data[at]).collect();
        let next = threshold_patches(&moved, step)?;
        let momentum = (step as f32 / (step as f32 + 3.0)).min(0.8);
        ahead = next.iter().zip(&series).map(|(new, old)| new + (new - old) * momentum).collect();
        series = next;
    }
    Ok(series)
}

fn relative_error(series: &Series, truth: &Series) -> f32 {
    let squares: f32 = series.iter().zip(truth).map(|(a, b)| (a - b).norm_sqr()).sum();
    (squares / truth.iter().map(Complex::norm_sqr).sum::<f32>()).sqrt()
}

pub fn run() -> Outcome<()> {
    let (truth, waves) = (truth(), known_waves());
    let data = measured(&truth, &waves);
    let series = reconstruct(&data, &waves)?;
    let [before, after] = [&data, &series].map(|own| 100.0 * relative_error(own, &truth));
    println!(
        "the error is {before:.1}% with zeros for the missing frequencies, and {after:.1}% after {STEPS} steps"
    );
    let [truth, data, series]: [Vec<f32>; 3] =
        [truth, data, series].map(|own| own.iter().map(|z| z.norm_sqr().sqrt()).collect());
    show("scan_reconstructed", &[&truth, &data, &series])
}

#[test]
fn the_error_falls_by_a_quarter() {
    let (truth, waves) = (truth(), known_waves());
    let data = measured(&truth, &waves);
    assert!(
        relative_error(&reconstruct(&data, &waves).unwrap(), &truth)
            < 0.75 * relative_error(&data, &truth)
    );
}
