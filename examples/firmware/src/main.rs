//! Cortex-M4F firmware that thresholds a `heapless::Vec` of matrices in place.
//! `cargo run --release` in this folder runs it under QEMU.

#![no_std]
#![no_main]

use cortex_m_semihosting::{debug, hprintln};
use heapless::Vec;
use panic_semihosting as _;

/// Of rank one, with the singular value 5·size.
fn sample(size: f32) -> [f32; 4] {
    [size, 2.0 * size, 2.0 * size, 4.0 * size]
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let mut matrices: Vec<[f32; 4], 32> = (0..8_u8).map(|size| sample(size.into())).collect();
    let status = fpsvt::svt_batch_in_place(10.0, &mut matrices);
    assert_eq!(status, Ok(fpsvt::Status::Done));

    for (size, matrix) in (0_u8..).zip(&matrices) {
        let expected = sample(size.saturating_sub(2).into());
        assert!(matrix.iter().zip(expected).all(|(entry, exact)| (entry - exact).abs() < 1e-5));
        hprintln!("{:?}", matrix);
    }
    debug::exit(debug::EXIT_SUCCESS);
    unreachable!("the emulator has exited")
}
