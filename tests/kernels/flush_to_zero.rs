//! With flush-to-zero on, normal-range input keeps its bound, and the mode is left alone.

#![cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]

use std::arch::asm;

use fpsvt::{Batch, Rule};

use crate::support::harness::{Buffer, SHAPES, bound, paths};
use crate::support::matrix::{Element, Mat, rounded, scaled};
use crate::support::random::Random;
use crate::support::reference::Svd;

crate::both_types!(normal_input_keeps_its_bound);

#[cfg(target_arch = "x86_64")]
mod control {
    pub const FLUSH: u64 = 0x8040;

    pub fn read() -> u64 {
        let mut register = 0_u32;
        // SAFETY: writes four bytes to a local.
        unsafe { super::asm!("stmxcsr [{}]", in(reg) &raw mut register) };
        // The low bits are sticky flags, not modes.
        u64::from(register & !0x3f)
    }

    pub fn write(mode: u64) {
        // SAFETY: only the call under test runs in the changed mode.
        unsafe { super::asm!("ldmxcsr [{}]", in(reg) &(mode as u32)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod control {
    pub const FLUSH: u64 = 1 << 24;

    pub fn read() -> u64 {
        let register;
        // SAFETY: reads a register.
        unsafe { super::asm!("mrs {}, fpcr", out(reg) register) };
        register
    }

    pub fn write(mode: u64) {
        // SAFETY: only the call under test runs in the changed mode.
        unsafe { super::asm!("msr fpcr, {}", in(reg) mode) };
    }
}

fn normal_input_keeps_its_bound<T: Element>() {
    let mut random = Random::new(9);
    let usual = control::read();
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
            control::write(usual | control::FLUSH);
            let result = batch.apply_in_place(Rule::each(&thresholds), buffer.data());
            let after = control::read();
            control::write(usual);

            assert_eq!((result, after), (Ok(fpsvt::Status::Done), usual | control::FLUSH));
            for (z, expected) in buffer.into_matrices().iter().zip(&expected) {
                assert!(expected.error::<T>(&z.entries) <= bound(shape), "{path:?}: {z:?}");
            }
        }
    }
}
