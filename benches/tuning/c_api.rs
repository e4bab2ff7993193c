//! The entry that C programs call.

use fpsvt::Layout;

use crate::common::{MU, Number};

unsafe extern "C" {
    fn fpsvt_svt_f32(layout: &Layout, mu: f32, y: *const f32, z: *mut f32) -> i32;
    fn fpsvt_svt_f64(layout: &Layout, mu: f64, y: *const f64, z: *mut f64) -> i32;
}

/// Thresholds a batch that has no padding.
pub fn svt<T: Number>(layout: &Layout, y: &[T], z: &mut [T]) {
    assert!(y.len().min(z.len()) >= layout.rows * layout.cols * layout.count);
    // SAFETY: the slices are long enough, and the size tells the two types apart.
    let status = unsafe {
        if size_of::<T>() == 4 {
            fpsvt_svt_f32(layout, MU as f32, y.as_ptr().cast(), z.as_mut_ptr().cast())
        } else {
            fpsvt_svt_f64(layout, MU, y.as_ptr().cast(), z.as_mut_ptr().cast())
        }
    };
    assert_eq!(status, 0);
}
