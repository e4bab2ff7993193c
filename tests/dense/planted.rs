//! With their defaults, the solvers recover planted solutions, at any scale.

use fpsvt::solve::{ErrorNorm, Options, SvtMethod};

use crate::Dense;
use crate::solving::{Problem, corrupted, low_rank, options, solve};
use crate::support::matrix::{Mat, scaled};
use crate::support::random::Random;

crate::both_types!(
    robust_pca,
    missing_entries,
    the_truncated_norm_recovers_what_the_nuclear_norm_cannot,
    representation_separates_subspaces,
    representation_finds_scattered_errors,
    a_tensor,
);

fn error(result: &Mat, truth: &Mat) -> f64 {
    result.distance(truth) / truth.norm()
}

/// Solves by each method, at ordinary, tiny and huge scales. Returns the last errors found.
fn recovers<T: Dense>(problem: &Problem, x: &Mat, truth: &Mat, rank: usize) -> Mat {
    let reach = T::EXPONENTS.end() - 20;
    let runs = [(SvtMethod::Exact, -reach), (SvtMethod::Randomized, reach), (SvtMethod::Auto, 0)];
    let [exact, randomized, (errors, _)] = runs.map(|(method, exponent)| {
        let moved = x.map(|entry| scaled(entry, exponent) * 1.37);
        let (low_rank, errors, report) =
            solve::<T>(problem, &moved, options(|options| options.method = method));
        let [low_rank, errors] =
            [low_rank, errors].map(|part| part.map(|entry| scaled(entry, -exponent) / 1.37));
        println!("{method:?}: {:.1e}, {report:?}", error(&low_rank, truth));
        assert!(report.converged() && report.rank == rank);
        assert!(error(&low_rank, truth) < if T::EPSILON > 1e-9 { 1e-4 } else { 1e-6 });
        (errors, report.iterations)
    });
    assert!(exact.1.abs_diff(randomized.1) <= 2 + exact.1 / 10);
    errors
}

fn robust_pca<T: Dense>() {
    let mut random = Random::new(1);
    for (shape, rank) in [((120, 120), 8), ((70, 300), 3)] {
        let truth = low_rank(&mut random, shape, rank);
        let x = corrupted(&mut random, &truth, 0.05);
        let (errors, planted) =
            (recovers::<T>(&Problem::Rpca, &x, &truth, rank), x.plus(-1.0, &truth));
        assert!(error(&errors, &planted) < 1e-4);
        assert!(
            errors.entries.iter().filter(|entry| **entry != 0.0).count()
                < errors.entries.len() / 14
        );
    }
}

fn missing_entries<T: Dense>() {
    let mut random = Random::new(2);
    let truth = low_rank(&mut random, (100, 80), 3);
    let noisy = corrupted(&mut random, &truth, 0.03);
    for (data, share) in [(&truth, 0.5), (&noisy, 0.8)] {
        let observed: Vec<bool> = (0..8000).map(|_| random.uniform(0.0, 1.0) < share).collect();
        let x = Mat::from_fn(
            100,
            80,
            |i, j| if observed[i + 100 * j] { data.at(i, j) } else { f64::NAN },
        );
        let problem = if share < 0.6 {
            Problem::Completion(&observed)
        } else {
            Problem::RpcaWithMissing(&observed)
        };
        let errors = recovers::<T>(&problem, &x, &truth, 3);
        assert!(errors.entries.iter().zip(&observed).all(|(entry, seen)| *seen || *entry == 0.0));
    }
}

/// With few columns, the nuclear norm gains by calling the brightest rows errors.
fn the_truncated_norm_recovers_what_the_nuclear_norm_cannot<T: Dense>() {
    let mut random = Random::new(3);
    let brightness = |i, _| if i % 50 == 0 { 100.0 } else { random.uniform(5.0, 30.0) };
    let truth =
        Mat::from_fn(500, 1, brightness).times(&Mat::from_fn(1, 8, |_, j| 1.0 + j as f64 / 20.0));
    let x = Mat::from_fn(500, 8, |i, j| truth.at(i, j) + if i % 24 == j { 15.0 } else { 0.0 });
    let [plain, truncated] =
        [0, 1].map(|keep| solve::<T>(&Problem::Rpca, &x, options(|options| options.keep = keep)));
    println!("{:?}: {:e}, {:e}", truncated.2, error(&plain.0, &truth), error(&truncated.0, &truth));
    assert!(truncated.2.converged() && truncated.2.rank == 1);
    assert!(error(&truncated.0, &truth) < 1e-4 && error(&plain.0, &truth) > 1e-2);
}

/// 25 points from each of four 3-dimensional subspaces of 40 dimensions.
fn subspaces(random: &mut Random) -> Mat {
    let blocks =
        (0..4).flat_map(|_| random.orthonormal(40, 3).times(&random.gaussian(3, 25)).entries);
    Mat { rows: 40, cols: 100, entries: blocks.collect() }
}

fn both_forms(error_norm: ErrorNorm) -> [Options; 2] {
    [false, true].map(|linearised| {
        options(|options| (options.error_norm, options.linearised) = (error_norm, linearised))
    })
}

fn representation_separates_subspaces<T: Dense>() {
    let mut random = Random::new(4);
    let mut x = subspaces(&mut random);
    let outliers = [3, 40, 41, 77];
    for j in outliers {
        x.entries[40 * j..][..40].fill_with(|| 0.2 * random.normal());
    }
    for (settings, exponent) in both_forms(ErrorNorm::L21).into_iter().zip([-60, 60]) {
        let moved = x.map(|entry| scaled(entry, exponent));
        let (z, errors, report) = solve::<T>(&Problem::Representation(&moved), &moved, settings);
        println!("{report:?}");
        assert!(report.converged());
        let is_flagged =
            |j: &usize| (0..40).any(|i| scaled(errors.at(i, *j), -exponent).abs() > 1e-3);
        assert_eq!((0..100).filter(is_flagged).collect::<Vec<_>>(), outliers);

        // Every sound point draws most on its own subspace.
        for j in (0..100).filter(|j| !outliers.contains(j)) {
            let pull = |block: usize| {
                (25 * block..25 * block + 25).map(|i| z.at(i, j).powi(2)).sum::<f64>()
            };
            assert!(pull(j / 25) > 0.9 * (0..4).map(pull).sum::<f64>(), "point {j}");
        }
    }
}

fn representation_finds_scattered_errors<T: Dense>() {
    let mut random = Random::new(5);
    let dictionary = random.gaussian(120, 20);
    let truth = low_rank(&mut random, (20, 70), 2);
    let x = corrupted(&mut random, &dictionary.times(&truth), 0.05);
    for settings in both_forms(ErrorNorm::L1) {
        let (z, _, report) = solve::<T>(&Problem::Representation(&dictionary), &x, settings);
        println!("{report:?}: {:e}", error(&z, &truth));
        assert!(report.converged() && report.rank == 2 && error(&z, &truth) < 1e-4);
    }
}

fn a_tensor<T: Dense>() {
    let mut random = Random::new(6);
    let [a, b, c] = [30, 24, 20].map(|side| random.gaussian(side, 2));
    let truth = Mat::from_fn(30, 24 * 20, |i, j| {
        (0..2).map(|r| a.at(i, r) * b.at(j % 24, r) * c.at(j / 24, r)).sum()
    });
    let x = corrupted(&mut random, &truth, 0.03);
    recovers::<T>(&Problem::Tensor(20), &x, &truth, 2);
}

crate::also_flushing!(
    robust_pca: f32;
    missing_entries: f64;
    representation_separates_subspaces: f32;
    a_tensor: f64;
);
