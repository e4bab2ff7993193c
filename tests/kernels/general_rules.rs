//! Every rule on every kind of shape, and the rules that denoise or raise.

use fpsvt::{Error, Rule, Status};

use crate::support::complex::{Case, TestEntry, general_bound, real_form};
use crate::support::double_double::{Dd, dd};
use crate::support::harness::{GUARD, Storage, paths};
use crate::support::matrix::{Element, Mat, rounded, scaled};
use crate::support::penalty::Operator;
use crate::support::random::Random;
use crate::support::reference::Svd;

crate::every_entry!(
    each_rule_reaches_its_least_objective,
    the_denoisers_follow_their_papers,
    raised_values_are_exact_from_any_rank,
    a_raised_neighbour_changes_no_bit,
);

const SHAPES: [(usize, usize); 10] =
    [(5, 1), (2, 2), (3, 2), (3, 3), (4, 3), (3, 70), (4, 4), (9, 5), (6, 8), (90, 4)];

fn gaussians<E: TestEntry>(
    random: &mut Random,
    (rows, cols): (usize, usize),
    count: usize,
) -> Vec<Mat> {
    let deviation = (rows.max(cols) as f64).sqrt().recip();
    (0..count)
        .map(|_| random.gaussian(E::WIDTH * rows, cols).map(|x| x * deviation).rounded::<E::Real>())
        .collect()
}

fn each_rule_reaches_its_least_objective<E: TestEntry>() {
    use Operator::*;
    let mut random = Random::new(21);
    for shape @ (rows, cols) in [(3, 2), (4, 4), (9, 5)] {
        let y = gaussians::<E>(&mut random, shape, 3);
        let weights = (0..cols).map(|j| [0.75, 0.125, 0.5][j % 3]).collect();
        let operators = [
            Soft(0.5),
            Weighted(weights),
            Partial(2, 0.25),
            Hard(0.75),
            Spectral(0.75),
            Nuclear(1.5),
            Squared(0.125),
            Exp(0.125),
            Cubic(0.125),
        ];
        let slack = 8.0 * general_bound(shape) * E::Real::EPSILON;
        for operator in operators {
            let least: Vec<f64> = y
                .iter()
                .map(|y| operator.least_objective(&Case::new::<E>(y.clone()).sigma()))
                .collect();
            for path in paths().filter(|path| path.storage == Storage::RowMajor) {
                let mut sigma = vec![Default::default(); 3 * cols];
                let (z, _) = operator.with_rule(|rule| {
                    let rule: Rule<E::Real> = rule;
                    path.run::<E>(rule.with_sigma(&mut sigma), &y)
                });
                for k in 0..3 {
                    let own = Case::new::<E>(z[k].clone()).sigma();
                    let objective =
                        z[k].distance(&y[k]).powi(2) / 2.0 + operator.penalty(&own, slack);
                    assert!(
                        (objective - least[k]).abs() <= slack.max(1e-12) * 4.0,
                        "{operator:?} {rows}×{cols} {path:?}"
                    );
                    assert!(
                        own.iter()
                            .zip(&sigma[k * cols..])
                            .all(|(a, b)| (a - b.exact()).abs() <= slack)
                    );
                }
            }
        }
    }
}

fn the_denoisers_follow_their_papers<E: TestEntry>() {
    let mut random = Random::new(22);
    let far = *E::Real::EXPONENTS.end() * 2 / 5;
    for (shape, exponent) in SHAPES.into_iter().zip([0, far, -far].into_iter().cycle()) {
        let (r, q) = (shape.0.min(shape.1) as f64, shape.0.max(shape.1) as f64);
        let (noise, c) = (rounded::<E::Real>(0.3 / q.sqrt()), 0.0625);
        let optimal = |sigma: Dd| {
            let (unit, beta) = (dd(noise) * dd(q).sqrt(), dd(r) / dd(q));
            let (x, edge) = (sigma / unit, (dd(1.0) + beta.sqrt()) * unit);
            let inner = x * x - beta - dd(1.0);
            (
                edge,
                if sigma > edge {
                    unit * (inner * inner - dd(4.0) * beta).sqrt() / x
                } else {
                    dd(0.0)
                },
            )
        };
        let reweighted = |sigma: Dd| {
            (
                dd(0.5),
                if sigma > dd(0.5) {
                    (sigma + (sigma * sigma - dd(4.0 * c)).sqrt()) * dd(0.5)
                } else {
                    dd(0.0)
                },
            )
        };
        let plain = gaussians::<E>(&mut random, shape, 12);
        let y: Vec<Mat> = plain.iter().map(|y| y.map(|x| scaled(x, exponent))).collect();
        let cases: Vec<Case> = y.iter().map(|y| Case::new::<E>(y.clone())).collect();
        for is_optimal in [true, false] {
            let formula = |sigma: Dd| if is_optimal { optimal(sigma) } else { reweighted(sigma) };
            let mut checked = 0;
            for path in paths() {
                let rule = if is_optimal {
                    Rule::optimal(Element::round(scaled(noise, exponent)))
                } else {
                    Rule::reweighted(Element::round(scaled(c, 2 * exponent)))
                };
                for (case, z) in cases.iter().zip(path.run::<E>(rule, &y).0) {
                    let unit = case.svd.own(scaled(1.0, exponent));
                    let sigma: Vec<Dd> = case.own_sigma().iter().map(|own| *own / unit).collect();
                    // Both are steep at their edge, which magnifies the error in σ.
                    if sigma
                        .iter()
                        .all(|sigma| (*sigma / formula(*sigma).0 - dd(1.0)).abs() > dd(0.02))
                    {
                        let new: Vec<Dd> =
                            sigma.iter().map(|sigma| formula(*sigma).1 * unit).collect();
                        assert!(
                            E::error(&case.expect_matrix(&new), &z) <= 2.0 * general_bound(shape),
                            "{shape:?} {path:?}"
                        );
                        checked += 1;
                    }
                }
            }
            assert!(checked >= 4 * paths().count());
        }
    }
}

