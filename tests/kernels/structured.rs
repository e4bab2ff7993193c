//! Every kernel and operation on structured matrices, and a hill climb on the error over its bound.
//! `FPSVT_CASES` makes both searches longer.

use fpsvt::{Complex, Rule, Status};

use crate::derivative::derivative;
use crate::factors::{factor_shares, rotation_shares, unit};
use crate::support::complex::{Case, Placed, TestEntry};
use crate::support::harness::{Path, Storage, paths};
use crate::support::matrix::{Element, Mat, rounded};
use crate::support::random::{Random, cases};
use crate::support::structured::{FAMILIES, Structured};

crate::every_entry!(
    every_family_keeps_the_bounds,
    a_hill_climb_finds_no_break,
    full_groups_of_many_columns,
    nearly_diagonal_matrices_converge,
    one_bright_row_keeps_the_bounds,
);

const SHAPES: [(usize, usize); 20] = [
    (9, 1),
    (1000, 1),
    (2, 2),
    (3, 2),
    (16, 2),
    (40, 2),
    (1000, 2),
    (3, 3),
    (3, 5),
    (16, 3),
    (200, 3),
    (4, 4),
    (5, 5),
    (4, 8),
    (68, 4),
    (1000, 4),
    (7, 6),
    (9, 9),
    (30, 12),
    (20, 20),
];

fn some_paths() -> impl Iterator<Item = Path> {
    paths().filter(|path| {
        matches!(path.storage, Storage::ColMajor | Storage::RowMajor | Storage::Planar)
    })
}

/// Each matrix's worst error over its bound, in any operation, and that operation.
fn shares<E: TestEntry>(y: &[Mat], copies: usize) -> Vec<(f64, &'static str)> {
    let cases: Vec<Case> = y.iter().map(|y| Case::new::<E>(y.clone())).collect();
    let (shape, len) = ((y[0].rows / E::WIDTH, y[0].cols), y.len());
    let (bound, rank) = (unit::<E>(shape) / E::Real::EPSILON, shape.0.min(shape.1));
    let mut worst = vec![(0.0, ""); len];
    let mut note = |k: usize, share: f64, name: &'static str| {
        if share.is_nan() || share > worst[k].0 {
            worst[k] = (if share.is_nan() { f64::INFINITY } else { share }, name);
        }
    };
    let batch: Vec<Mat> = y.iter().cycle().take(copies * len).cloned().collect();
    let at_value = |at: usize| {
        cases.iter().map(|case| rounded::<E::Real>(case.sigma()[at])).collect::<Vec<_>>()
    };
    for (mu, is_one_for_all) in [
        (vec![rounded::<E::Real>(0.01); len], true),
        (at_value(rank / 4), false),
        (at_value(rank - 1), false),
    ] {
        let expected: Vec<_> = cases
            .iter()
            .zip(&mu)
            .map(|(case, mu)| case.svd.expect_matrix(&case.svd.soft(*mu)))
            .collect();
        let each: Vec<E::Real> =
            mu.iter().cycle().take(batch.len()).map(|mu| Element::round(*mu)).collect();
        for path in some_paths() {
            let (z, result) = path.run::<E>(
                if is_one_for_all { Rule::soft(each[0]) } else { Rule::each(&each) },
                &batch,
            );
            assert_eq!(result, Ok(Status::Done), "{path:?} {y:?}");
            assert!((len..z.len()).all(|k| z[k].bits() == z[k % len].bits()), "{path:?} {shape:?}");
            (0..len).for_each(|k| note(k, E::error(&expected[k], &z[k]) / bound, "threshold"));
        }
    }
    let dy = Random::new(1).batch::<E::Real>((y[0].rows, y[0].cols), len);
    for path in some_paths() {
        let (mut input, mut sigma) =
            (Placed::<E>::holding(path.storage, y), vec![Default::default(); rank * len]);
        assert_eq!(
            E::singular_values(&path.batch(input.layout), input.entries(), &mut sigma),
            Ok(Status::Done)
        );
        for (k, case) in cases.iter().enumerate() {
            let own = Mat::from_slice(rank, 1, &sigma[k * rank..]).entries;
            note(k, case.svd.expect(case.own_sigma()).error::<E::Real>(&own) / bound, "values");
        }
        if path.storage == Storage::ColMajor {
            factor_shares::<E>(&cases, path)
                .into_iter()
                .enumerate()
                .for_each(|(k, share)| note(k, share, "factors"));
            if E::WIDTH == 1 && shape.0 == shape.1 && matches!(rank, 2 | 3) {
                rotation_shares::<E, _>(&cases, path)
                    .into_iter()
                    .enumerate()
                    .for_each(|(k, share)| note(k, share, "rotation"));
            }
            // At μ = 0 the derivative is the identity, which every error in the factors disturbs.
            let (dz, ..) = derivative::<E>(path, &vec![0.0; len], y, &dy);
            let allowed = 2.0 * (16.0 + 3.0 * rank as f64) * E::Real::EPSILON;
            (0..len).for_each(|k| {
                note(k, dz[k].distance(&dy[k]) / (allowed * dy[k].norm()), "derivative")
            });
        }
    }
    worst
}

