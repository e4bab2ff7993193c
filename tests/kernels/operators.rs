//! Each operator against its definition.

use fpsvt::Rule;
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::double_double::{Dd, dd};
use crate::support::harness::{SHAPES, bound, paths};
use crate::support::matrix::{Element, Mat, rounded, scaled};
use crate::support::penalty::Operator::{self, *};
use crate::support::random::{Random, runner};
use crate::support::reference::Svd;

crate::both_types!(
    nothing_lowers_the_objective,
    the_moreau_identity_holds,
    levels_meet_their_optimality_conditions,
    rules_commute_with_scaling,
    reported_values_are_the_results_own,
    a_small_radius_is_met_to_its_own_precision,
);

/// Values from a short list, so that singular values and parameters often tie.
fn tying_value<T: Element>(random: &mut Random) -> f64 {
    rounded::<T>(
        [0.0, 0.5, 1.0, 1.0, 2.0, random.uniform(0.0, 2.5), random.uniform(0.0, 2.5)]
            [random.below(7)],
    )
}

fn tying_matrix<T: Element>(random: &mut Random, shape: (usize, usize)) -> Mat {
    let sigma = [0; 3].map(|_| tying_value::<T>(random));
    random.with_sigma(shape, &sigma).rounded::<T>()
}

fn operators<T: Element>(random: &mut Random, rank: usize) -> [Operator; 9] {
    let keep = random.below(5);
    let mut value = || tying_value::<T>(random);
    let weights = (0..rank).map(|_| value()).collect();
    [
        Soft(value()),
        Weighted(weights),
        Partial(keep, value()),
        Hard(value()),
        Spectral(value()),
        Nuclear(value()),
        Squared(value()),
        Exp(value() / 8.0),
        Cubic(value()),
    ]
}

fn nothing_lowers_the_objective<T: Element>() {
    let result = runner(250).run(&(select(&SHAPES[..]), any::<u64>()), |(shape, seed)| {
        let mut random = Random::new(seed);
        let y = [tying_matrix::<T>(&mut random, shape)];
        let svd = Svd::new(&y[0]);
        let slack = 2.0 * bound(shape) * T::EPSILON * y[0].norm();
        let tolerance = 8.0 * slack + 1e-14;
        for operator in operators::<T>(&mut random, svd.sigma().len()) {
            let least = operator.least_objective(&svd.sigma());
            let mut z = y[0].clone();
            for path in paths() {
                z = operator.with_rule::<T, _>(|rule| path.apply(rule, &y)).remove(0);
                let excess = operator.objective(&y[0], &z, slack) - least;
                prop_assert!(
                    excess <= tolerance,
                    "{path:?}, {operator:?}: {excess:e} over, {:?}",
                    svd.sigma()
                );
            }
            let reached = operator.objective(&y[0], &z, slack);
            for size in [1.0, 0.1, 0.01, 0.001] {
                // Directions in Y's own span keep the rank low, where a kink cannot hide a descent.
                let own = Svd::new(&z);
                let moved: Vec<Dd> =
                    own.own_sigma().iter().map(|s| *s * dd(1.0 + size * random.normal())).collect();
                for other in [
                    z.plus(size, &random.gaussian(shape.0, shape.1)),
                    own.rebuild(&moved),
                    z.plus(size, &y[0]),
                ] {
                    prop_assert!(
                        operator.objective(&y[0], &other, slack) >= reached - tolerance,
                        "{operator:?}"
                    );
                }
            }
        }
        Ok(())
    });
    result.unwrap();
}

/// The prox of a norm and the projection on its dual ball add up to Y. With weights (r, 0, 0) the
/// norm is the spectral one.
fn the_moreau_identity_holds<T: Element>() {
    let result = runner(150).run(&(select(&SHAPES[..]), any::<u64>()), |(shape, seed)| {
        let mut random = Random::new(seed);
        let y: Vec<Mat> = (0..9).map(|_| tying_matrix::<T>(&mut random, shape)).collect();
        let radius = tying_value::<T>(&mut random);
        let first_only =
            (0..shape.0.min(shape.1)).map(|i| if i == 0 { radius } else { 0.0 }).collect();
        for pair in [[Soft(radius), Spectral(radius)], [Weighted(first_only), Nuclear(radius)]] {
            for path in paths() {
                let [prox, projection] = pair
                    .each_ref()
                    .map(|operator| operator.with_rule::<T, _>(|rule| path.apply(rule, &y)));
                for k in 0..y.len() {
                    let tolerance = 2.0 * bound(shape) * T::EPSILON * Svd::new(&y[k]).sigma()[0];
                    prop_assert!(
                        prox[k].plus(1.0, &projection[k]).distance(&y[k]) <= tolerance,
                        "{path:?}, {pair:?}"
                    );
                }
            }
        }
        Ok(())
    });
    result.unwrap();
}

