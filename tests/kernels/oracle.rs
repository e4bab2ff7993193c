//! The reference itself, against results computed at 60 digits.

use crate::support::double_double::dd;
use crate::support::hard_cases::hard_cases;
use crate::support::matrix::Mat;
use crate::support::reference::Svd;

#[test]
fn the_reference_matches_the_stored_results_to_their_rounding() {
    for case in hard_cases() {
        let svd = Svd::new(&case.y);
        let floor = 1e-26 * case.sigma[0];
        let z = svd.rebuild(&svd.soft(case.mu));
        let pairs = svd
            .sigma()
            .into_iter()
            .zip(&case.sigma)
            .chain(z.entries.into_iter().zip(&case.z.entries));
        for (ours, stored) in pairs {
            assert!(
                ours == *stored || (ours - stored).abs() <= floor,
                "{}: {ours:e}, {stored:e}",
                case.name
            );
        }
    }
}

#[test]
fn double_double_keeps_thirty_digits() {
    let root = dd(2.0).sqrt();
    assert!((root * root - dd(2.0)).high.abs() < 1e-30);
    assert!((dd(1.0) / dd(3.0) * dd(3.0) - dd(1.0)).high.abs() < 1e-30);
    assert_eq!((dd(1.0) + dd(1e-25) - dd(1.0)).high, 1e-25);
}

#[test]
fn the_error_measure_sees_one_wrong_entry() {
    let svd = Svd::new(&Mat::diagonal(2, 2, &[1.0, 0.5]));
    let expected = svd.expect_matrix(&svd.soft(0.25));
    assert_eq!(expected.error::<f64>(&[0.75, 0.0, 0.0, 0.25]), 0.0);
    approx::assert_relative_eq!(expected.error::<f64>(&[0.75, 5.0 * f64::EPSILON, 0.0, 0.25]), 5.0);
    assert_eq!(expected.error::<f64>(&[0.75, f64::NAN, 0.0, 0.25]), f64::INFINITY);
}