/// Returns the worst share of a bound, and its matrix's index.
fn assert_within<E: TestEntry>(y: &[Mat], copies: usize) -> (f64, usize) {
    let all = shares::<E>(y, copies);
    let k = (0..y.len()).max_by(|a, b| all[*a].0.total_cmp(&all[*b].0)).unwrap();
    assert!(
        all[k].0 <= 1.0,
        "{:?} of the bound in {}: {:.3000}",
        all[k],
        E::NAME,
        format!("{:?}", y[k])
    );
    (all[k].0, k)
}

fn population<E: TestEntry>(random: &mut Random, shape: (usize, usize)) -> Vec<Structured> {
    let len = if shape.0 * shape.1 <= 100 { 8 * FAMILIES } else { FAMILIES };
    (0..len).map(|family| Structured::new::<E>(random, shape, family)).collect()
}

fn matrices<E: TestEntry>(population: &[Structured]) -> Vec<Mat> {
    population.iter().map(Structured::matrix::<E>).collect()
}

fn every_family_keeps_the_bounds<E: TestEntry>() {
    let mut random = Random::new(51);
    for shape in SHAPES {
        let round =
            |_| assert_within::<E>(&matrices::<E>(&population::<E>(&mut random, shape)), 1).0;
        println!(
            "{} {shape:?}: {:.2} of a bound",
            E::NAME,
            (0..cases(1)).map(round).fold(0.0, f64::max)
        );
    }
}

fn a_hill_climb_finds_no_break<E: TestEntry>() {
    let (mut random, climbs) = (Random::new(52), (cases(1) as f64).sqrt().ceil() as usize);
    for shape in SHAPES.into_iter().filter(|shape| climbs > 1 || shape.0 * shape.1 <= 300) {
        let mut highest = 0.0_f64;
        for _ in 0..climbs {
            let mut candidates = population::<E>(&mut random, shape);
            for _ in 0..2 + 2 * climbs {
                let (share, k) = assert_within::<E>(&matrices::<E>(&candidates), 1);
                let best = candidates.swap_remove(k);
                candidates = (0..15).map(|_| best.neighbour(&mut random)).collect();
                candidates.push(best);
                highest = highest.max(share);
            }
        }
        println!("{} {shape:?}: climbed to {highest:.2} of a bound", E::NAME);
    }
}

/// The reference is slow here, so a few matrices fill the groups between them. A longer search goes wider.
fn full_groups_of_many_columns<E: TestEntry>() {
    let mut random = Random::new(53);
    let shapes = [(70, 32), (64, 64), (131, 65), (100, 128), (420, 200), (256, 256)];
    let len = if cases(1) > 1 { 6 } else { 4 - E::WIDTH };
    for (index, shape) in shapes.into_iter().take(len).enumerate() {
        let families = if cases(1) > 1 && index < 4 { FAMILIES } else { 3 };
        let own: Vec<_> = (0..families)
            .map(|k| Structured::new::<E>(&mut random, shape, 3 * index + 5 * k))
            .collect();
        let share = assert_within::<E>(&matrices::<E>(&own), 35_usize.div_ceil(families)).0;
        println!("{} {shape:?}: {share:.2} of a bound", E::NAME);
    }
}

