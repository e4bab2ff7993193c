//! The solvers on badly scaled and noisy data.

use fpsvt::solve::{ErrorNorm, Options};

use crate::Dense;
use crate::solving::{Problem, low_rank, options, solve};
use crate::support::matrix::Mat;
use crate::support::random::Random;
use crate::support::reference::Svd;

crate::both_types!(
    the_size_of_the_outliers_does_not_matter,
    nor_does_that_of_an_outlying_column,
    fills_may_outnumber_the_data,
    data_that_is_all_outliers_has_no_low_rank_part,
    large_entries_that_are_no_outliers_stay,
    completion_keeps_the_observed_entries,
    noisy_data_ends_early_and_near_the_optimum,
);

fn assert_near<T: Dense>(result: &Mat, truth: &Mat, context: impl std::fmt::Debug) {
    let error = result.distance(truth) / truth.norm();
    assert!(error < if T::EPSILON > 1e-9 { 1e-3 } else { 1e-5 }, "{context:?}: {error:e}");
}

fn the_size_of_the_outliers_does_not_matter<T: Dense>() {
    let mut random = Random::new(1);
    let truth = low_rank(&mut random, (100, 60), 3);
    let observed: Vec<bool> = (0..6000).map(|_| random.below(10) > 0).collect();
    let [a, b, c] = [20, 20, 15].map(|side| random.gaussian(side, 1));
    let tensor = Mat::from_fn(20, 300, |i, j| a.at(i, 0) * b.at(j % 20, 0) * c.at(j / 20, 0));
    let (dictionary, coefficients) = (random.gaussian(120, 20), low_rank(&mut random, (20, 50), 2));
    let fit = dictionary.times(&coefficients);

    for (size, share) in [(1e20, 0.0), (999_999.0, 0.01), (1e8, 0.01), (-T::LARGEST, 0.03)] {
        for (problem, clean, expected, linearised) in [
            (Problem::Rpca, &truth, &truth, false),
            (Problem::RpcaWithMissing(&observed), &truth, &truth, false),
            (Problem::Tensor(15), &tensor, &tensor, false),
            (Problem::Representation(&dictionary), &fit, &coefficients, false),
            (Problem::Representation(&dictionary), &fit, &coefficients, true),
        ] {
            let mut x = clean.clone();
            x.entries
                .iter_mut()
                .for_each(|y| *y = if random.uniform(0.0, 1.0) < share { size } else { *y });
            let at = (777..).find(|e| observed[*e]).unwrap();
            x.entries[at] = size;
            let settings = options(|o| (o.error_norm, o.linearised) = (ErrorNorm::L1, linearised));
            let (result, errors, report) = solve::<T>(&problem, &x, settings);
            assert!(report.converged() && (errors.entries[at] / size - 1.0).abs() < 1e-4);
            assert_near::<T>(&result, expected, (size, report));
        }
    }
}

/// The limit for a huge column is found in `f64` at a size that is large but harmless.
fn nor_does_that_of_an_outlying_column<T: Dense>() {
    let mut random = Random::new(2);
    let dictionary = random.gaussian(40, 10);
    let (clean, outlier) =
        (dictionary.times(&low_rank(&mut random, (10, 100), 2)), random.gaussian(40, 1));
    let x = |size: f64| {
        Mat::from_fn(40, 100, |i, j| if j == 4 { size * outlier.at(i, 0) } else { clean.at(i, j) })
    };
    let problem = Problem::Representation(&dictionary);
    let limit = solve::<f64>(&problem, &x(1e7), options(|o| o.tolerance = Some(1e-10))).0;
    for size in [1e10, T::LARGEST / 8.0] {
        let (z, _, report) = solve::<T>(&problem, &x(size), Options::default());
        assert!(report.converged());
        assert_near::<T>(&z, &limit, (size, report));
    }
}

/// Most entries are tiny, so the median says nothing of the low-rank part.
fn large_entries_that_are_no_outliers_stay<T: Dense>() {
    let mut random = Random::new(3);
    let mut signs = |len: usize| Mat::from_fn(len, 1, |_, _| [1.0, -1.0][random.below(2)]);
    let block = signs(200).times(&signs(100).transposed());
    for faint in [1e-3, 1e-12, 1e-30] {
        let truth =
            Mat::from_fn(200, 100, |i, j| block.at(i, j) * if j < 40 { 1.0 } else { faint });
        let mut x = truth.clone();
        x.entries[55] = 1e20;
        let (result, _, report) = solve::<T>(&Problem::Rpca, &x, Options::default());
        assert!(report.converged());
        assert_near::<T>(&result, &truth, (faint, report));
    }
}

