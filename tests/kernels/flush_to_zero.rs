//! With flush-to-zero on, normal-range input keeps its bound, and the mode is left alone.

use fpsvt::{Batch, Rule};

use crate::support::flush::flushing;
use crate::support::harness::{Buffer, SHAPES, bound, paths};
use crate::support::matrix::{Element, Mat, rounded, scaled};
use crate::support::random::Random;
use crate::support::reference::Svd;

crate::both_types!(normal_input_keeps_its_bound);

fn normal_input_keeps_its_bound<T: Element>() {
    let mut random = Random::new(9);
    // From where ε·σ₁ is itself normal: below that, flushing the result is the mode's own error.
    let lowest = T::EXPONENTS.start() - 2 * T::EPSILON.log2() as i32 + 4;
    for shape in SHAPES {
        let mut draw = |_| {
            let exponent = lowest + random.below((T::EXPONENTS.end() - lowest) as usize) as i32;
            let second = 0.5_f64.powf(random.uniform(0.0, 30.0));
            let y =
                random.with_sigma(shape, &[1.0, second, second / 2.0]).map(|x| scaled(x, exponent));
            (y.rounded::<T>(), rounded::<T>(scaled(second.max(T::EPSILON) * 0.7, exponent)))
        };
        let (y, mu): (Vec<Mat>, Vec<f64>) = (0..100).map(&mut draw).unzip();
        let thresholds: Vec<T> = mu.iter().map(|mu| T::round(*mu)).collect();
        let expected: Vec<_> = y
            .iter()
            .map(Svd::new)
            .zip(&mu)
            .map(|(svd, mu)| svd.expect_matrix(&svd.soft(*mu)))
            .collect();
        for path in paths() {
            let mut buffer = Buffer::holding(path.storage, &y);
            let batch = Batch::new(buffer.layout).with_backend(path.backend);
            let result = flushing(|| batch.apply_in_place(Rule::each(&thresholds), buffer.data()));
            assert_eq!(result, Ok(fpsvt::Status::Done));
            for (z, expected) in buffer.into_matrices().iter().zip(&expected) {
                assert!(expected.error::<T>(&z.entries) <= bound(shape), "{path:?}: {z:?}");
            }
        }
    }
}
