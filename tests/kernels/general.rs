//! The general kernel's promises: more than three columns, or complex entries.

use fpsvt::{Batch, Complex, Error, Layout, Rule, Status};
use proptest::prelude::any;

use crate::support::complex::{Case, Placed, TestEntry, general_bound};
use crate::support::double_double::dd;
use crate::support::harness::{Storage, paths};
use crate::support::matrix::{Element, Mat, rounded, scaled};
use crate::support::random::{Random, runner};

crate::every_entry!(
    awkward_matrices_keep_the_bound,
    the_widest_keep_the_bound,
    hard_bidiagonals_converge,
    long_matrices_do_not_pile_up_error,
    rows_of_very_different_sizes,
    the_exact_cases,
    a_matrix_does_not_feel_its_neighbours,
);

/// Squares, shapes with and without a triangle, several chunks, and wide ones.
pub const SHAPES: [(usize, usize); 16] = [
    (1, 1),
    (7, 1),
    (2, 2),
    (3, 2),
    (2, 40),
    (3, 3),
    (70, 3),
    (4, 4),
    (5, 4),
    (4, 9),
    (7, 7),
    (64, 8),
    (150, 5),
    (16, 15),
    (6, 69),
    (27, 13),
];

/// The worst error of soft thresholding and of the singular values, as a share of the bound.
fn worst_error<E: TestEntry>(cases: &[Case], random: &mut Random, storages: &[Storage]) -> f64 {
    let y: Vec<Mat> = cases.iter().map(|case| case.y.clone()).collect();
    let shape = (y[0].rows / E::WIDTH, y[0].cols);
    let near_a_value = |case: &Case| {
        let sigma = case.sigma();
        let share = [1.0, 0.999, 0.5, 1e-3][random.below(4)];
        rounded::<E::Real>((sigma[random.below(sigma.len())] * share).min(E::Real::LARGEST))
    };
    let mu: Vec<f64> = cases.iter().map(near_a_value).collect();
    let thresholds: Vec<E::Real> = mu.iter().map(|mu| Element::round(*mu)).collect();
    let expected: Vec<_> = cases
        .iter()
        .zip(&mu)
        .map(|(case, mu)| case.svd.expect_matrix(&case.svd.soft(*mu)))
        .collect();
    let (rank, mut worst) = (shape.0.min(shape.1), 0.0_f64);
    for path in paths().filter(|path| storages.contains(&path.storage)) {
        let (z, result) = path.run::<E>(Rule::each(&thresholds), &y);
        assert_eq!(result, Ok(Status::Done), "{path:?} {shape:?}");
        let (mut input, mut sigma) =
            (Placed::<E>::holding(path.storage, &y), vec![Default::default(); rank * y.len()]);
        assert_eq!(
            E::singular_values(&path.batch(input.layout), input.entries(), &mut sigma),
            Ok(Status::Done)
        );
        for (k, case) in cases.iter().enumerate() {
            if expected[k].is_representable::<E::Real>() {
                worst = worst.max(E::error(&expected[k], &z[k]));
            }
            let (values, own) =
                (case.svd.expect(case.own_sigma()), Mat::from_slice(rank, 1, &sigma[k * rank..]));
            assert!(own.entries.is_sorted_by(|a, b| a >= b), "{own:?}");
            if values.is_representable::<E::Real>() {
                worst = worst.max(values.error::<E::Real>(&own.entries));
            }
            assert!(
                worst <= general_bound(shape),
                "{worst} on {path:?}, μ = {}: {:?}",
                mu[k],
                case.y
            );
        }
    }
    worst / general_bound(shape)
}

fn awkward_matrices_keep_the_bound<E: TestEntry>() {
    let worst = std::cell::Cell::new(0.0_f64);
    let check = |seed: u64| {
        let mut random = Random::new(seed);
        for shape in SHAPES {
            let cases: Vec<Case> =
                (0..19).map(|_| Case::awkward::<E>(&mut random, shape)).collect();
            worst.set(worst.get().max(worst_error::<E>(&cases, &mut random, &Storage::ALL)));
        }
        Ok(())
    };
    runner(2).run(&any::<u64>(), check).unwrap();
    println!("{}: at worst {:.2} of the bound", E::NAME, worst.get());
}