fn completion_keeps_the_observed_entries<T: Dense>() {
    let mut random = Random::new(4);
    let table = low_rank(&mut random, (300, 12), 2);
    let x = Mat::from_fn(300, 12, |i, j| table.at(i, j) * 1e3 * 0.315_f64.powi(j as i32));
    let is_missing = |e: usize| e % 300 == 9 || e / 300 == 5;
    let observed: Vec<bool> = (0..3600).map(|e| random.below(5) > 0 && !is_missing(e)).collect();
    let filled = solve::<T>(&Problem::Completion(&observed), &x, Options::default()).0;
    for (e, (given, result)) in x.rounded::<T>().entries.iter().zip(&filled.entries).enumerate() {
        assert!(!observed[e] || given.to_bits() == result.to_bits());
        assert!(!is_missing(e) || result.abs() <= 100.0 * T::EPSILON * x.norm());
    }
}

fn noisy_data_ends_early_and_near_the_optimum<T: Dense>() {
    let mut random = Random::new(5);
    let scene = Mat::from_fn(1200, 1, |_, _| random.uniform(30.0, 220.0));
    let x = Mat::from_fn(1200, 30, |i, j| {
        let is_covered = (i + 1200 - 31 * j) % 1200 < 60;
        (if is_covered { 250.0 } else { scene.at(i, 0) } + 3.0 * random.normal()).round()
    });
    let objective = |low_rank: &Mat| {
        let errors: f64 = x.plus(-1.0, low_rank).entries.iter().map(|entry| entry.abs()).sum();
        Svd::new(low_rank).sigma().iter().sum::<f64>() + errors / 1200_f64.sqrt()
    };
    let (quick, _, report) = solve::<T>(&Problem::Rpca, &x, Options::default());
    let strict = solve::<f64>(&Problem::Rpca, &x, options(|o| o.tolerance = Some(1e-7))).0;
    assert!(report.converged() && report.iterations < 130, "{report:?}");
    assert!(objective(&quick) / objective(&strict) - 1.0 < 3e-5);
}

/// The median of the entries that are not zero is a fill here. A solve with small fills, which no
/// guess of the scale can mislead, gives the limit.
fn fills_may_outnumber_the_data<T: Dense>() {
    for (side, block) in [(20, 6), (40, 12)] {
        let is_fill = |i: usize, j: usize| {
            (i >= block || j >= block) && ((j + 57 * i) % 20 < 2 || (j + 7 * i) % 20 == 5)
        };
        let truth = Mat::from_fn(side, side, |i, j| f64::from(i < block && j < block));
        let x = |fill: f64| {
            Mat::from_fn(side, side, |i, j| if is_fill(i, j) { fill } else { truth.at(i, j) })
        };
        let (observed, identity) =
            (vec![true; side * side], Mat::diagonal(side, side, &vec![1.0; side]));
        for (index, problem) in [
            Problem::Rpca,
            Problem::RpcaWithMissing(&observed),
            Problem::Tensor(1),
            Problem::Representation(&identity),
        ]
        .into_iter()
        .enumerate()
        {
            let settings = |tolerance: Option<f64>| {
                options(|o| {
                    (o.error_norm, o.mode_weights, o.tolerance) =
                        (ErrorNorm::L1, [1.0, 1.0, 0.0], tolerance)
                })
            };
            let limit = solve::<f64>(&problem, &x(30.0), settings(Some(1e-10))).0;
            assert!(side > 20 || limit.distance(&truth) < 1e-6);
            for fill in [9999.0, 1e6, 1e20, T::LARGEST] {
                let (result, _, report) = solve::<T>(&problem, &x(fill), settings(None));
                assert!(report.converged(), "{side}, {index}, {fill}: {report:?}");
                assert_near::<T>(&result, &limit, (side, index, fill, report));
            }
        }
    }
}

fn data_that_is_all_outliers_has_no_low_rank_part<T: Dense>() {
    let mut random = Random::new(6);
    let x = Mat::from_fn(40, 40, |i, j| {
        f64::from((j + 7 * i) % 40 == 5) * random.normal() * 0.01_f64.powi(i as i32 % 9)
    });
    let (low_rank, errors, report) = solve::<T>(&Problem::Rpca, &x, Options::default());
    assert!(
        report.converged() && low_rank.norm() == 0.0 && errors == x.rounded::<T>(),
        "{report:?}"
    );
}
