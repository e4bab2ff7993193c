//! Aligns rotated, shifted and occluded copies of a photograph (Oh et al.'s Type C).
//!
//! Aligned copies stack into a tensor of low rank, plus sparse occlusions. Each round decomposes
//! the tensor as it stands, then moves every copy toward its low-rank part by Gauss-Newton steps.

mod common;

use std::process::ExitCode;

use common::Outcome;
use common::motion::Motion;
use common::picture::Picture;
use fpsvt::Layout;
use fpsvt::solve::{Options, Solver};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

const COPIES: usize = 10;
/// The side of each copy, and of the window in it that is aligned.
const FRAME: usize = 128;
const SIDE: usize = 96;
const ROUNDS: usize = 8;

fn centre(len: usize) -> f32 {
    (len - 1) as f32 / 2.0
}

fn window(side: usize) -> impl Iterator<Item = [f32; 2]> {
    (0..side * side)
        .map(move |at| [(at % side) as f32 - centre(side), (at / side) as f32 - centre(side)])
}

/// Bilinear, with the edges carried outward.
fn sample(picture: &Picture, point: [f32; 2]) -> f32 {
    let place = |offset: f32, len: usize| (offset + centre(len)).clamp(0.0, len as f32 - 1.001);
    let (x, y) = (place(point[0], picture.width), place(point[1], picture.height));
    let along = |row: usize| {
        let pair = &picture.planes[row * picture.width + x as usize..];
        pair[0] + x.fract() * (pair[1] - pair[0])
    };
    along(y as usize) + y.fract() * (along(y as usize + 1) - along(y as usize))
}

/// The motion takes a point of the window to a point of the picture, each from its centre.
fn warp(picture: &Picture, motion: &Motion, side: usize) -> Vec<f32> {
    window(side).map(|point| sample(picture, motion.of(point))).collect()
}

/// The copies, each with the motion that would align it.
fn copies() -> Vec<(Picture, Motion)> {
    let (scene, mut random) =
        (common::photograph().grey().crop(130, 60, 200, 200), StdRng::seed_from_u64(1));
    let copy = |_| {
        let shift = [(); 2].map(|()| random.random_range(-3.0..3.0));
        let motion = Motion { shift, angle: random.random_range(-4.0_f32..4.0).to_radians() };
        let mut pixels = warp(&scene, &motion.inverse(), FRAME);
        let (left, top, shade) = (
            random.random_range(16..90),
            random.random_range(16..90),
            random.random_range(0.0..1.0),
        );
        pixels
            .chunks_mut(FRAME)
            .skip(top)
            .take(22)
            .for_each(|row| row[left..left + 22].fill(shade));
        (Picture::new(FRAME, FRAME, pixels), motion)
    };
    (0..COPIES).map(copy).collect()
}

/// One step on the ℓ1 distance to the target, by reweighted least squares.
fn step_toward(target: &[f32], picture: &Picture, motion: &Motion) -> Motion {
    // The normal equations, with their right side as a last column.
    let mut system = [[0.0_f32; 4]; 3];
    for ([x, y], wanted) in window(SIDE).zip(target) {
        let at = |dx: f32, dy: f32| sample(picture, motion.of([x + dx, y + dy]));
        let (across, down) = (at(0.5, 0.0) - at(-0.5, 0.0), at(0.0, 0.5) - at(0.0, -0.5));
        let row = [across, down, down * x - across * y, wanted - at(0.0, 0.0)];
        let weight = row[3].abs().max(0.01).recip();
        (0..12).for_each(|e| system[e / 4][e % 4] += weight * row[e / 4] * row[e % 4]);
    }
    // They are positive definite, so Gauss-Jordan elimination needs no pivoting.
    for k in 0..3 {
        let pivot_row = system[k].map(|entry| entry / system[k][k]);
        system = system.map(|row| std::array::from_fn(|j| row[j] - row[k] * pivot_row[j]));
        system[k] = pivot_row;
    }
    motion.after(Motion { shift: [system[0][3], system[1][3]], angle: system[2][3] })
}