fn the_widest_keep_the_bound<E: TestEntry>() {
    let (mut random, n) = (Random::new(3), 64);
    // The reference is slow here, and nearly equal values are the worst case.
    let close: Vec<f64> = (0..n).map(|i| 1.0 + (n - i) as f64 * 30.0 * E::Real::EPSILON).collect();
    let real = random
        .orthonormal(n + 2, n)
        .times(&Mat::diagonal(n, n, &close))
        .times(&random.orthonormal(n, n));
    let clustered = Mat::from_fn(E::WIDTH * real.rows, n, |i, j| {
        real.at(i / E::WIDTH, j) * [0.6, 0.8][i % E::WIDTH]
    });
    for y in [clustered, random.gaussian(E::WIDTH * 75, n / E::WIDTH)] {
        let cases = [Case::new::<E>(y.rounded::<E::Real>())];
        println!("{}: {:.2}", E::NAME, worst_error::<E>(&cases, &mut random, &[Storage::ColMajor]));
    }
}

/// The reflections leave these as they are, so the QR steps meet zeros, ties and gradings head on.
fn hard_bidiagonals_converge<E: TestEntry>() {
    let check = |seed: u64| {
        let mut random = Random::new(seed);
        let (n, epsilon) = (4 + random.below(9), E::Real::EPSILON);
        let mut make = |_| {
            let sizes = [
                0.0,
                1.0,
                1.0,
                epsilon,
                3.0 * epsilon,
                epsilon.sqrt(),
                epsilon * epsilon,
                random.uniform(0.0, 1.0),
            ];
            let [few, others] = [0, 1].map(|_| [0; 2].map(|_| sizes[random.below(8)]));
            let grading = [0, 0, 3, -3][random.below(4)];
            let entry = |i: usize, j: usize| match (i % E::WIDTH, j.wrapping_sub(i / E::WIDTH)) {
                (0, 0) => scaled(few[random.below(2)], grading * j as i32),
                (0, 1) => scaled(others[random.below(2)], grading * j as i32),
                _ => 0.0,
            };
            Case::new::<E>(Mat::from_fn(E::WIDTH * n, n, entry).rounded::<E::Real>())
        };
        let cases: Vec<Case> = (0..40).map(&mut make).collect();
        worst_error::<E>(&cases, &mut random, &[Storage::ColMajor]);
        Ok(())
    };
    runner(12).run(&any::<u64>(), check).unwrap();
}

fn long_matrices_do_not_pile_up_error<E: TestEntry>() {
    let mut random = Random::new(4);
    for rows in [1000, 2052, 2116, 40_000] {
        let constants = random.gaussian(3, 4);
        let repeating = Mat::from_fn(E::WIDTH * rows, 4, |i, j| constants.at(i % 3, j));
        let cases = [repeating, random.gaussian(E::WIDTH * rows, 4)]
            .map(|y| Case::new::<E>(y.rounded::<E::Real>()));
        worst_error::<E>(&cases, &mut random, &[Storage::RowMajor]);
    }
}

/// The scale changes while the chunks arrive.
fn rows_of_very_different_sizes<E: TestEntry>() {
    let (mut random, rows) = (Random::new(5), E::WIDTH * 2300);
    let (low, high) = (*E::Real::EXPONENTS.start(), *E::Real::EXPONENTS.end() - 12);
    let ramps = [(low, high), (high, low), (low - 30, low + 40), (25, 35), (195, 205), (-20, -12)];
    let cases = ramps.map(|(from, to)| {
        let exponent = |i: usize| (from + (to - from) * i as i32 / rows as i32).min(high);
        Case::new::<E>(
            Mat::from_fn(rows, 4, |i, _| scaled(random.normal(), exponent(i))).rounded::<E::Real>(),
        )
    });
    worst_error::<E>(&cases, &mut random, &[Storage::ColMajor]);
}

fn the_exact_cases<E: TestEntry>() {
    let mut random = Random::new(6);
    for (rows, cols) in SHAPES {
        let y: Vec<Mat> =
            (0..18).map(|_| random.awkward::<E::Real>((E::WIDTH * rows, cols))).collect();
        for path in paths() {
            let (same, _) = path.run::<E>(Rule::soft(Element::round(0.0)), &y);
            assert!(
                same.iter().zip(&y).all(|(z, y)| z.bits() == y.bits()),
                "{path:?} {rows}×{cols}"
            );
            let (zeros, _) = path.run::<E>(Rule::soft(Element::round(f64::INFINITY)), &y);
            assert!(zeros.iter().all(|z| z.norm() == 0.0), "{path:?} {rows}×{cols}");
        }
    }
}

