//! The error bounds, against the reference.

use std::cell::RefCell;
use std::collections::BTreeMap;

use fpsvt::Rule;
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::hard_cases::hard_cases;
use crate::support::harness::{Path, SHAPES, Storage, bound, paths};
use crate::support::matrix::{Element, Mat, rounded, scaled};
use crate::support::random::{Random, runner};
use crate::support::reference::Svd;

crate::both_types!(
    planted_spectra,
    awkward_matrices,
    columns_where_the_determinant_takes_over,
    thresholds_beside_what_the_determinant_loses,
    three_columns_where_the_gram_matrix_takes_over,
    the_edges_of_the_unscaled_range,
    small_matrices_under_any_threshold,
    rows_that_are_lost_in_a_sum,
    the_edge_of_overflow,
    a_singular_value_may_be_the_largest_number,
    a_thousand_rows,
    gapped_rows_that_fill_the_buffer,
    a_million_rows
);

/// The worst error under each bound, printed for `docs/accuracy.md`.
#[derive(Default)]
struct Worst(RefCell<BTreeMap<u32, f64>>);

impl Drop for Worst {
    fn drop(&mut self) {
        println!("worst error under each bound: {:.2?}", self.0.borrow());
    }
}

impl Worst {
    /// Checks SVT, with one threshold or one for each matrix, and the singular values.
    fn check<T: Element>(&self, y: &[Mat], mu: &[f64], paths: impl Iterator<Item = Path>) {
        let bound = bound((y[0].rows, y[0].cols));
        let expect = |(matrix, mu): (&Mat, &f64)| {
            let svd = Svd::new(matrix);
            [svd.expect_matrix(&svd.soft(*mu)), svd.expect(svd.own_sigma())]
        };
        let expected: Vec<_> = y.iter().zip(mu.iter().cycle()).map(expect).collect();
        let thresholds: Vec<T> = mu.iter().map(|mu| T::round(*mu)).collect();
        let mut worst = 0.0_f64;
        for path in paths {
            let rule =
                if let [mu] = thresholds[..] { Rule::soft(mu) } else { Rule::each(&thresholds) };
            let computed = [path.apply(rule, y), path.singular_values::<T>(y).0];
            for (k, part) in (0..y.len()).flat_map(|k| [(k, 0), (k, 1)]) {
                if expected[k][part].is_representable::<T>() {
                    let result = &computed[part][k];
                    let error = expected[k][part].error::<T>(&result.entries);
                    let mu = mu[k % mu.len()];
                    assert!(
                        error <= bound,
                        "{path:?}: {error} for {:?} at {mu:e}: {result:?}",
                        y[k]
                    );
                    worst = worst.max(error);
                }
                assert!(computed[1][k].entries.is_sorted_by(|a, b| a >= b), "{path:?}: {:?}", y[k]);
            }
        }
        self.note(bound, worst);
    }

    fn note(&self, bound: f64, worst: f64) {
        let mut table = self.0.borrow_mut();
        let entry = table.entry(bound as u32).or_default();
        *entry = entry.max(worst);
    }
}

/// 2^-k at every distance down to far below ε.
fn distance() -> impl Strategy<Value = f64> {
    (0.0..64.0).prop_map(|k| 0.5_f64.powf(k))
}

/// σᵢ₊₁/σᵢ: zero, one, near either, or anything.
fn ratio() -> impl Strategy<Value = f64> {
    prop_oneof![Just(0.0), Just(1.0), distance(), distance().prop_map(|d| 1.0 - d), 0.0..1.0]
}

/// μ/σᵢ: at it, beside it, or anywhere.
fn nearness() -> impl Strategy<Value = f64> {
    prop_oneof![
        Just(1.0),
        distance().prop_map(|d| 1.0 - d),
        distance().prop_map(|d| 1.0 + d),
        0.0..1.5
    ]
}

fn planted_spectra<T: Element>() {
    let exponent = prop_oneof![-3..=3, T::EXPONENTS];
    let cases =
        (select(&SHAPES[..]), [ratio(), ratio()], exponent, 0..3_usize, nearness(), any::<u64>());
    let worst = Worst::default();
    let result = runner(500).run(&cases, |(shape, ratios, exponent, which, nearness, seed)| {
        let mut random = Random::new(seed);
        let first = random.uniform(1.0, 2.0);
        let sigma = [first, first * ratios[0], first * ratios[0] * ratios[1]];
        let y: Vec<Mat> = (0..35)
            .map(|_| random.with_sigma(shape, &sigma).map(|x| scaled(x, exponent)).rounded::<T>())
            .collect();
        let mu = scaled(sigma[which % shape.0.min(shape.1)] * nearness, exponent);
        worst.check::<T>(&y, &[rounded::<T>(mu)], paths());
        Ok(())
    });
    result.unwrap();
}