/// The motions, and the last low-rank tensor.
fn align(pictures: &[&Picture]) -> Outcome<(Vec<Motion>, Vec<f32>)> {
    let mut options = Options::default();
    (options.mode_weights, options.tolerance) = ([0.05, 0.05, 0.9], Some(1e-3));
    // Much larger, and misalignment passes as low rank; much smaller, and the picture as error.
    options.lambda = Some(0.7 / SIDE as f64);
    let (mut solver, layout) =
        (Solver::new(options)?, Layout::row_major(SIDE, SIDE, pictures.len()));
    let mut motions = vec![Motion::default(); pictures.len()];
    let [mut low_rank, mut sparse] = [0; 2].map(|_| vec![0.0; SIDE * SIDE * pictures.len()]);

    let bar = common::progress::bar(ROUNDS, "rounds");
    for _ in 0..ROUNDS {
        let stack: Vec<f32> = pictures
            .iter()
            .zip(&motions)
            .flat_map(|(picture, motion)| warp(picture, motion, SIDE))
            .collect();
        let report = solver.tensor_rpca(layout, &stack, &mut low_rank, &mut sparse)?;
        for ((picture, motion), target) in
            pictures.iter().zip(&mut motions).zip(low_rank.chunks(SIDE * SIDE))
        {
            *motion = (0..10).fold(*motion, |motion, _| step_toward(target, picture, &motion));
        }
        bar.set_message(format!("({} iterations: {})", report.iterations, report.status));
        bar.inc(1);
    }
    bar.finish_and_clear();
    Ok((motions, low_rank))
}

/// The worst error in pixels and in degrees. A motion shared by all copies cannot be known, so
/// each is taken relative to the first copy's.
fn worst_error(found: &[Motion], truth: &[Motion]) -> (f32, f32) {
    let leftover = |k: usize| truth[k].inverse().after(found[k]);
    (1..found.len()).map(|k| leftover(0).inverse().after(leftover(k))).fold(
        (0.0, 0.0),
        |(pixels, degrees), error| {
            (
                error.shift[0].hypot(error.shift[1]).max(pixels),
                error.angle.to_degrees().abs().max(degrees),
            )
        },
    )
}

fn run() -> Outcome<()> {
    let (pictures, truth): (Vec<Picture>, Vec<Motion>) = copies().into_iter().unzip();
    let unmoved = [Motion::default(); COPIES];
    let (found, low_rank) = align(&pictures.iter().collect::<Vec<_>>())?;
    for (name, motions) in [("before", &unmoved[..]), ("after", &found)] {
        let (pixels, degrees) = worst_error(motions, &truth);
        println!("worst error {name}: {pixels:.3} pixels, {degrees:.3} degrees");
    }
    println!("the picture's rows are the copies as given, aligned, and their low-rank parts");
    let column = |k: usize| {
        let tiles = [
            warp(&pictures[k], &unmoved[k], SIDE),
            warp(&pictures[k], &found[k], SIDE),
            low_rank[k * SIDE * SIDE..][..SIDE * SIDE].to_vec(),
        ];
        Picture::new(SIDE, 3 * SIDE, tiles.concat())
    };
    common::show("align", &std::array::from_fn::<_, COPIES, _>(column).each_ref())
}

fn main() -> ExitCode {
    common::exit_code(run())
}

#[test]
fn the_motions_are_recovered() {
    let (pictures, truth): (Vec<Picture>, Vec<Motion>) = copies().into_iter().unzip();
    let (pixels, degrees) = worst_error(&[Motion::default(); COPIES], &truth);
    assert!(pixels > 3.0 && degrees > 3.0);
    let (pixels, degrees) =
        worst_error(&align(&pictures.iter().collect::<Vec<_>>()).unwrap().0, &truth);
    assert!(pixels < 0.1 && degrees < 0.1, "{pixels}, {degrees}");
}