fn a_matrix_does_not_feel_its_neighbours<E: TestEntry>() {
    let mut random = Random::new(7);
    for (rows, cols) in
        SHAPES.into_iter().filter(|(rows, cols)| E::WIDTH == 2 || *rows.min(cols) > 3)
    {
        let mut y: Vec<Mat> =
            (0..70).map(|_| random.awkward::<E::Real>((E::WIDTH * rows, cols))).collect();
        for (k, bad) in [(3, f64::NAN), (20, f64::INFINITY), (69, f64::NEG_INFINITY)] {
            let at = random.below(y[k].entries.len());
            y[k].entries[at] = bad;
        }
        let rule = || Rule::soft(Element::round(0.3));
        for path in
            paths().filter(|path| matches!(path.storage, Storage::ColMajor | Storage::PaddedPlanes))
        {
            let mut together = Placed::<E>::holding(path.storage, &y);
            assert_eq!(
                E::apply(&path.batch(together.layout), rule(), None, together.entries()),
                Ok(Status::NonFinite)
            );
            for (k, z) in together.into_matrices().iter().enumerate() {
                let (alone, result) = path.run::<E>(rule(), &y[k..=k]);
                if [3, 20, 69].contains(&k) {
                    assert!(
                        result == Ok(Status::NonFinite) && z.entries.iter().all(|x| x.is_nan())
                    );
                } else {
                    assert_eq!(
                        (z.bits(), result),
                        (alone[0].bits(), Ok(Status::Done)),
                        "{path:?} {:?}",
                        y[k]
                    );
                }
            }
        }
    }
}

/// With `rayon` the first batch is split among threads, each with its share of one workspace.
#[test]
fn large_batches_give_the_bits_of_one_thread() {
    for (side, count) in [(3, 40_001), (4, 20_003)] {
        let y = Random::new(8).gaussian(side * side, count).to_vec::<f32>();
        let mu: Vec<f32> = (0..count).map(|k| (k % 37) as f32 / 20.0).collect();
        let batch = Batch::new(Layout::col_major(side, side, count));
        let mut bytes = vec![0; batch.workspace_size::<f32>()];
        macro_rules! outputs {
            ($batch:expr) => {{
                let (own, [mut z, mut u, mut v, mut dz]) = ($batch, [0; 4].map(|_| y.clone()));
                let (mut sigma, mut dmu) = (vec![0.0; side * count], mu.clone());
                own.apply(Rule::each(&mu), &y, &mut z).unwrap();
                own.svd(&y, Some(&mut u), &mut sigma, Some(&mut v)).unwrap();
                own.derivative(Rule::each(&mu), &y, &u, &mut dz, Some(&mut dmu)).unwrap();
                [z, u, sigma, v, dz, dmu]
            }};
        }
        assert!(outputs!(batch) == outputs!(batch.with_workspace(&mut bytes)));
    }
}

/// BART's early exit takes AᵀA, which is zero here, for AᴴA.
#[test]
fn a_complex_matrix_whose_plain_square_is_zero() {
    let y = Mat { rows: 4, cols: 2, entries: vec![1.0, 0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 1.0] };
    let case = Case::new::<Complex<f32>>(y.clone());
    assert_eq!(case.sigma()[0], 2.0);
    for path in paths() {
        let (z, _) = path.run::<Complex<f32>>(Rule::soft(0.5), std::slice::from_ref(&y));
        assert!(z[0].distance(&y.map(|x| 0.75 * x)) < 1e-6);
        assert!(Complex::<f32>::error(&case.expect_matrix(&[dd(1.5), dd(0.0)]), &z[0]) < 4.0);
    }
}

#[test]
fn a_workspace_of_the_stated_size_will_do_at_any_address() {
    let y: Vec<Complex<f32>> = (0..200 * 64 * 9)
        .map(|e| Complex::new((e % 101 * e % 13) as f32, (e % 7) as f32))
        .collect();
    for backend in crate::support::backends::chosen() {
        for (rows, cols, count) in
            [(4, 4, 70), (200, 5, 70), (200, 24, 9), (25, 200, 3), (200, 64, 1)]
        {
            let batch = Batch::new(Layout::col_major(rows, cols, count)).with_backend(backend);
            let size = batch.workspace_size::<Complex<f32>>();
            let other =
                Batch::new(Layout::planar(rows.min(cols), 1 << 20, 1)).with_backend(backend);
            assert_eq!(size, other.workspace_size::<Complex<f32>>());
            let (mut bytes, mut z, mut expected) = (vec![0xA5_u8; size + 64], y.clone(), y.clone());
            batch.derivative(Rule::soft(2.0), &y, &y, &mut expected, None).unwrap();
            let short = batch.with_workspace(&mut bytes[..size - 1]).apply_complex(
                Rule::soft(2.0),
                &y,
                &mut z,
            );
            assert!(short == Err(Error::WorkspaceTooSmall) && z == y);
            // The derivative needs the most.
            let start = bytes.as_ptr().align_offset(64) % 63 + 1;
            let own = batch.with_workspace(&mut bytes[start..start + size]);
            assert_eq!(own.derivative(Rule::soft(2.0), &y, &y, &mut z, None), Ok(Status::Done));
            assert!(
                z == expected
                    && bytes[..start]
                        .iter()
                        .chain(&bytes[start + size..])
                        .all(|byte| *byte == 0xA5)
            );
        }
    }
    assert!(Error::WorkspaceTooSmall.to_string().contains("fpsvt_workspace_size"));
    assert_eq!(Batch::new(Layout::col_major(99, 3, 5)).workspace_size::<Complex<f64>>(), 0);
}

