//! The paper's algorithm as printed, and LAPACK, with their errors beside their times.

use fpsvt::Layout;

use crate::common::peers::Peer;
use crate::common::timing::alternate;
use crate::common::{Buffer, MU, Number};
use crate::support::matrix::{Element, Mat, rounded};
use crate::support::random::Random;
use crate::support::reference::Svd;
use crate::{COUNT, ROUNDS, TURN, c_api};

/// In turn: Gaussian, rank one, σ₂ ≪ σ₁ with μ near σ₂, and σ₁ near σ₂ with μ near both.
fn test_matrices<T: Element>(rows: usize) -> Vec<Mat> {
    let mut random = Random::new(1);
    let draw = |k: usize| -> Mat {
        let (near, large) =
            (MU * (1.0 + 1e-4 * random.normal()), 10_f64.powf(random.uniform(0.0, 6.0)));
        match k % 4 {
            0 => random.gaussian(rows, 2),
            1 => random.with_sigma((rows, 2), &[2.0, 0.0]),
            2 => random.with_sigma((rows, 2), &[large, near]),
            _ => random.with_sigma((rows, 2), &[near * (1.0 + 1.0 / large / large), near]),
        }
    };
    (0..COUNT).map(draw).map(|matrix| matrix.rounded::<T>()).collect()
}

/// The worst finite error in ε·σ₁, and the share of results that are not finite.
fn errors<T: Element>(matrices: &[Mat], svt: impl FnOnce(&[T], &mut [T])) -> String {
    let y: Vec<T> = matrices.iter().flat_map(Mat::to_vec).collect();
    let mut z = y.clone();
    svt(&y, &mut z);
    let error = |(y, z): (&Mat, &[T])| -> f64 {
        let svd = Svd::new(y);
        svd.expect_matrix(&svd.soft(rounded::<T>(MU)))
            .error::<T>(&Mat::from_slice(y.rows, 2, z).entries)
    };
    let results = matrices.iter().zip(z.chunks(matrices[0].entries.len()));
    let finite: Vec<f64> = results.map(error).filter(|error| error.is_finite()).collect();
    let worst = finite.iter().copied().fold(0.0, f64::max);
    let worst = if worst < 100.0 { format!("{worst:.1}") } else { format!("{worst:.0e}") };
    match COUNT - finite.len() {
        0 => worst,
        lost => format!("{worst}, {:.0}% NaN", 100.0 * lost as f64 / COUNT as f64),
    }
}

/// The time of the faster of its two builds over ours, and whether that one has fast math.
fn race<T: Number>(layout: Layout) -> (f64, bool) {
    let Layout { rows, matrix_stride, .. } = layout;
    let builds = [false, true].map(|fast_math| {
        Peer::Printed { planar: matrix_stride == 1, fast_math }.build::<T>(rows, 2)
    });
    let y = Buffer::<T>::gaussian(rows, 2 * rows * COUNT);
    let mut z = Buffer::zeros(y.len());
    let [ours, strict, fast] = alternate(ROUNDS, TURN, |contender| match contender {
        0 => c_api::svt(&layout, &y, &mut z),
        _ => builds[contender - 1](T::from_double(MU), &y, &mut z),
    });
    (strict.min(fast) / ours, fast < strict)
}

fn row<T: Number + Element>(rows: usize) {
    let (layout, mu) = (Layout::col_major(rows, 2, COUNT), T::from_double(MU));
    let ((packed, fast_math), (planar, _)) =
        (race::<T>(layout), race::<T>(Layout::planar(rows, 2, COUNT)));
    let matrices = test_matrices::<T>(rows);
    println!(
        "| {rows}×2 {} | {packed:.2} | {planar:.2} | {} | {} | {} |",
        T::NAME,
        errors(&matrices, |y, z| c_api::svt::<T>(&layout, y, z)),
        errors(&matrices, |y, z| Peer::Printed { planar: false, fast_math }.build(rows, 2)(
            mu, y, z
        )),
        errors(&matrices, |y, z| Peer::Lapack.build(rows, 2)(mu, y, z)),
    );
}

pub fn print() {
    println!(
        "| shape | its time ÷ ours, packed | planar | our error | its error | LAPACK's error |"
    );
    println!("|---|--:|--:|--:|--:|--:|");
    for rows in [2, 3, 10] {
        row::<f32>(rows);
        row::<f64>(rows);
    }
}
