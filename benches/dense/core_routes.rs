//! Two ways to decompose the small core of randomized SVT: a plain SVD, and Oh et al.'s polar
//! decomposition by Newton's method followed by a symmetric eigendecomposition.

use std::time::Duration;

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Scale, Side};

use crate::common::Buffer;
use crate::common::timing::alternate;

/// Descending singular values, and both sets of vectors.
type Parts = (Vec<f64>, [Mat<f64>; 2]);

fn by_svd(core: &Mat<f64>) -> Parts {
    let svd = core.thin_svd().expect("the SVD converges");
    (svd.S().column_vector().iter().copied().collect(), [svd.U().to_owned(), svd.V().to_owned()])
}

fn by_polar(core: &Mat<f64>) -> Parts {
    let mut rotation = core.clone();
    loop {
        // Higham's scaling brings it to about the paper's seven steps.
        let inverse = rotation.partial_piv_lu().inverse();
        let balance = (inverse.norm_l2() / rotation.norm_l2()).sqrt();
        let next = Scale(0.5 * balance) * &rotation + Scale(0.5 / balance) * inverse.transpose();
        let change = (&next - &rotation).norm_l2();
        rotation = next;
        if change < 1e-7 {
            break;
        }
    }
    let eigen =
        (rotation.transpose() * core).self_adjoint_eigen(Side::Lower).expect("it converges");
    (
        eigen.S().column_vector().iter().rev().copied().collect(),
        [rotation * eigen.U(), eigen.U().to_owned()],
    )
}

pub fn print() {
    println!("| core | plain SVD, ms | polar and eigen ÷ plain SVD |\n|--:|--:|--:|");
    for side in [20, 50, 100, 210, 400] {
        let entries = Buffer::<f64>::gaussian(1, 4 * side * side);
        let core =
            Mat::from_fn(4 * side, side, |i, j| entries[i + 4 * side * j]).qr().thin_R().to_owned();
        assert!(by_svd(&core).0.iter().zip(by_polar(&core).0).all(|(a, b)| (a - b).abs() < 1e-9));
        let [svd, polar] = alternate(9, Duration::from_millis(20), |route| {
            std::hint::black_box([by_svd, by_polar][route](&core));
        });
        println!("| {side} | {:.2} | {:.2} |", svd / 1e6, polar / svd);
    }
}