fn threshold_for<T: Element>(random: &mut Random, y: &Mat) -> f64 {
    let sigma = Svd::new(y).sigma();
    let near = 1.0 + random.normal().clamp(-1.0, 1.0) * 0.5_f64.powf(random.uniform(0.0, 56.0));
    let factor = [1.0, near, random.uniform(0.0, 1.0)][random.below(3)];
    rounded::<T>(sigma[random.below(sigma.len())].min(T::LARGEST) * factor)
}

fn awkward_matrices<T: Element>() {
    let worst = Worst::default();
    let result = runner(300).run(&(select(&SHAPES[..]), any::<u64>()), |(shape, seed)| {
        let mut random = Random::new(seed);
        let y: Vec<Mat> = (0..35).map(|_| random.awkward::<T>(shape)).collect();
        let mu: Vec<f64> = y.iter().map(|y| threshold_for::<T>(&mut random, y)).collect();
        worst.check::<T>(&y, &mu, paths());
        Ok(())
    });
    result.unwrap();
}

/// The Gram determinant is at its worst for columns of equal length, as near to parallel as it
/// takes them, whose repeated entries round alike at every addition.
fn columns_where_the_determinant_takes_over<T: Element>() {
    let worst = Worst::default();
    let cases = (select(&[18, 32, 64, 256, 512][..]), 44.0..50.0_f64, any::<u64>());
    let result = runner(25).run(&cases, |(rows, degrees, seed)| {
        let (mut random, (sin, cos)) = (Random::new(seed), degrees.to_radians().sin_cos());
        let matrix = |_| {
            let sizes = [1.0, random.uniform(0.9, 1.1)].map(|x| x * random.uniform(1.0, 1.1));
            let size = random.uniform(1.0, 2.0);
            let row = |i: usize| [1.0, cos + [sin, -sin][i % 2]];
            Mat::from_fn(rows, 2, |i, j| size * sizes[j] * row(i)[j]).rounded::<T>()
        };
        let y: Vec<Mat> = (0..100).map(matrix).collect();
        let mu: Vec<f64> = y.iter().map(|y| rounded::<T>(0.99 * Svd::new(y).sigma()[1])).collect();
        worst.check::<T>(&y, &mu, paths().filter(is_packed_or_planar));
        Ok(())
    });
    result.unwrap();
}

/// Three long columns skip two passes if σ₃ or μ is over a fifth of ‖Y‖. Rows that repeat round alike,
/// and so give the Gram matrix its largest errors.
fn three_columns_where_the_gram_matrix_takes_over<T: Element>() {
    let worst = Worst::default();
    let cases = (select(&[20, 64, 256, 1000][..]), 0.2..0.3_f64, any::<u64>());
    let result = runner(12).run(&cases, |(rows, mu, seed)| {
        let mut random = Random::new(seed);
        let matrix = |k: usize| {
            let second = [1.0, 1.01 * mu, 1.1 * mu][k % 3];
            let pattern = random.with_sigma((4, 3), &[1.0, second, [1.01 * mu, 1e-4][k % 2]]);
            Mat::from_fn(rows, 3, |i, j| pattern.at(i % 4, j) * 2.0 / (rows as f64).sqrt())
                .rounded::<T>()
        };
        let y: Vec<Mat> = (0..60).map(matrix).collect();
        worst.check::<T>(&y, &[rounded::<T>(mu)], paths().filter(is_packed_or_planar));
        Ok(())
    });
    result.unwrap();
}

/// Long columns skip the residual if σ₂ is surely below μ. Here the determinant is mostly rounding.
fn thresholds_beside_what_the_determinant_loses<T: Element>() {
    let worst = Worst::default();
    let cases = (select(&[18, 64, 256][..]), -2.0..4.0_f64, any::<u64>());
    let result = runner(25).run(&cases, |(rows, doublings, seed)| {
        let (mut random, level) = (Random::new(seed), T::EPSILON.sqrt() * doublings.exp2());
        let matrix = |_| {
            let sizes = [0; 2].map(|_| random.uniform(0.5, 1.0) / (rows as f64).sqrt());
            let tilt = level * random.uniform(0.0, 4.0);
            Mat::from_fn(rows, 2, |i, j| sizes[j] * (1.0 + tilt * (i % 2 * j) as f64 * 2.0))
        };
        let y: Vec<Mat> = (0..70).map(matrix).map(|y| y.rounded::<T>()).collect();
        worst.check::<T>(&y, &[rounded::<T>(level)], paths().filter(is_packed_or_planar));
        Ok(())
    });
    result.unwrap();
}

