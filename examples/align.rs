//! Aligns rotated, shifted and occluded copies of a photograph (Oh et al.'s Type C).
//!
//! Aligned copies stack into a tensor of low rank, plus sparse occlusions. Each round decomposes
//! the tensor as it stands, then moves every copy toward its low-rank part by Gauss-Newton steps.

mod common;

use std::process::ExitCode;

use common::Outcome;
use common::picture::Picture;
use fpsvt::Layout;
use fpsvt::solve::{Options, Solver};
use nalgebra::{Isometry2, Matrix3, Point2, Vector2, Vector3};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

const COPIES: usize = 10;
/// The side of each copy, and of the window in it that is aligned.
const FRAME: usize = 128;
const SIDE: usize = 96;
const ROUNDS: usize = 8;

/// Takes a point of the window, from its centre, to a point of a picture, from its centre.
type Motion = Isometry2<f32>;

fn centre(len: usize) -> f32 {
    (len - 1) as f32 / 2.0
}

fn window(side: usize) -> impl Iterator<Item = Point2<f32>> {
    (0..side * side).map(move |at| {
        Point2::new((at % side) as f32 - centre(side), (at / side) as f32 - centre(side))
    })
}

/// Bilinear, with the edges carried outward.
fn sample(picture: &Picture, point: Point2<f32>) -> f32 {
    let place = |offset: f32, len: usize| (offset + centre(len)).clamp(0.0, len as f32 - 1.001);
    let (x, y) = (place(point.x, picture.width), place(point.y, picture.height));
    let along = |row: usize| {
        let pair = &picture.planes[row * picture.width + x as usize..];
        pair[0] + x.fract() * (pair[1] - pair[0])
    };
    along(y as usize) + y.fract() * (along(y as usize + 1) - along(y as usize))
}

fn warp(picture: &Picture, motion: &Motion, side: usize) -> Vec<f32> {
    window(side).map(|point| sample(picture, motion * point)).collect()
}

/// The copies, each with the motion that would align it.
fn copies() -> Vec<(Picture, Motion)> {
    let (scene, mut random) =
        (common::photograph().grey().crop(130, 60, 200, 200), StdRng::seed_from_u64(1));
    let copy = |_| {
        let shift = Vector2::from_fn(|_, _| random.random_range(-3.0..3.0));
        let motion = Motion::new(shift, random.random_range(-4.0_f32..4.0).to_radians());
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
    let (mut normal, mut pull) = (Matrix3::zeros(), Vector3::zeros());
    for (point, wanted) in window(SIDE).zip(target) {
        let at = |dx: f32, dy: f32| sample(picture, motion * (point + Vector2::new(dx, dy)));
        let (across, down) = (at(0.5, 0.0) - at(-0.5, 0.0), at(0.0, 0.5) - at(0.0, -0.5));
        let slope = Vector3::new(across, down, down * point.x - across * point.y);
        let miss = wanted - at(0.0, 0.0);
        let weight = miss.abs().max(0.01).recip();
        normal += weight * slope * slope.transpose();
        pull += weight * miss * slope;
    }
    let change = normal.try_inverse().unwrap_or_default() * pull;
    motion * Motion::new(change.xy(), change.z)
}

/// The motions, and the last low-rank tensor.
fn align(pictures: &[&Picture]) -> Outcome<(Vec<Motion>, Vec<f32>)> {
    let mut options = Options::default();
    (options.mode_weights, options.tolerance) = ([0.05, 0.05, 0.9], Some(1e-3));
    // Much larger, and misalignment passes as low rank; much smaller, and the picture as error.
    options.lambda = Some(0.7 / SIDE as f64);
    let (mut solver, layout) =
        (Solver::new(options)?, Layout::row_major(SIDE, SIDE, pictures.len()));
    let mut motions = vec![Motion::identity(); pictures.len()];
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
    let leftover = |k: usize| truth[k].inverse() * found[k];
    (1..found.len()).map(|k| leftover(0).inverse() * leftover(k)).fold(
        (0.0, 0.0),
        |(pixels, degrees), error| {
            (
                error.translation.vector.norm().max(pixels),
                error.rotation.angle().to_degrees().abs().max(degrees),
            )
        },
    )
}

fn run() -> Outcome<()> {
    let (pictures, truth): (Vec<Picture>, Vec<Motion>) = copies().into_iter().unzip();
    let unmoved = [Motion::identity(); COPIES];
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
    let (pixels, degrees) = worst_error(&[Motion::identity(); COPIES], &truth);
    assert!(pixels > 3.0 && degrees > 3.0);
    let (pixels, degrees) =
        worst_error(&align(&pictures.iter().collect::<Vec<_>>()).unwrap().0, &truth);
    assert!(pixels < 0.1 && degrees < 0.1, "{pixels}, {degrees}");
}
