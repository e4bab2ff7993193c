//! Randomized thresholding, on matrices built from a known SVD.

use fpsvt::dense::{Randomized, RandomizedOptions};
use fpsvt::{Error, Rule};

use crate::Dense;
use crate::solving::layout_of;
use crate::support::matrix::Mat;
use crate::support::random::Random;

crate::both_types!(
    each_rule_meets_the_tolerance,
    a_low_guess_grows_or_turns_exact,
    a_stale_basis_does_not_hide_a_new_direction,
    lost_rank_does_no_harm,
);

type Sigma<'a> = &'a dyn Fn(usize) -> f64;

struct Planted {
    left: Mat,
    right: Mat,
}

impl Planted {
    fn new(seed: u64, rows: usize, cols: usize) -> Planted {
        let mut random = Random::new(seed);
        Planted {
            left: random.orthonormal(rows, rows.min(cols)),
            right: random.orthonormal(cols, rows.min(cols)).transposed(),
        }
    }

    fn with(&self, sigma: impl Fn(usize) -> f64) -> Mat {
        Mat::from_fn(self.left.rows, self.left.cols, |i, j| self.left.at(i, j) * sigma(j))
            .times(&self.right)
    }
}

fn randomized<T: Dense>(change: impl FnOnce(&mut RandomizedOptions)) -> Randomized<T> {
    let mut options = RandomizedOptions::default();
    change(&mut options);
    Randomized::new(options).unwrap()
}

fn apply<T: Dense>(svt: &mut Randomized<T>, rule: Rule<T>, y: &Mat) -> Mat {
    let mut data = y.to_vec();
    svt.apply_in_place(layout_of(y), rule, &mut data).unwrap();
    Mat::from_slice(y.rows, y.cols, &data)
}

/// Soft thresholding at 1, held to the default tolerance.
fn check<T: Dense>(svt: &mut Randomized<T>, planted: &Planted, sigma: impl Fn(usize) -> f64) {
    let y = planted.with(&sigma);
    let error = apply(svt, Rule::soft(T::round(1.0)), &y)
        .distance(&planted.with(|j| (sigma(j) - 1.0).max(0.0)));
    assert!(error <= if T::EPSILON > 1e-9 { 1e-4 } else { 1e-8 } * y.norm(), "{error:e}");
}

fn each_rule_meets_the_tolerance<T: Dense>() {
    for (rows, cols) in [(200, 120), (120, 200)] {
        let (planted, sigma) =
            (Planted::new(1, rows, cols), |j: usize| 8.0 * 0.8_f64.powi(j as i32));
        let y = planted.with(sigma);
        let rising: Vec<T> = (0..120).map(|j| T::round(j as f64 / 8.0)).collect();
        let mut reported = vec![T::round(-1.0); 120];
        let cases: [(Rule<T>, Sigma, bool); 5] = [
            (Rule::soft(T::round(1.0)).with_sigma(&mut reported), &|j| sigma(j) - 1.0, false),
            (Rule::weighted(&rising), &|j| sigma(j) - j as f64 / 8.0, false),
            (Rule::partial(20, T::round(1.0)), &|j| if j < 20 { sigma(j) } else { 0.0 }, false),
            (Rule::hard(T::round(1.0)), &|j| if sigma(j) > 1.0 { sigma(j) } else { 0.0 }, false),
            (Rule::project_spectral(T::round(1.0)), &|j| sigma(j).min(1.0), true),
        ];
        for (rule, expected, is_exact) in cases {
            let mut svt = randomized::<T>(|options| options.tolerance = Some(1e-5));
            assert!(
                apply(&mut svt, rule, &y).distance(&planted.with(|j| expected(j).max(0.0)))
                    <= 1e-5 * y.norm()
            );
            assert_eq!(svt.was_exact(), is_exact);
            assert!(is_exact || svt.rank() == (0..120).filter(|j| expected(*j) > 0.0).count());
        }
        assert!(
            reported
                .iter()
                .enumerate()
                .all(|(j, value)| (value.exact() - (sigma(j) - 1.0).max(0.0)).abs() < 1e-4)
        );
    }
}

fn a_low_guess_grows_or_turns_exact<T: Dense>() {
    let planted = Planted::new(2, 240, 200);
    let mut svt = randomized::<T>(|options| options.initial_rank = Some(0));
    for (rank, is_exact) in [(45, false), (3, false), (150, true), (20, true), (20, false)] {
        check(&mut svt, &planted, |j| if j < rank { 3.0 } else { 0.1 });
        assert_eq!((svt.rank(), svt.was_exact()), (rank, is_exact));
    }
    // No gap at all around the threshold.
    check(&mut svt, &planted, |j| 1.01 - j as f64 / 1000.0);
    check(&mut svt, &Planted::new(3, 90, 300), |j| 2.0 / (j + 1) as f64);
}