fn is_packed_or_planar(path: &Path) -> bool {
    Storage::ALL[..3].contains(&path.storage)
}

/// The exponents of ‖Y‖ between which two columns are not normalised.
fn unscaled_exponents<T: Element>() -> [i32; 2] {
    if size_of::<T>() == 4 { [-18, 31] } else { [-227, 255] }
}

/// Fourth powers are nearest to underflow and to overflow here.
fn the_edges_of_the_unscaled_range<T: Element>() {
    let (edges, worst) = (unscaled_exponents::<T>(), Worst::default());
    let cases = (select(&[3, 7, 40][..]), ratio(), 0..2_usize, nearness(), any::<u64>());
    let result = runner(100).run(&cases, |(rows, ratio, edge, nearness, seed)| {
        let mut random = Random::new(seed);
        let first = scaled(random.uniform(-2.0, 2.0).exp2(), edges[edge]);
        let sigma = [first, first * ratio];
        let y: Vec<Mat> =
            (0..35).map(|_| random.with_sigma((rows, 2), &sigma).rounded::<T>()).collect();
        worst.check::<T>(&y, &[rounded::<T>(sigma[1] * nearness)], paths());
        Ok(())
    });
    result.unwrap();
}

/// Under a large enough threshold, small matrices are not scaled at all.
fn small_matrices_under_any_threshold<T: Element>() {
    let (mut random, worst) = (Random::new(10), Worst::default());
    let ([edge, _], lowest) = (unscaled_exponents::<T>(), *T::EXPONENTS.start());
    for shape in SHAPES {
        let matrix = |k: i32| {
            let exponent =
                if k < 10 { edge + 3 - k } else { edge + (lowest - edge) * (k - 9) / 40 };
            random.structured(shape).map(|x| scaled(x, exponent)).rounded::<T>()
        };
        let y: Vec<Mat> = (0..52).map(matrix).collect();
        for exponent in [edge - 8, edge, edge + 1, 0] {
            worst.check::<T>(&y, &[scaled(1.0, exponent)], paths());
        }
    }
}

/// σ₁ overflows here, though the result does not.
fn the_edge_of_overflow<T: Element>() {
    let (mut random, worst) = (Random::new(1), Worst::default());
    for (rows, cols) in SHAPES {
        let mut entry = |_, _| [1.0, -1.0, 0.0, 0.5][random.below(4)] * T::LARGEST;
        let y: Vec<Mat> = (0..40).map(|_| Mat::from_fn(rows, cols, &mut entry)).collect();
        for fraction in [1e-30, T::EPSILON, 0.3, 1.0] {
            worst.check::<T>(&y, &[rounded::<T>(fraction * T::LARGEST)], paths());
        }
    }
}

/// Rounding may lift the computed value past the largest number, but a value that is clearly beyond must overflow.
fn a_singular_value_may_be_the_largest_number<T: Element>() {
    let mut random = Random::new(3);
    for (rows, cols) in [(2, 2), (3, 2), (12, 2), (3, 3), (40, 3), (4, 4), (9, 6)] {
        let mut entry = |i: usize, j: usize| match (i + 1 == rows, j + 1 == cols) {
            (true, true) => T::LARGEST,
            (false, false) => random.below(3) as f64 * (T::LARGEST / 2.0 / rows as f64),
            _ => 0.0,
        };
        let mut y: Vec<Mat> =
            (0..64).map(|_| Mat::from_fn(rows, cols, &mut entry).rounded::<T>()).collect();
        y.push(Mat::from_fn(rows, cols, |_, _| T::LARGEST));
        let numbers: Vec<T> = y.iter().flat_map(Mat::to_vec).collect();
        for path in paths() {
            let (mut by_svd, mut u) = (vec![T::round(0.0); cols * y.len()], numbers.clone());
            let batch = fpsvt::Batch::new(fpsvt::Layout::col_major(rows, cols, y.len()))
                .with_backend(path.backend);
            batch.svd(&numbers, Some(&mut u), &mut by_svd, None).unwrap();
            for (k, alone) in path.singular_values::<T>(&y).0.iter().enumerate() {
                for largest in [alone.entries[0], by_svd[k * cols].exact()] {
                    let is_right = if k < 64 {
                        (1.0 - largest / T::LARGEST).abs() < 40.0 * T::EPSILON
                    } else {
                        largest.is_infinite()
                    };
                    assert!(is_right, "{path:?}: {largest:e} for {:?}", y[k]);
                }
            }
        }
    }
}

