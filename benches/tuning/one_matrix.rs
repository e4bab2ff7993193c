//! The C entries for one 2×2 or 3×3, beside Eigen. Each contender makes a call for each of many matrices.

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
}
