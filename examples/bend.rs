//! Bends a bar of mesh as rigidly as possible, after Sorkine and Alexa, "As-Rigid-As-Possible Surface
//! Modeling". Each step finds every vertex's nearest rotation in one call, and then moves the free
//! vertices to fit those. The picture has the bar at rest, moved with no rotations, and with them.

mod common;

use std::process::ExitCode;

use common::Outcome;
use common::picture::Picture;
use fpsvt::{Batch, Layout};

const LENGTH: usize = 36;
const HEIGHT: usize = 7;
const VERTICES: usize = LENGTH * HEIGHT;
const STEPS: usize = 400;

type Point = [f32; 2];
/// Column-major.
type Rotation = [f32; 4];

fn rest(vertex: usize) -> Point {
    [(vertex % LENGTH) as f32, (vertex / LENGTH) as f32]
}

/// Where a vertex is held, if it is. The right end is lifted and turned upright.
fn held(vertex: usize) -> Option<Point> {
    let [x, y] = rest(vertex);
    match vertex % LENGTH {
        ..2 => Some([x, y]),
        column if column >= LENGTH - 2 => Some([25.0 - y, x - LENGTH as f32 + 26.0]),
        _ => None,
    }
}

fn neighbours(vertex: usize) -> impl Iterator<Item = usize> {
    let steps: [(isize, isize); 6] = [(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1)];
    steps.into_iter().filter_map(move |(dx, dy)| {
        let (x, y) =
            ((vertex % LENGTH).checked_add_signed(dx)?, (vertex / LENGTH).checked_add_signed(dy)?);
        (x < LENGTH && y < HEIGHT).then_some(y * LENGTH + x)
    })
}

fn edge(from: Point, to: Point) -> Point {
    [to[0] - from[0], to[1] - from[1]]
}

/// The rotation that best takes each vertex's edges from rest to where they are.
fn fit_rotations(points: &[Point], rotations: &mut [Rotation]) -> Outcome<()> {
    let mut covariances = vec![[0.0; 4]; VERTICES];
    for (i, covariance) in covariances.iter_mut().enumerate() {
        for j in neighbours(i) {
            let (old, new) = (edge(rest(i), rest(j)), edge(points[i], points[j]));
            (0..4).for_each(|e| covariance[e] += new[e % 2] * old[e / 2]);
        }
    }
    Batch::new(Layout::col_major(2, 2, VERTICES))
        .nearest_rotation(covariances.as_flattened(), rotations.as_flattened_mut())?;
    Ok(())
}

/// A few sweeps of over-relaxation, towards edges that are the old ones turned.
fn fit_points(points: &mut [Point], rotations: &[Rotation]) {
    for i in (0..5 * VERTICES).map(|turn| turn % VERTICES).filter(|i| held(*i).is_none()) {
        for axis in 0..2 {
            let wish = |j: usize| -> f32 {
                let [x, y] = edge(rest(j), rest(i));
                points[j][axis]
                    + [i, j]
                        .iter()
                        .map(|k| rotations[*k][axis] * x + rotations[*k][2 + axis] * y)
                        .sum::<f32>()
                        / 2.0
            };
            let mean = neighbours(i).map(wish).sum::<f32>() / neighbours(i).count() as f32;
            points[i][axis] += 1.8 * (mean - points[i][axis]);
        }
    }
}

fn deform(is_rigid: bool) -> Outcome<Vec<Point>> {
    let mut points: Vec<Point> = (0..VERTICES).map(|i| held(i).unwrap_or(rest(i))).collect();
    let mut rotations = vec![[1.0, 0.0, 0.0, 1.0]; VERTICES];
    for step in 0..STEPS {
        fit_points(&mut points, &rotations);
        // The steps with no rotations give a start that is not folded.
        if is_rigid && step >= STEPS / 10 {
            fit_rotations(&points, &mut rotations)?;
        }
    }
    Ok(points)
}

/// The mean change in an edge's length, as a share of it.
fn strain(points: &[Point]) -> f32 {
    let length = |[x, y]: Point| -> f32 { x.hypot(y) };
    let change = |i: usize, j: usize| {
        (length(edge(points[i], points[j])) / length(edge(rest(i), rest(j))) - 1.0).abs()
    };
    let changes: Vec<f32> =
        (0..VERTICES).flat_map(|i| neighbours(i).map(move |j| change(i, j))).collect();
    changes.iter().sum::<f32>() / changes.len() as f32
}

fn draw(points: &[Point]) -> Picture {
    const SIDE: usize = 400;
    let mut pixels = vec![1.0; SIDE * SIDE];
    for (i, j) in (0..VERTICES).flat_map(|i| neighbours(i).map(move |j| (i, j))) {
        for share in (0..40).map(|step| step as f32 / 40.0) {
            let [x, y] = [0, 1].map(|axis| {
                (((points[i][axis] + share * edge(points[i], points[j])[axis]) * 10.0 + 25.0)
                    as usize)
                    .min(SIDE - 1)
            });
            pixels[(SIDE - 1 - y) * SIDE + x] = 0.0;
        }
    }
    Picture::new(SIDE, SIDE, pixels)
}

fn run() -> Outcome<()> {
    let (at_rest, linear, rigid): (Vec<Point>, _, _) =
        ((0..VERTICES).map(rest).collect(), deform(false)?, deform(true)?);
    println!(
        "edges change by {:.1}% with no rotations, and by {:.1}% with them",
        100.0 * strain(&linear),
        100.0 * strain(&rigid)
    );
    common::show("bend", &[&draw(&at_rest), &draw(&linear), &draw(&rigid)])
}

fn main() -> ExitCode {
    common::exit_code(run())
}

#[test]
fn rotations_halve_the_strain() {
    assert!(strain(&deform(true).unwrap()) < 0.5 * strain(&deform(false).unwrap()));
}