/// The remembered vectors stay exact, and a few samples cannot tell the newcomer from the crowd.
fn a_stale_basis_does_not_hide_a_new_direction<T: Dense>() {
    let planted = Planted::new(4, 300, 300);
    for seed in 0..4 {
        let mut svt = randomized::<T>(|options| options.seed = seed);
        for newcomer in [0.8, 1.1] {
            check(&mut svt, &planted, |j| {
                if j < 5 {
                    1000.0
                } else if j == 5 {
                    newcomer
                } else {
                    0.8
                }
            });
        }
        assert_eq!(svt.rank(), 6);
    }
}

fn lost_rank_does_no_harm<T: Dense>() {
    let (planted, mut svt) = (Planted::new(5, 400, 100), randomized::<T>(|_| ()));
    for rank in [12, 2, 0, 1, 7] {
        check(&mut svt, &planted, |j| if j < rank { 1e3 / (j + 1) as f64 } else { 0.0 });
        assert_eq!((svt.rank(), svt.was_exact()), (rank, false));
    }
}

fn unchecked(seed: u64, rank: usize, power_iterations: usize) -> Randomized<f64> {
    randomized(|options| {
        (options.seed, options.initial_rank, options.power_iterations) =
            (seed, Some(rank), power_iterations);
        options.tolerance = Some(f64::INFINITY);
    })
}

#[test]
fn a_seed_repeats_and_a_carried_basis_refines() {
    let (planted, sigma) = (Planted::new(6, 150, 100), |j: usize| 20.0 / (j + 1) as f64);
    let (y, expected) = (planted.with(sigma), planted.with(|j| (sigma(j) - 2.1).max(0.0)));
    let runs = [1, 1, 2].map(|seed| {
        let mut svt = unchecked(seed, 9, 0);
        [0; 3].map(|_| apply(&mut svt, Rule::soft(2.1), &y).distance(&expected))
    });
    assert!(runs[0] == runs[1] && runs[0] != runs[2]);
    // With no basis carried, the three errors would be alike.
    assert!(runs.iter().all(|errors| errors.is_sorted_by(|a, b| *b < a / 1.5)), "{runs:?}");
}

/// Theorems 3 and 4 of Oh et al., with the checks off, at rank k and p more samples.
#[test]
fn the_mean_error_is_within_the_papers_bounds() {
    let (k, p, tau) = (10.0_f64, 10.0_f64, 1.0);
    let planted = Planted::new(7, 120, 100);
    let spectra: [fn(usize) -> f64; 2] =
        [|j| 12.0 / (j + 1) as f64, |j| 6.0 * 0.85_f64.powi(j as i32)];
    for sigma in spectra {
        let (y, expected) = (planted.with(sigma), planted.with(|j| (sigma(j) - tau).max(0.0)));
        let tail = |power: i32| (10..100).map(|j| sigma(j).powi(power)).sum::<f64>();
        let mut last_mean = f64::INFINITY;
        for eta in 0..3 {
            let errors = (0..20).map(|seed| {
                apply(&mut unchecked(seed, 10, eta), Rule::soft(tau), &y).distance(&expected)
            });
            let errors: Vec<f64> = errors.collect();
            let (mean, mean_square) = (
                errors.iter().sum::<f64>() / 20.0,
                errors.iter().map(|e| e * e).sum::<f64>() / 20.0,
            );

            let frobenius = (1.0 + k / (p - 1.0)) * tail(2)
                - (10..100).map(|j| sigma(j).min(tau).powi(2)).sum::<f64>();
            let q = 2 * eta as i32 + 1;
            let inner = (1.0 + (k / (p - 1.0)).sqrt()) * sigma(10).powi(q)
                + std::f64::consts::E * (k + p).sqrt() / p * tail(2 * q).sqrt();
            // With their constant at its least, and the Frobenius norm in place of the spectral.
            let spectral = inner.powf(1.0 / f64::from(q)) - sigma(10).min(tau);
            assert!(
                mean_square <= frobenius && mean <= spectral && mean < last_mean / 2.0,
                "{mean} at {eta}"
            );
            last_mean = mean;
        }
    }
}

#[test]
fn bad_options_are_refused() {
    let changes: [fn(&mut RandomizedOptions); 5] = [
        |options| options.tolerance = Some(f64::NAN),
        |options| options.tolerance = Some(0.0),
        |options| options.oversampling = 0,
        |options| options.power_iterations = usize::MAX,
        |options| options.max_rank_share = 1.5,
    ];
    for change in changes {
        let mut options = RandomizedOptions::default();
        change(&mut options);
        assert_eq!(Randomized::<f32>::new(options).unwrap_err(), Error::BadParameter);
    }
}

crate::also_flushing!(
    each_rule_meets_the_tolerance: f32, f64;
    a_stale_basis_does_not_hide_a_new_direction: f32, f64;
    lost_rank_does_no_harm: f32, f64;
);