#[test]
fn arrays_of_any_size_go_through_the_batch_calls() {
    let mut matrices = [[[1.0_f64; 9]; 4]; 3];
    fpsvt::svt_batch_in_place(3.0, &mut matrices).unwrap();
    assert!(matrices.as_flattened().as_flattened().iter().all(|x| (x - 0.5).abs() < 1e-14));
}

/// A program may have sized its buffer by the figures of release 10aa16a.
#[test]
fn no_workspace_has_grown() {
    for n in 4..=64 {
        let (square, groups) = ((n | 1) * n, if n <= 24 { 4 } else { 2 });
        let entries =
            (3 * n + 1) * ((n + 64) | 1) + (5 + groups) * square + 6 * (n | 1) + 18 * n + 10;
        let batch = Batch::new(Layout::col_major(n, n, 1)).with_backend(fpsvt::Backend::Scalar);
        assert!(batch.workspace_size::<f32>() <= 4 * entries + 16 * (n + 2) + 128, "{n}");
    }
}

/// The caller's workspace has a shorter log of rotations than the heap's, so some sweeps are made twice.
#[test]
fn what_a_matrix_keeps_and_its_workspace_change_no_bit_of_another() {
    let mut random = Random::new(9);
    for (rows, cols) in [(40, 16), (36, 33), (150, 70)] {
        let (y, mu) = (
            random.gaussian(rows * cols, 21).entries,
            (0..21).map(|k| f64::from(k * k % 23)).collect::<Vec<_>>(),
        );
        for backend in crate::support::backends::chosen() {
            let batch = |count: usize| {
                Batch::new(Layout::col_major(rows, cols, count)).with_backend(backend)
            };
            let (mut bytes, [mut z, mut dz, mut own]) =
                (vec![0; batch(1).workspace_size::<f64>()], [0; 3].map(|_| y.clone()));
            let bits = |values: &[f64]| values.iter().map(|x| x.to_bits()).collect::<Vec<_>>();
            batch(21).apply(Rule::each(&mu), &y, &mut z).unwrap();
            for (k, alone) in own.chunks_mut(rows * cols).enumerate() {
                batch(1)
                    .with_workspace(&mut bytes)
                    .apply_in_place(Rule::soft(mu[k]), alone)
                    .unwrap();
            }
            assert_eq!(bits(&own), bits(&z));
            batch(21).derivative(Rule::each(&mu), &y, &z, &mut dz, None).unwrap();
            batch(21)
                .with_workspace(&mut bytes)
                .derivative(Rule::each(&mu), &y, &z, &mut own, None)
                .unwrap();
            assert_eq!(bits(&own), bits(&dz));
        }
    }
}

#[test]
fn the_constant_bounds_every_workspace() {
    for (cols, backend) in
        (1..=256).flat_map(|cols| fpsvt::Backend::available().map(move |own| (cols, own)))
    {
        let batch =
            fpsvt::Batch::new(fpsvt::Layout::col_major(300, cols, 99)).with_backend(backend);
        assert!(batch.workspace_size::<f32>() <= fpsvt::Workspace::max_size::<f32>(cols));
        assert!(
            batch.workspace_size::<fpsvt::Complex<f64>>()
                <= fpsvt::Workspace::max_size::<fpsvt::Complex<f64>>(cols)
        );
    }
}

#[test]
fn a_workspace_serves_every_smaller_shape() {
    fn check<E: fpsvt::Entry>() {
        for backend in crate::support::backends::chosen() {
            let batch =
                |cols: usize| Batch::new(Layout::col_major(300, cols, 1)).with_backend(backend);
            assert!(
                (1..=256).map(|cols| batch(cols).workspace_size::<E>()).is_sorted(),
                "{backend}"
            );
        }
    }
    check::<f32>();
    check::<f64>();
    check::<Complex<f32>>();
    check::<Complex<f64>>();
}
