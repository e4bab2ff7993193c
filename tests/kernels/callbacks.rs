//! Rules that run the user's code.

use std::cell::Cell;

use fpsvt::{Error, Rule};

use crate::support::double_double::dd;
use crate::support::harness::{GUARD, SHAPES, bound, paths};
use crate::support::matrix::{Element, Mat};
use crate::support::random::Random;
use crate::support::reference::Svd;

crate::both_types!(
    a_custom_rule_sets_the_singular_values,
    a_late_bad_value_writes_nothing,
    any_derivative_ends
);

fn a_custom_rule_sets_the_singular_values<T: Element>() {
    // A smooth penalty, with its own strength for each matrix.
    let lowered = |index: usize, sigma: f64| (sigma - index as f64 / 40.0 / (1.0 + sigma)).max(0.0);
    let map = |index: usize, sigma: &mut [T]| {
        sigma.iter_mut().for_each(|s| *s = T::round(lowered(index, s.exact())))
    };
    let mut random = Random::new(14);
    for shape in SHAPES {
        let y = random.batch::<T>(shape, 40);
        let expect = |(k, y): (usize, &Mat)| {
            let svd = Svd::new(y);
            let sigma = svd.own_sigma().into_iter().zip(svd.sigma());
            svd.expect_matrix(
                &sigma.map(|(own, s)| own * dd(lowered(k, s) / s)).collect::<Vec<_>>(),
            )
        };
        let expected: Vec<_> = y.iter().enumerate().map(expect).collect();
        for path in paths() {
            for (z, expected) in path.apply(Rule::custom(&map), &y).iter().zip(&expected) {
                // The rule's slope is up to 2.
                assert!(
                    expected.error::<T>(&z.entries) <= 2.0 * bound(shape),
                    "{path:?}, {shape:?}"
                );
            }
        }
    }
}

fn a_late_bad_value_writes_nothing<T: Element>() {
    for rows in [3, 10, 40] {
        assert_a_late_bad_value_writes_nothing::<T>(rows);
    }
}

fn assert_a_late_bad_value_writes_nothing<T: Element>(rows: usize) {
    let mut y = Random::new(15).batch::<T>((rows, 2), 70);
    y[69] = y[69].map(|x| x * 1024.0);
    let assert_refused = |(z, result): (Vec<Mat>, _)| {
        assert_eq!(result, Err(Error::BadCallback));
        assert!(z.iter().all(|z| z.entries.iter().all(|x| *x == GUARD)));
    };
    for path in paths() {
        for bad in [f64::NAN, -1.0] {
            let derivative = |x: T| T::round(if x.exact() > 100.0 { bad } else { 1.0 });
            let mut sigma = [T::round(GUARD); 140];
            assert_refused(
                path.try_apply(Rule::convex(T::round(0.5), &derivative).with_sigma(&mut sigma), &y),
            );
            assert_eq!(sigma, [T::round(GUARD); 140]);
        }
        for factor in [f64::NAN, -1.0, f64::INFINITY] {
            let map = |index: usize, sigma: &mut [T]| {
                sigma[1] = T::round(sigma[1].exact() * if index == 69 { factor } else { 0.5 });
            };
            assert_refused(path.try_apply(Rule::custom(&map), &y));
        }
    }
}

fn any_derivative_ends<T: Element>() {
    let y = [Mat::diagonal(3, 3, &[4.0, 2.0, 1.0])];
    let calls = Cell::new(0);
    let solve = |tau: f64, derivative: &dyn Fn(f64) -> f64| {
        calls.set(0);
        let counted = |x: T| {
            calls.set(calls.get() + 1);
            T::round(derivative(x.exact()))
        };
        let z = paths().next().unwrap().apply(Rule::convex(T::round(tau), &counted), &y).remove(0);
        assert!(calls.get() <= 440, "{} calls", calls.get());
        z
    };
    let assert_is = |z: Mat, sigma: [f64; 3]| {
        assert!(z.distance(&Mat::diagonal(3, 3, &sigma)) <= 64.0 * T::EPSILON, "{z:?}");
    };
    // Zhou and Ma's algorithm returns zero for this τ ≥ σ₁; the level is 2·4.5·(4 − t) = t.
    assert_is(solve(4.5, &|x| 2.0 * x), [0.4, 0.0, 0.0]);
    // Their condition f′(0) ≤ 1 is not needed.
    assert_is(solve(0.5, &|_| 3.0), [2.5, 0.5, 0.0]);
    assert_is(solve(2.0, &|x| 2.0 + x), [0.0; 3]);
    // A wall at 3 is the nuclear ball, and a kink there can hold the norm too.
    assert_is(solve(1.0, &|x| if x > 3.0 { f64::INFINITY } else { 0.0 }), [2.5, 0.5, 0.0]);
    assert_is(solve(1.0, &|x| if x > 3.0 { 1e20 } else { 0.1 }), [2.5, 0.5, 0.0]);
    // Not a convex function at all.
    assert!(solve(1.0, &|x| (1e6 * x).sin().abs() * 3.0).entries.iter().all(|x| x.is_finite()));
}
