//! The derivative of soft thresholding.

use fpsvt::{Batch, Error, Layout, Rule, Status};

use crate::support::complex::{Case, Placed, TestEntry, general_bound, real_form};
use crate::support::harness::{Path, Storage, paths};
use crate::support::matrix::{Element, Mat, rounded, scaled};
use crate::support::random::Random;

crate::every_entry!(
    it_matches_central_differences,
    it_is_bounded_and_self_adjoint_everywhere,
    bad_entries_spoil_only_their_matrix
);

const SHAPES: [(usize, usize); 14] = [
    (1, 1),
    (4, 1),
    (2, 2),
    (3, 2),
    (3, 3),
    (5, 3),
    // The largest complex shapes that go in pairs of vectors on the stack.
    (8, 3),
    (24, 1),
    (3, 50),
    (130, 3),
    (4, 4),
    (5, 9),
    (12, 8),
    (140, 4),
];

pub fn derivative<E: TestEntry>(
    path: Path,
    mu: &[f64],
    y: &[Mat],
    dy: &[Mat],
) -> (Vec<Mat>, Vec<f64>, Status) {
    let [mut y, mut dy] = [y, dy].map(|matrices| Placed::<E>::holding(path.storage, matrices));
    let (mut dz, mut dmu) = (Placed::<E>::guards(y.layout), vec![Element::round(7.0); mu.len()]);
    let mu: Vec<E::Real> = mu.iter().map(|mu| Element::round(*mu)).collect();
    let result = path.batch(y.layout).derivative(
        Rule::each(&mu),
        y.entries(),
        dy.entries(),
        dz.entries(),
        Some(&mut dmu),
    );
    (dz.into_matrices(), dmu.iter().map(|x| x.exact()).collect(), result.unwrap())
}

fn it_matches_central_differences<E: TestEntry>() {
    // The entries and the step have so few bits that their sums are exact in doubles.
    const STEP: f64 = 1.0 / (1_u64 << 32) as f64;
    let mut random = Random::new(41);
    for shape @ (rows, cols) in SHAPES {
        let mut short =
            |_| random.gaussian(E::WIDTH * rows, cols).map(|x| (x * 1024.0).round() / 1024.0);
        let (y, dy): (Vec<Mat>, Vec<Mat>) =
            ((0..6).map(&mut short).collect(), (0..6).map(&mut short).collect());
        let spectra: Vec<Vec<f64>> = y.iter().map(|y| Case::new::<E>(y.clone()).sigma()).collect();
        let between = |(k, sigma): (usize, &Vec<f64>)| {
            let at = k % sigma.len();
            rounded::<f32>((sigma[at] + sigma.get(at + 1).unwrap_or(&0.0)) / 2.0)
        };
        let mu: Vec<f64> = spectra.iter().enumerate().map(between).collect();
        let difference = |k: usize, along: f64, more: f64| {
            let [ahead, behind] = [STEP, -STEP].map(|step| {
                let svd = Case::new::<E>(y[k].plus(step * along, &dy[k])).svd;
                svd.entries(&svd.soft(mu[k] + step * more))
            });
            let entries =
                ahead.iter().zip(behind).map(|(a, b)| (*a - b).high / (2.0 * STEP)).collect();
            Mat { entries, ..real_form::<E>(&y[k]) }
        };
        let expected: Vec<(Mat, Mat)> =
            (0..6).map(|k| (difference(k, 1.0, 0.0), difference(k, 0.0, 1.0))).collect();
        for path in paths() {
            let (dz, dmu, _) = derivative::<E>(path, &mu, &y, &dy);
            for (k, (by_y, by_mu)) in expected.iter().enumerate() {
                // The derivative turns on the scale of the distance from μ to the nearest value.
                let gap =
                    spectra[k].iter().fold(mu[k], |gap, sigma| gap.min((sigma - mu[k]).abs()));
                let allowed = (general_bound(shape) * E::Real::EPSILON * spectra[k][0] / gap
                    + 1e-13)
                    * dy[k].norm();
                assert!(real_form::<E>(&dz[k]).distance(by_y) <= allowed, "{shape:?} {path:?}");
                let slope = by_mu.dot(&real_form::<E>(&dy[k])) / E::WIDTH as f64;
                assert!((dmu[k] - slope).abs() <= allowed, "{shape:?} {path:?}");
            }
        }
    }
}

