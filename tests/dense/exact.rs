//! Exact thresholding, against the reference SVD and each operator's definition.

use fpsvt::{Batch, Error, Layout, Rule, Status, dense};

use crate::Dense;
use crate::support::harness::{Buffer, GUARD, Storage};
use crate::support::matrix::{Mat, rounded, scaled};
use crate::support::penalty::Operator::*;
use crate::support::random::Random;
use crate::support::reference::Svd;

crate::both_types!(
    svt_matches_the_reference,
    a_faint_direction_of_a_tall_matrix_survives,
    every_operator_reaches_its_least_objective,
    small_matrices_go_to_the_kernels,
    it_ends_as_the_kernels_do,
);

fn apply<T: Dense>(
    storage: Storage,
    rule: Rule<T>,
    y: &[Mat],
) -> (Vec<Mat>, Result<Status, Error>) {
    let mut input = Buffer::holding(storage, y);
    let mut output = Buffer::guards(input.layout);
    let result = dense::apply(input.layout, rule, input.data(), output.data());
    (output.into_matrices(), result)
}

fn svt_matches_the_reference<T: Dense>() {
    let mut random = Random::new(1);
    for shape in [(4, 4), (5, 9), (40, 6), (7, 50), (30, 30), (150, 40)] {
        let y: Vec<Mat> = (0..12).map(|_| random.awkward::<T>(shape)).collect();
        let svds: Vec<Svd> = y.iter().map(Svd::new).collect();
        let mu: Vec<T> = svds
            .iter()
            .map(|svd| T::round(svd.sigma()[random.below(4)].min(T::LARGEST) * 0.9))
            .collect();
        let bound = 4.0 * shape.0.max(shape.1) as f64;
        for storage in Storage::ALL {
            let mut sigma = vec![T::round(GUARD); 12 * shape.0.min(shape.1)];
            let (z, status) = apply(storage, Rule::each(&mu).with_sigma(&mut sigma), &y);
            assert_eq!(status, Ok(Status::Done));
            // That batch went to the kernels, and a matrix alone stays in this layer.
            for (k, sigma) in sigma.chunks(shape.0.min(shape.1)).enumerate() {
                let lowered = svds[k].soft(mu[k].exact());
                let mut own = sigma.to_vec();
                let alone = apply(storage, Rule::soft(mu[k]).with_sigma(&mut own), &y[k..=k]).0;
                let [sigma, own] =
                    [sigma, &own].map(|values| values.iter().map(|value| value.exact()).collect());
                for (expected, values) in [
                    (svds[k].expect_matrix(&lowered), &z[k].entries),
                    (svds[k].expect_matrix(&lowered), &alone[0].entries),
                    (svds[k].expect(lowered.clone()), &sigma),
                    (svds[k].expect(lowered), &own),
                ] {
                    let error = expected.error::<T>(values);
                    assert!(
                        error <= bound || !expected.is_representable::<T>(),
                        "{shape:?}, matrix {k}: {error}"
                    );
                }
            }
        }
    }
}

/// A QR that reveals rank would drop it.
fn a_faint_direction_of_a_tall_matrix_survives<T: Dense>() {
    let mut random = Random::new(2);
    let faint = 2000.0 * T::EPSILON;
    let left = random.orthonormal(20_000, 4).times(&Mat::diagonal(4, 4, &[1.0, 0.5, 0.25, faint]));
    let y = left.times(&random.orthonormal(4, 4)).to_vec::<T>();
    let mut sigma = [T::round(0.0); 4];
    dense::singular_values(Layout::col_major(20_000, 4, 1), &y, &mut sigma).unwrap();
    approx::assert_relative_eq!(sigma[3].exact(), faint, max_relative = 0.02);
}

fn every_operator_reaches_its_least_objective<T: Dense>() {
    let mut random = Random::new(3);
    for shape in [(5, 5), (12, 5), (5, 7)].repeat(6) {
        let sigma = [0; 5].map(|_| [0.0, 1.0, random.uniform(0.0, 2.0)][random.below(3)]);
        let y = [random.with_sigma(shape, &sigma).rounded::<T>()];
        let weights = (0..5).map(|_| rounded::<T>(random.uniform(0.0, 1.5))).collect();
        for operator in [
            Soft(0.5),
            Weighted(weights),
            Partial(2, 0.75),
            Hard(1.0),
            Spectral(0.75),
            Nuclear(1.5),
            Squared(0.25),
            Exp(0.125),
            Cubic(0.25),
        ] {
            let (z, status) = operator.with_rule::<T, _>(|rule| apply(Storage::RowMajor, rule, &y));
            let excess = operator.objective(&y[0], &z[0], 100.0 * T::EPSILON)
                - operator.least_objective(&Svd::new(&y[0]).sigma());
            assert!(
                status == Ok(Status::Done) && excess <= 400.0 * T::EPSILON,
                "{operator:?}: {excess:e}"
            );
        }
    }
}

fn small_matrices_go_to_the_kernels<T: Dense>() {
    for (rows, cols) in [(2, 2), (50, 3), (3, 9)] {
        let layout = Layout::col_major(rows, cols, 5);
        let y = Random::new(4).gaussian(rows * cols, 5).to_vec::<T>();
        let (mut by_dense, mut by_kernels) = (y.clone(), y);
        dense::apply_in_place(layout, Rule::soft(T::round(0.5)), &mut by_dense).unwrap();
        Batch::new(layout).apply_in_place(Rule::soft(T::round(0.5)), &mut by_kernels).unwrap();
        assert_eq!(by_dense, by_kernels);
    }
}

fn it_ends_as_the_kernels_do<T: Dense>() {
    // The kernels would take a batch of narrower ones.
    let mut y = Random::new(5).batch::<T>((66, 65), 3);
    y[0].entries[0] = scaled(1.0, *T::EXPONENTS.end());
    y[0].entries[1] = T::STEP;
    let soft = |mu: f64, y: &[Mat]| apply(Storage::PaddedColumns, Rule::soft(T::round(mu)), y);
    assert_eq!(soft(0.0, &y).0, y);
    assert!(soft(f64::INFINITY, &y).0.iter().all(|z| z.norm() == 0.0));

    let negate_last =
        |index: usize, sigma: &mut [T]| sigma[4] = T::round(if index == 2 { -99.0 } else { 0.0 });
    for ((z, result), error) in [
        (soft(-1.0, &y), Error::BadParameter),
        (apply(Storage::Planar, Rule::custom(&negate_last), &y), Error::BadCallback),
    ] {
        assert_eq!(result, Err(error));
        assert!(z.iter().all(|z| z.entries.iter().all(|entry| *entry == GUARD)));
    }

    let clean = soft(1.0, &y).0;
    y[1].entries[7] = f64::INFINITY;
    let (z, status) = soft(1.0, &y);
    assert_eq!((status, &z[0], &z[2]), (Ok(Status::NonFinite), &clean[0], &clean[2]));
    assert!(z[1].entries.iter().all(|entry| entry.is_nan()));
}

crate::also_flushing!(
    svt_matches_the_reference: f32, f64;
    a_faint_direction_of_a_tall_matrix_survives: f32, f64;
    every_operator_reaches_its_least_objective: f32, f64;
);
