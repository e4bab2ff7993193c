//! Properties that every proximal map of a norm of singular values has.

use proptest::prelude::*;
use proptest::sample::select;

use crate::support::harness::{SHAPES, bound, paths};
use crate::support::matrix::{Element, Mat, rounded};
use crate::support::random::{Random, runner};

crate::both_types!(svt_is_non_expansive, svt_commutes_with_transposition_and_rotation);

fn svt_is_non_expansive<T: Element>() {
    let cases = (select(&SHAPES[..]), 0.0..40.0, 0.0..3.0, any::<u64>());
    let result = runner(200).run(&cases, |(shape, closeness, mu, seed)| {
        let mut random = Random::new(seed);
        let sigma = [2.0, mu, [0.0, mu][random.below(2)]];
        let first = random.with_sigma(shape, &sigma);
        let second = first.plus(0.5_f64.powf(closeness), &random.gaussian(shape.0, shape.1));
        let y = [first.rounded::<T>(), second.rounded::<T>()];
        let slack = bound(shape) * T::EPSILON * (y[0].norm() + y[1].norm());
        for path in paths() {
            let z = path.svt::<T>(mu, &y);
            prop_assert!(z[0].distance(&z[1]) <= y[0].distance(&y[1]) + slack, "{path:?}");
        }
        Ok(())
    });
    result.unwrap();
}

fn svt_commutes_with_transposition_and_rotation<T: Element>() {
    let result = runner(150).run(
        &(select(&SHAPES[..]), 0.0..3.0, any::<u64>()),
        |((rows, cols), mu, seed)| {
            let mut random = Random::new(seed);
            let y = random.gaussian(rows, cols).rounded::<T>();
            let (left, right) = (random.orthonormal(rows, rows), random.orthonormal(cols, cols));
            let rotated = |matrix: &Mat| left.times(matrix).times(&right);
            let slack = 2.0 * bound((rows, cols)) * T::EPSILON * y.norm();
            // The test's own rotations round too.
            let rotation_slack = slack + (T::EPSILON + 16.0 * f64::EPSILON) * y.norm();
            for path in paths() {
                let svt = |matrix: Mat| path.svt::<T>(rounded::<T>(mu), &[matrix]).remove(0);
                let z = svt(y.clone());
                prop_assert!(svt(y.transposed()).distance(&z.transposed()) <= slack, "{path:?}");
                prop_assert!(
                    svt(rotated(&y).rounded::<T>()).distance(&rotated(&z)) <= rotation_slack,
                    "{path:?}"
                );
            }
            Ok(())
        },
    );
    result.unwrap();
}
