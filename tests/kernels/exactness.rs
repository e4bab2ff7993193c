//! The results that are promised exactly.

use fpsvt::{Rule, Status};

use crate::support::harness::{SHAPES, paths};
use crate::support::matrix::{Element, Mat, scaled};
use crate::support::penalty::Operator;
use crate::support::random::Random;
use crate::support::reference::Svd;

crate::both_types!(
    a_zero_threshold_returns_the_same_bits,
    idle_rules_return_the_same_values,
    a_threshold_above_sigma_1_returns_zeros,
    non_finite_matrices_become_nan_alone,
);

fn awkward_batch<T: Element>(shape: (usize, usize)) -> Vec<Mat> {
    let mut random = Random::new(3);
    let mut y: Vec<Mat> = (0..50).map(|_| random.awkward::<T>(shape)).collect();
    y.push(Mat::from_fn(shape.0, shape.1, |i, j| if i + j == 0 { T::LARGEST } else { T::STEP }));
    y
}

fn a_zero_threshold_returns_the_same_bits<T: Element>() {
    for shape in SHAPES {
        let y = awkward_batch::<T>(shape);
        for path in paths() {
            for (z, y) in path.svt::<T>(0.0, &y).iter().zip(&y) {
                assert_eq!(z.bits(), y.bits(), "{path:?}: {y:?}");
            }
        }
    }
}

fn idle_rules_return_the_same_values<T: Element>() {
    use Operator::*;
    for shape in SHAPES {
        let (y, rank) = (awkward_batch::<T>(shape), shape.0.min(shape.1));
        let idle = [
            Weighted(vec![0.0; rank]),
            Partial(rank, f64::INFINITY),
            Partial(usize::MAX, 1.0),
            Hard(0.0),
            Spectral(f64::INFINITY),
            Nuclear(f64::INFINITY),
            Squared(0.0),
            Exp(0.0),
            Cubic(0.0),
        ];
        for path in paths() {
            for operator in &idle {
                assert!(
                    operator.with_rule::<T, _>(|rule| path.apply(rule, &y)) == y,
                    "{path:?}, {shape:?}, {operator:?}"
                );
            }
            assert!(path.apply(Rule::each(&vec![T::round(0.0); y.len()]), &y) == y, "{path:?}");
            assert!(path.apply(Rule::<T>::custom(&|_, _| ()), &y) == y, "{path:?}");
        }
    }
}

fn a_threshold_above_sigma_1_returns_zeros<T: Element>() {
    use Operator::*;
    let all_zero = |z: Vec<Mat>| z.iter().all(|z| z.entries.iter().all(|x| *x == 0.0));
    for shape in SHAPES {
        let y = awkward_batch::<T>(shape);
        let just_above =
            |y: &Mat| T::round(Svd::new(y).sigma()[0] * (1.0 + 32.0 * T::EPSILON) + 2.0 * T::STEP);
        let mu: Vec<T> = y.iter().map(just_above).collect();
        let infinite = f64::INFINITY;
        let mut first_infinite = vec![0.0; shape.0.min(shape.1)];
        first_infinite[0] = infinite;
        let erasing = [
            Soft(infinite),
            Weighted(first_infinite),
            Partial(0, infinite),
            Hard(infinite),
            Spectral(0.0),
            Nuclear(0.0),
            Squared(infinite),
            Exp(infinite),
        ];
        for path in paths() {
            assert!(all_zero(path.apply(Rule::each(&mu), &y)), "{path:?}, {shape:?}");
            for operator in &erasing {
                assert!(
                    all_zero(operator.with_rule::<T, _>(|rule| path.apply(rule, &y))),
                    "{path:?}, {shape:?}, {operator:?}"
                );
            }
        }
    }
}

fn non_finite_matrices_become_nan_alone<T: Element>() {
    use Operator::*;
    let mut random = Random::new(4);
    let all_nan = |z: &Mat| z.entries.iter().all(|x| x.is_nan());
    for shape in SHAPES {
        let clean = random.batch::<T>(shape, 41);
        let mut y = clean.clone();
        let spoiled = [(0, f64::NAN), (7, f64::INFINITY), (33, f64::NEG_INFINITY), (40, f64::NAN)];
        y[33] = y[33].map(|x| scaled(x, -140));
        y[40] = y[40].map(|_| 0.0);
        for (k, value) in spoiled {
            y[k].entries[random.below(shape.0 * shape.1)] = value;
        }
        let operators = [
            Soft(0.0),
            Soft(0.5),
            Soft(f64::INFINITY),
            Hard(0.5),
            Nuclear(1.0),
            Partial(3, 1.0),
            Exp(0.1),
            Cubic(0.1),
        ];
        for path in paths() {
            for operator in &operators {
                let expected = operator.with_rule::<T, _>(|rule| path.apply(rule, &clean));
                let (z, status) = operator.with_rule::<T, _>(|rule| path.try_apply(rule, &y));
                assert_eq!(status, Ok(Status::NonFinite));
                for k in 0..y.len() {
                    let is_spoiled = spoiled.iter().any(|(index, _)| *index == k);
                    let holds =
                        if is_spoiled { all_nan(&z[k]) } else { z[k].bits() == expected[k].bits() };
                    assert!(holds, "{path:?}, {operator:?}, matrix {k}: {:?}", z[k]);
                }
            }
            let (sigma, status) = path.singular_values::<T>(&y);
            assert_eq!(status, Status::NonFinite);
            assert!(spoiled.iter().all(|(k, _)| all_nan(&sigma[*k])), "{path:?}");
            assert_eq!(sigma.iter().filter(|sigma| all_nan(sigma)).count(), spoiled.len());
        }
    }
}
