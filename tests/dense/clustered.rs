//! Matrices that break fast SVD code, on both sides of each size at which faer changes method: its
//! QR is blocked from 48×48, its SVD divides from 128 and again from 256, and a QR comes first at
//! twice as many rows as columns.

use fpsvt::dense::{self, Randomized, RandomizedOptions};
use fpsvt::solve::Options;
use fpsvt::{Rule, Status};

use crate::Dense;
use crate::solving::{Problem, layout_of, solve};
use crate::support::matrix::{Mat, rounded};
use crate::support::random::Random;
use crate::support::reference::Svd;

crate::both_types!(every_family_meets_the_bound, paired_values_are_answered);

fn sinc(x: f64) -> f64 {
    let angle = std::f64::consts::PI * x;
    if x == 0.0 { 1.0 } else { angle.sin() / angle }
}

fn check<T: Dense>(name: &str, y: &Mat, mu: impl Fn(f64) -> f64) {
    let y = y.rounded::<T>();
    let (svd, layout) = (Svd::new(&y), layout_of(&y));
    let mu = rounded::<T>(mu(svd.sigma()[0]));
    let (expected, bound) = (svd.expect_matrix(&svd.soft(mu)), 10.0 * y.rows.max(y.cols) as f64);
    let (input, mut z) = (y.to_vec::<T>(), y.to_vec::<T>());
    let widened = |values: &[T]| values.iter().map(|x| x.exact()).collect::<Vec<_>>();

    assert_eq!(dense::apply(layout, Rule::soft(T::round(mu)), &input, &mut z), Ok(Status::Done));
    let error = expected.error::<T>(&widened(&z));
    assert!(error <= bound, "{name}, {layout:?}: {error}");

    let mut options = RandomizedOptions::default();
    options.tolerance = Some(bound * T::EPSILON * svd.sigma()[0] / y.norm());
    Randomized::new(options)
        .unwrap()
        .apply(layout, Rule::soft(T::round(mu)), &input, &mut z)
        .unwrap();
    let error = expected.error::<T>(&widened(&z));
    assert!(error <= bound, "{name}, randomized, {layout:?}: {error}");

    let sigma = &mut z[..y.rows.min(y.cols)];
    dense::singular_values(layout, &input, sigma).unwrap();
    assert!(svd.expect(svd.own_sigma()).error::<T>(&widened(sigma)) <= bound, "{name}, {layout:?}");
}

fn every_family_meets_the_bound<T: Dense>() {
    let mut random = Random::new(1);
    let small = [(47, 47), (49, 49), (139, 70), (70, 140), (127, 127), (129, 129), (140, 140)];
    for (index, (rows, cols)) in small.into_iter().enumerate() {
        let spectrum = |value: fn(usize) -> f64| (0..rows.min(cols)).map(value).collect::<Vec<_>>();
        let entries =
            |entry: fn(f64, f64) -> f64| Mat::from_fn(rows, cols, |i, j| entry(i as f64, j as f64));
        let families = [
            ("sinc", entries(|i, j| sinc(1.5 * i - j))),
            ("integers", entries(|i, j| i * j % 7.0)),
            ("prolate", entries(|i, j| 0.5 * sinc(0.5 * (i - j)))),
            ("projector", random.with_sigma((rows, cols), &spectrum(|j| f64::from(j < 30)))),
            ("pairs", random.with_sigma((rows, cols), &spectrum(|j| 1.0 / (j / 2 + 1) as f64))),
            ("graded", random.with_sigma((rows, cols), &spectrum(|j| 0.5_f64.powi(j as i32)))),
        ];
        // The reference is slow, so the larger sizes share the last four families.
        for (family, (name, y)) in families.iter().enumerate() {
            if rows.min(cols) < 100 || family < 2 || (family + index) % 2 == 0 {
                check::<T>(name, y, |largest| largest / 1000.0);
            }
        }
    }
    for side in [255, 256, 257] {
        check::<T>("integers", &Mat::from_fn(side, side, |i, j| (i * j % 7) as f64), |_| 1.0);
    }
}

fn paired_values_are_answered<T: Dense>() {
    let text = include_str!("../../data/paired-values-11x11.txt");
    let entries = text.lines().skip(1).flat_map(str::split_whitespace);
    let y = Mat { rows: 11, cols: 11, entries: entries.map(|x| x.parse().unwrap()).collect() };
    for y in [y.transposed(), y] {
        check::<T>("paired values", &y, |_| 0.5);
        assert!(solve::<T>(&Problem::Representation(&y), &y, Options::default()).2.converged());
    }
}

crate::also_flushing!(every_family_meets_the_bound: f32, f64; paired_values_are_answered: f32, f64);
