//! The SVD of packed, column-major 3×3 matrices by `fast-svd-3x3`, eight at a time.

use std::array::from_fn;

use fast_svd_3x3::{f32x8, svd_mat};

type Eight<const LEN: usize> = [[f32; LEN]; 8];

/// # Safety
/// Each pointer must reach `groups` groups.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn svd(
    groups: usize,
    y: *const Eight<9>,
    u: *mut Eight<9>,
    sigma: *mut Eight<3>,
    v: *mut Eight<9>,
) {
    for g in 0..groups {
        // SAFETY: the caller's promise.
        let (y, u, sigma, v) =
            unsafe { (&*y.add(g), &mut *u.add(g), &mut *sigma.add(g), &mut *v.add(g)) };
        let mut a: [f32x8; 9] = from_fn(|e| f32x8::new(from_fn(|k| y[k][e])));
        let (mut left, mut right) = (a, a);
        let [a11, a21, a31, a12, a22, a32, a13, a23, a33] = &mut a;
        let [u11, u21, u31, u12, u22, u32, u13, u23, u33] = &mut left;
        let [v11, v21, v31, v12, v22, v32, v13, v23, v33] = &mut right;
        #[rustfmt::skip]
        svd_mat(
            a11, a12, a13, a21, a22, a23, a31, a32, a33,
            u11, u12, u13, u21, u22, u23, u31, u32, u33,
            v11, v12, v13, v21, v22, v23, v31, v32, v33,
        );
        for k in 0..8 {
            u[k] = from_fn(|e| left[e].to_array()[k]);
            v[k] = from_fn(|e| right[e].to_array()[k]);
            sigma[k] = from_fn(|i| a[4 * i].to_array()[k]);
        }
    }
}
