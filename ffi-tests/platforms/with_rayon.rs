//! A WebAssembly application that uses rayon itself, after a batch that is large enough to split.

use rayon::prelude::*;

/// Returns 0 if both are right.
#[unsafe(no_mangle)]
pub extern "C" fn main() -> i32 {
    let mut matrices = vec![[1.0_f32; 4]; 100_000];
    let status = fpsvt::svt_batch_in_place(1.0, &mut matrices);
    let is_right = matrices.par_iter().flatten().all(|entry| (entry - 0.5).abs() < 1e-6);
    i32::from(status != Ok(fpsvt::Status::Done) || !is_right)
}