fn real_entries<E: TestEntry>(
    rows: usize,
    cols: usize,
    entry: impl Fn(usize, usize) -> f64,
) -> Mat {
    Mat::from_fn(E::WIDTH * rows, cols, |i, j| {
        if i % E::WIDTH == 0 { entry(i / E::WIDTH, j) } else { 0.0 }
    })
    .rounded::<E::Real>()
}

/// With the smaller value of the last corner as its shift, the QR iteration cycles on these.
fn nearly_diagonal_matrices_converge<E: TestEntry>() {
    for n in [4, 5, 8, 20] {
        let mut y = Vec::new();
        for t in [1e-5, 1e-11, 1.256_769_9e-4] {
            for zeros in [[1, 1], [0, 3], [n - 3, n - 3]] {
                let entry = |i: usize, j: usize| {
                    f64::from(i == j && !zeros.contains(&i)) + t * f64::from(j == i || j == i + 1)
                };
                y.extend([
                    real_entries::<E>(n, n, entry),
                    real_entries::<E>(n, n, |i, j| entry(j, i)),
                ]);
            }
        }
        assert_within::<E>(&y, 1);
    }
}

/// After the bright row, every term of a sum rounds the same way.
fn one_bright_row_keeps_the_bounds<E: TestEntry>() {
    for (rows, cols, t) in
        [(1000, 2, 5.7e-5), (68, 4, 6e-4), (1000, 4, 5.7e-5), (35, 3, 3e-4), (128, 16, 2.4e-4)]
    {
        let t = t * (E::Real::EPSILON / f64::from(f32::EPSILON)).sqrt();
        let matrix = |factor: f64| {
            Mat::from_fn(E::WIDTH * rows, cols, |i, _| if i < E::WIDTH { 1.0 } else { factor * t })
                .rounded::<E::Real>()
        };
        assert_within::<E>(&[0.5, 0.7, 1.0, 1.4, 2.0].map(matrix), 1);
    }
}

/// The exact values of a matrix of 256 columns, whose reference would take minutes.
#[test]
fn the_widest_have_the_values_that_they_were_given() {
    type C32 = Complex<f32>;
    let (n, phases) = (256, [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]]);
    let walsh = |i: usize, j: usize| f64::from(1 - 2 * ((i & j).count_ones() as i32 % 2)) / 16.0;
    let (h, values) =
        (Mat::from_fn(n, n, walsh), (0..n).map(|j| (j * j % 23 / 4) as f64).collect::<Vec<_>>());
    let with = |values: &[f64]| {
        let real = Mat::from_fn(n, n, |i, j| h.at((37 * i + 5) % n, j) * values[j]).times(&h);
        Mat::from_fn(2 * n, n, |i, j| real.at(i / 2, j) * phases[(i / 2 + j * j) % 4][i % 2])
    };
    for mu in [0.5, 4.25] {
        let expected = with(&values.iter().map(|value| (value - mu).max(0.0)).collect::<Vec<_>>());
        for path in paths().filter(|path| path.storage == Storage::RowMajor) {
            let (z, result) = path.run::<C32>(Rule::soft(mu as f32), &[with(&values)]);
            assert!(
                result == Ok(Status::Done) && z[0].distance(&expected) <= unit::<C32>((n, n)) * 5.0
            );
        }
    }
}

/// A hill climb found these, where two columns have the tightest bound and the longest sums for it.
#[test]
fn sixteen_rows_after_two_bright_entries() {
    let faint = [0.004866888280957937, 0.003802074119448662];
    let even = |i: usize, j: usize| faint[j] + f64::from(i == j);
    let uneven = |i: usize, j: usize| match (i, j) {
        (10, 0) => 0.0046921479515731335,
        (11, 1) => 0.003807696281000972,
        _ => even(i, j),
    };
    assert_within::<f32>(
        &[real_entries::<f32>(16, 2, even), real_entries::<f32>(16, 2, uneven)],
        1,
    );
}