/// Z is optimal when Y − Z lies in t·∂‖Z‖*, so Z = SVT(Y, t), with t = τ·f′(‖Z‖*), or with ‖Z‖* the
/// radius. Bisection on that condition gives the exact answer, at every scale.
fn levels_meet_their_optimality_conditions<T: Element>() {
    let result = runner(250).run(&(select(&SHAPES[..]), any::<u64>()), |(shape, seed)| {
        let mut random = Random::new(seed);
        let exponent = [0, random.below(24) as i32 - 12][random.below(2)];
        let y = [random.awkward::<T>(shape).map(|x| scaled(x, exponent)).rounded::<T>()];
        let svd = Svd::new(&y[0]);
        let unit = 1.0 / svd.own(1.0).high;
        let size = svd.sigma()[0].min(T::LARGEST);
        let fraction =
            [random.uniform(0.0, 2.0), 0.5_f64.powf(random.uniform(0.0, 100.0))][random.below(2)];
        let (value, tau) = (
            rounded::<T>((size * fraction).min(T::LARGEST)),
            rounded::<T>(2_f64.powf(random.uniform(-10.0, 10.0))),
        );
        let mut operators = vec![Nuclear(value), Squared(tau)];
        if unit > 1e-99 && unit.is_finite() {
            operators.push(Exp(value));
        }
        if (1e-10..1e10).contains(&unit) {
            operators.push(Cubic(tau));
        }
        for operator in operators {
            let at = |level: Dd| -> Vec<Dd> {
                svd.own_sigma().iter().map(|s| (*s - level).max(dd(0.0))).collect()
            };
            let (mut low, mut high) = (dd(0.0), svd.own_sigma()[0]);
            for _ in 0..100 {
                let level = (low + high) * dd(0.5);
                let norm: Dd = at(level).into_iter().sum();
                let is_too_low = match operator {
                    Nuclear(radius) => norm > svd.own(radius),
                    Squared(tau) => level < dd(2.0 * tau) * norm,
                    Cubic(tau) => level < dd(tau * unit) * norm * norm,
                    _ if (level.high * unit / value).is_finite() => {
                        (level.high * unit / value).ln() < norm.high * unit
                    }
                    _ => level.high.ln() + unit.ln() - value.ln() < norm.high * unit,
                };
                (low, high) = if is_too_low { (level, high) } else { (low, level) };
            }
            let expected = svd.expect_matrix(&at(low));
            for path in paths().filter(|_| expected.is_representable::<T>()) {
                let error = expected.error::<T>(
                    &operator.with_rule::<T, _>(|rule| path.apply(rule, &y))[0].entries,
                );
                prop_assert!(
                    error <= bound(shape),
                    "{path:?}, {operator:?}: {error} at {:?}",
                    svd.sigma()
                );
            }
        }
        Ok(())
    });
    result.unwrap();
}

fn rules_commute_with_scaling<T: Element>() {
    let mut random = Random::new(11);
    for shape in SHAPES {
        let y = random.batch::<T>(shape, 20);
        let operators = |unit: f64| {
            let weights = [1.5 * unit, 0.25 * unit, 0.5 * unit][..shape.0.min(shape.1)].to_vec();
            [
                Weighted(weights),
                Partial(1, unit),
                Hard(unit),
                Spectral(unit),
                Nuclear(unit),
                Squared(0.25),
            ]
        };
        for unit in [scaled(1.0, T::EXPONENTS.end() - 8), scaled(1.0, T::EXPONENTS.start() + 70)] {
            let moved: Vec<Mat> = y.iter().map(|y| y.map(|x| x * unit)).collect();
            for (plain, scaled) in operators(1.0).iter().zip(operators(unit)) {
                for path in paths() {
                    let expected = plain.with_rule::<T, _>(|rule| path.apply(rule, &y));
                    let z = scaled.with_rule::<T, _>(|rule| path.apply(rule, &moved));
                    for k in 0..y.len() {
                        assert!(
                            z[k].map(|x| x / unit).distance(&expected[k])
                                <= T::EPSILON * y[k].norm(),
                            "{path:?}, {plain:?}"
                        );
                    }
                }
            }
        }
    }
}

fn reported_values_are_the_results_own<T: Element>() {
    let mut random = Random::new(12);
    for shape in SHAPES {
        let rank = shape.0.min(shape.1);
        let y: Vec<Mat> = (0..35).map(|_| tying_matrix::<T>(&mut random, shape)).collect();
        for operator in operators::<T>(&mut random, rank) {
            for path in paths().step_by(3) {
                let mut sigma = vec![T::round(-1.0); rank * y.len()];
                let z =
                    operator.with_rule::<T, _>(|rule| path.apply(rule.with_sigma(&mut sigma), &y));
                for (k, reported) in sigma.chunks(rank).enumerate() {
                    assert!(
                        reported.is_sorted_by(|a, b| a >= b) && reported[rank - 1] >= T::round(0.0)
                    );
                    for (reported, actual) in reported.iter().zip(Svd::new(&z[k]).sigma()) {
                        assert!(
                            (reported.exact() - actual).abs()
                                <= bound(shape) * T::EPSILON * y[k].norm(),
                            "{path:?}, {operator:?}"
                        );
                    }
                }
            }
        }
    }
}

/// A solver's dual variable must stay feasible however far outside the ball it starts.
fn a_small_radius_is_met_to_its_own_precision<T: Element>() {
    let mut random = Random::new(13);
    for shape in SHAPES {
        let y = [random.with_sigma(shape, &[1e9, 5e8, 2e8]).rounded::<T>()];
        for path in paths() {
            let sigma = |rule: Rule<T>| Svd::new(&path.apply(rule, &y)[0]).sigma();
            let (spectral, nuclear) = (
                sigma(Rule::project_spectral(T::round(1.0))),
                sigma(Rule::project_nuclear(T::round(1.0))),
            );
            approx::assert_relative_eq!(spectral[0], 1.0, max_relative = 64.0 * T::EPSILON);
            approx::assert_relative_eq!(
                nuclear.iter().sum::<f64>(),
                1.0,
                max_relative = 64.0 * T::EPSILON
            );
        }
    }
}