fn a_thousand_rows<T: Element>() {
    let (mut random, worst) = (Random::new(2), Worst::default());
    for shape in [(255, 1), (1000, 1), (300, 2), (1000, 2), (2, 999), (1000, 3)] {
        let y: Vec<Mat> = (0..34).map(|_| random.awkward::<T>(shape)).collect();
        let mu: Vec<f64> = y.iter().map(|y| threshold_for::<T>(&mut random, y)).collect();
        worst.check::<T>(&y, &mu, paths());
    }
}

/// Matrices with gaps between their rows pass through 32 KiB of stack, if they fit.
fn gapped_rows_that_fill_the_buffer<T: Element>() {
    let (mut random, worst) = (Random::new(10), Worst::default());
    for cols in 1..=3 {
        let most = (32 << 10) / size_of::<T>() / cols;
        for rows in [most / 4, most / 2, most, most + 1] {
            let gapped = paths().filter(|path| path.storage == Storage::Scattered);
            worst.check::<T>(&random.batch::<T>((rows, cols), 3), &[1.0], gapped);
        }
    }
}

/// Equal entries round the same way at every addition. Stacking 512² copies of a block multiplies
/// its singular values by 512, so the block's reference serves for the whole.
fn a_million_rows<T: Element>() {
    let worst = Worst::default();
    for cols in 1..=3 {
        let block =
            Mat::from_fn(4, cols, |i, j| [0.1, 0.7, -0.3, 0.9][(i % 2 + 1) * j % 4]).rounded::<T>();
        let (svd, y) = (Svd::new(&block), [Mat::from_fn(4 << 18, cols, |i, j| block.at(i % 4, j))]);
        for path in paths().filter(is_packed_or_planar) {
            let z = path.svt::<T>(0.125 * 512.0, &y).remove(0);
            let first = Mat::from_fn(4, cols, |i, j| z.at(i, j));
            assert!(Mat::from_fn(z.rows, cols, |i, j| first.at(i % 4, j)).entries == z.entries);
            let sigma = path.singular_values::<T>(&y).0[0].map(|sigma| sigma / 512.0);
            let errors = [
                svd.expect_matrix(&svd.soft(0.125)).error::<T>(&first.entries),
                svd.expect(svd.own_sigma()).error::<T>(&sigma.entries),
            ];
            assert!(errors.iter().all(|error| *error <= 32.0), "{path:?}: {errors:?}");
            worst.note(32.0, errors[0].max(errors[1]));
        }
    }
}

/// Found by a search over two-valued columns. Summed in one run, they pass the bound by a fifth.
#[test]
fn rows_that_round_the_same_way() {
    let cases = [
        (14, 1, [[-1.70526922, -2.02785277], [0.543622375, -0.475981593]], 2.59032178),
        (16, 8, [[-0.142327502, 2.10775018], [-1.97577798, -0.166560635]], 5.59611988),
    ];
    for (rows, change, values, mu) in cases {
        let y = Mat::from_fn(rows, 2, |i, j| values[usize::from(i >= change)][j]).rounded::<f32>();
        Worst::default().check::<f32>(&[y], &[rounded::<f32>(mu)], paths());
    }
}

/// After the first row, each square is just under half a step of the sum, and is rounded away.
fn rows_that_are_lost_in_a_sum<T: Element>() {
    let (mut random, worst) = (Random::new(9), Worst::default());
    for shape in [8, 9, 16, 128, 1000].into_iter().flat_map(|rows| [1, 2, 3].map(|n| (rows, n))) {
        let matrix = |_| {
            let (first, lost) = (random.uniform(1.0, 1.01), 0.99 * (T::EPSILON / 2.0).sqrt());
            Mat::from_fn(shape.0, shape.1, |i, _| if i == 0 { first } else { lost }).rounded::<T>()
        };
        worst.check::<T>(&(0..20).map(matrix).collect::<Vec<_>>(), &[1.0], paths());
    }
}

#[test]
fn the_hard_cases() {
    let worst = Worst::default();
    for case in hard_cases() {
        let y = [case.y];
        worst.check::<f64>(&y, &[case.mu], paths());
        if case.is_single {
            worst.check::<f32>(&y, &[case.mu], paths());
        }
    }
}