fn it_is_bounded_and_self_adjoint_everywhere<E: TestEntry>() {
    let mut random = Random::new(42);
    for shape @ (rows, cols) in SHAPES {
        let cases: Vec<Case> = (0..40).map(|_| Case::awkward::<E>(&mut random, shape)).collect();
        let y: Vec<Mat> = cases.iter().map(|case| case.y.clone()).collect();
        let at_a_value = |case: &Case| {
            let sigma = case.sigma();
            (sigma[random.below(sigma.len())] * [1.0, 0.5, 0.0, 1e-9][random.below(4)])
                .min(E::Real::LARGEST)
        };
        let mu: Vec<f64> = cases.iter().map(at_a_value).collect();
        let [a, b] = [0, 1].map(|_| random.batch::<E::Real>((E::WIDTH * rows, cols), 40));
        let (allowed, far) =
            (2.0 * general_bound(shape) * E::Real::EPSILON, E::Real::EXPONENTS.end() - 6);
        let huge: Vec<Mat> = a.iter().map(|a| a.map(|x| scaled(x, far))).collect();
        for path in
            paths().filter(|path| matches!(path.storage, Storage::ColMajor | Storage::Planar))
        {
            let [(da, dmu, status), (db, ..), (large, ..)] =
                [&a, &b, &huge].map(|dy| derivative::<E>(path, &mu, &y, dy));
            assert!(status == Status::Done && dmu.iter().all(|x| x.is_finite()));
            for k in 0..40 {
                let context = format!("{path:?}, μ = {}: {:?}", mu[k], y[k]);
                assert!(da[k].norm() <= a[k].norm() * (1.0 + allowed), "{context}");
                assert!(
                    (da[k].dot(&b[k]) - db[k].dot(&a[k])).abs()
                        <= allowed * a[k].norm() * b[k].norm(),
                    "{context}"
                );
                assert!(
                    large[k].map(|x| scaled(x, -far)).distance(&da[k]) <= allowed * a[k].norm(),
                    "{context}"
                );
                assert!(mu[k] > 0.0 || da[k].distance(&a[k]) <= allowed * a[k].norm(), "{context}");
            }
        }
    }
}

fn bad_entries_spoil_only_their_matrix<E: TestEntry>() {
    let mut random = Random::new(43);
    for (rows, cols) in SHAPES {
        let [mut y, mut dy] = [0, 1].map(|_| random.batch::<E::Real>((E::WIDTH * rows, cols), 19));
        for path in paths().filter(|path| path.storage == Storage::ColMajor) {
            [y[1].entries[0], dy[17].entries[0]] = [1.0; 2];
            let (sound, ..) = derivative::<E>(path, &[0.5; 19], &y, &dy);
            [y[1].entries[0], dy[17].entries[0]] = [f64::INFINITY; 2];
            let (dz, dmu, status) = derivative::<E>(path, &[0.5; 19], &y, &dy);
            assert_eq!(status, Status::NonFinite);
            for k in 0..19 {
                let is_spoilt = dmu[k].is_nan() && dz[k].entries.iter().all(|x| x.is_nan());
                assert!(
                    if k % 16 == 1 { is_spoilt } else { dz[k].bits() == sound[k].bits() },
                    "{rows}×{cols} {k}"
                );
            }
        }
    }
}

/// At Y = 2·I and μ = ½, a symmetric change passes whole and a turn is scaled by ¾.
#[test]
fn the_value_at_a_tie_and_the_rules_that_have_none() {
    for n in [2, 3, 5] {
        let (y, dy) = (Mat::diagonal(n, n, &[2.0; 5]), Random::new(44).gaussian(n, n));
        let (batch, mut dz, mut dmu) = (Batch::new(Layout::col_major(n, n, 1)), y.clone(), [0.0]);
        batch
            .derivative(Rule::soft(0.5), &y.entries, &dy.entries, &mut dz.entries, Some(&mut dmu))
            .unwrap();
        assert!(dz.distance(&dy.map(|x| x * 0.875).plus(0.125, &dy.transposed())) < 1e-14);
        assert!((dmu[0] + dy.dot(&y) / 2.0).abs() < 1e-14);
        assert_eq!(
            batch.derivative(Rule::hard(0.5), &y.entries, &dy.entries, &mut dz.entries, None),
            Err(Error::BadParameter)
        );
    }
}