/// Z has the values asked for, and shares Y's vectors, which is when ⟨Z, Y⟩ = Σ σ′σ.
fn raised_values_are_exact_from_any_rank<E: TestEntry>() {
    let mut random = Random::new(23);
    let (least, most) =
        (scaled(1.0, E::Real::EXPONENTS.start() + 70), scaled(1.0, E::Real::EXPONENTS.end() - 4));
    for shape in SHAPES {
        let cases: Vec<Case> = (0..21).map(|_| Case::awkward::<E>(&mut random, shape)).collect();
        let y: Vec<Mat> = cases.iter().map(|case| case.y.clone()).collect();
        let (rank, allowed) = (shape.0.min(shape.1), 2.0 * general_bound(shape) * E::Real::EPSILON);
        for (low, high) in [(0.5, 1.25), (1.0, 1.0), (least, most), (most, most)] {
            let clamp = |_: usize, sigma: &mut [E::Real]| {
                sigma.iter_mut().for_each(|s| *s = Element::round(s.exact().clamp(low, high)))
            };
            for path in paths().filter(|path| path.storage == Storage::PaddedMatrices) {
                let mut sigma = vec![Default::default(); rank * y.len()];
                let (z, result) = path.run::<E>(
                    Rule::clamp(Element::round(low), Element::round(high)).with_sigma(&mut sigma),
                    &y,
                );
                assert_eq!(
                    (result, &z),
                    (Ok(Status::Done), &path.run::<E>(Rule::custom(&clamp), &y).0)
                );
                for (k, (case, z)) in cases.iter().zip(&z).enumerate() {
                    let (old, own) = (case.sigma(), Case::new::<E>(z.clone()));
                    let new: Vec<f64> = old.iter().map(|s| s.clamp(low, high)).collect();
                    let size = new[0].max(old[0].min(f64::MAX));
                    for (i, value) in own.sigma().iter().enumerate() {
                        let errors = [*value, sigma[k * rank + i].exact()]
                            .map(|own| (own - new[i]).abs() / size);
                        assert!(
                            errors.iter().all(|error| *error <= allowed),
                            "{path:?} {low} {:?}",
                            case.y
                        );
                    }
                    if old[0] > least && old[0] < most {
                        let aligned: f64 =
                            old.iter().zip(&new).map(|(a, b)| a / old[0] * (b / size)).sum();
                        let inner = case.y.map(|x| x / old[0]).dot(&z.map(|x| x / size));
                        assert!(
                            (inner - aligned).abs() <= allowed * 2.0,
                            "{path:?} {low} {:?}",
                            case.y
                        );
                    }
                }
            }
        }
    }
}

fn a_raised_neighbour_changes_no_bit<E: TestEntry>() {
    let mut random = Random::new(24);
    for shape in SHAPES {
        let mut y = gaussians::<E>(&mut random, shape, 600);
        y[5].entries[0] = f64::NAN;
        for path in paths().filter(|path| path.storage == Storage::ColMajor) {
            let run = |factor: f64| {
                let map = |index: usize, sigma: &mut [E::Real]| {
                    sigma.iter_mut().for_each(|s| {
                        *s = Element::round(s.exact() * if index % 299 == 1 { factor } else { 0.5 })
                    })
                };
                path.run::<E>(Rule::custom(&map), &y)
            };
            let ((lowered, _), (mixed, result)) = (run(0.5), run(3.0));
            assert!(result == Ok(Status::NonFinite) && mixed[5].entries.iter().all(|x| x.is_nan()));
            for k in (0..600).filter(|k| *k != 5) {
                if k % 299 == 1 {
                    let svd = Svd::new(&real_form::<E>(&y[k]));
                    let tripled: Vec<Dd> = svd.own_sigma().iter().map(|s| *s * dd(3.0)).collect();
                    assert!(
                        E::error(&svd.expect_matrix(&tripled), &mixed[k])
                            <= 6.0 * general_bound(shape)
                    );
                } else {
                    assert_eq!(mixed[k].bits(), lowered[k].bits());
                }
            }
            let late = |index: usize, sigma: &mut [E::Real]| {
                sigma[0] = Element::round(if index == 599 { f64::INFINITY } else { 9.0 })
            };
            let (z, result) = path.run::<E>(Rule::custom(&late), &y);
            assert!(
                result == Err(Error::BadCallback)
                    && z.iter().all(|z| z.entries.iter().all(|x| *x == GUARD))
            );
        }
    }
}

#[test]
fn limits_out_of_order_are_refused() {
    let y = [Mat::diagonal(2, 2, &[1.0, 2.0])];
    for (low, high) in
        [(2.0, 1.0), (-1.0, 1.0), (f64::NAN, 1.0), (0.0, f64::NAN), (f64::INFINITY, f64::INFINITY)]
    {
        assert_eq!(
            paths().next().unwrap().run::<f64>(Rule::clamp(low, high), &y).1,
            Err(Error::BadParameter)
        );
    }
}
