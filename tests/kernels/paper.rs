//! The single-precision experiment of Sasaki, Tanida, Kitahara and Kimata.
//! `docs/accuracy.md` states the method.

use crate::support::harness::{Storage, paths};
use crate::support::matrix::Mat;
use crate::support::random::Random;

/// The paper does not give its threshold, and the error depends on it, so two are tried.
const PAPERS_MEAN_RMSE: f64 = 8.47e-9;

#[test]
fn the_mean_rmse_is_level_with_the_papers() {
    let mut random = Random::new(8);
    let paths: Vec<_> = paths().filter(|path| path.storage == Storage::ColMajor).collect();
    let thresholds = [0.25, 0.5];
    let mut means = vec![[0.0; 2]; paths.len()];
    for (rows, count) in
        [2, 3, 10, 50, 100].into_iter().flat_map(|m| [10, 100, 1000, 10_000].map(|l| (m, l)))
    {
        let draw = |_| {
            let sigma = [random.uniform(0.5, 1.0), random.uniform(0.0, 0.5)];
            (random.orthonormal(rows, 2), sigma, random.orthonormal(2, 2))
        };
        let factors: Vec<_> = (0..count).map(draw).collect();
        let exact = |mu: f64| -> Vec<Mat> {
            let build = |(u, sigma, v): &(Mat, [f64; 2], Mat)| {
                u.times(&Mat::diagonal(2, 2, &sigma.map(|s| (s - mu).max(0.0)))).times(v)
            };
            factors.iter().map(build).collect()
        };
        let y = exact(0.0);
        for (t, mu) in thresholds.into_iter().enumerate() {
            let expected = exact(mu);
            for (path, mean) in paths.iter().zip(&mut means) {
                let squares: f64 = path
                    .svt::<f32>(mu, &y)
                    .iter()
                    .zip(&expected)
                    .map(|(z, e)| z.distance(e).powi(2))
                    .sum();
                mean[t] += (squares / (2 * rows * count) as f64).sqrt() / 20.0;
            }
        }
    }
    for (path, [quarter, half]) in paths.iter().zip(means) {
        println!("{}: mean RMSE {quarter:.2e} at mu = 0.25, {half:.2e} at mu = 0.5", path.backend);
        assert!(half < PAPERS_MEAN_RMSE && quarter < 1.3 * PAPERS_MEAN_RMSE);
    }
}
