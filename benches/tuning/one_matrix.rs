//! The C entries for one 2×2 or 3×3, beside Eigen. Each contender makes a call for each of many matrices.

use std::hint::black_box;

use fpsvt::{Batch, Layout};
use nalgebra::SMatrix;

use crate::common::assert_agree;
use crate::common::peers::Peer;
use crate::common::timing::alternate;
use crate::support::random::Random;
use crate::{COUNT, ROUNDS, TURN};

unsafe extern "C" {
    fn fpsvt_signed_svd2_f32(y: *const f32, u: *mut f32, sigma: *mut f32, v: *mut f32) -> i32;
    fn fpsvt_signed_svd3_f32(y: *const f32, u: *mut f32, sigma: *mut f32, v: *mut f32) -> i32;
    fn fpsvt_eigh2_f32(a: *const f32, values: *mut f32, vectors: *mut f32) -> i32;
    fn fpsvt_eigh3_f32(a: *const f32, values: *mut f32, vectors: *mut f32) -> i32;
}

fn row(name: &str, n: usize, peer: &'static str, ours: impl Fn(&[f32], &mut [f32]) -> i32) {
    let y: Vec<f32> = Random::new(1).gaussian(n * n, COUNT).to_vec();
    let (eigen, mut z) = (Peer::EigenFactors(peer).build::<f32>(n, n), y.clone());
    let [own, eigens] = alternate(ROUNDS, TURN, |contender| {
        if contender == 1 {
            return eigen(0.0, &y, &mut z);
        }
        assert!(y.chunks(n * n).zip(z.chunks_mut(n * n)).all(|(y, z)| ours(y, z) == 0));
    });
    println!("| `fpsvt_{name}{n}_f32` | {:.1} | {:.1}× |", own / COUNT as f64, eigens / own);
}

/// The damped pseudo-inverse of an arm's Jacobian, beside the manual's shortcut.
fn damped_inverse() {
    const DAMPING: f64 = 0.1;
    let (y, batch) =
        (Random::new(1).gaussian(42, 100).entries, Batch::new(Layout::col_major(6, 7, 1)));
    let mut results = [[0.0; 42]; 2];
    let [ours, shortcut] = alternate(ROUNDS, TURN, |contender| {
        for y in y.chunks(42) {
            let z = black_box(&mut results[contender]);
            if contender == 0 {
                batch.pinv(0.0, DAMPING, y, z).expect("a sound call");
            } else {
                let y = SMatrix::<f64, 6, 7>::from_column_slice(y);
                let gram = y * y.transpose() + SMatrix::identity() * DAMPING * DAMPING;
                z.copy_from_slice(
                    gram.cholesky().expect("it is definite").solve(&y).transpose().as_slice(),
                );
            }
        }
    });
    assert_agree("Cholesky", &results[0], &results[1]);
    println!(
        "\nFor one f64 6×7, a damped `pinv` takes {:.1} times as long as nalgebra's Cholesky.",
        ours / shortcut
    );
}

pub fn print() {
    println!("| one matrix a call | ns | over Eigen |\n|---|--:|--:|");
    for (n, entry) in [
        (2, fpsvt_signed_svd2_f32 as unsafe extern "C" fn(_, _, _, _) -> _),
        (3, fpsvt_signed_svd3_f32),
    ] {
        // SAFETY: each array has room for its part of an n×n.
        row("signed_svd", n, "svd", |y, u| unsafe {
            entry(y.as_ptr(), u.as_mut_ptr(), [0.0; 3].as_mut_ptr(), [0.0; 9].as_mut_ptr())
        });
    }
    for (n, entry) in
        [(2, fpsvt_eigh2_f32 as unsafe extern "C" fn(_, _, _) -> _), (3, fpsvt_eigh3_f32)]
    {
        // SAFETY: each array has room for its part of an n×n.
        row("eigh", n, "eigh", |a, vectors| unsafe {
            entry(a.as_ptr(), [0.0; 3].as_mut_ptr(), vectors.as_mut_ptr())
        });
    }
    damped_inverse();
}
