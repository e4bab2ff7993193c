//! The mode that flushes subnormals to zero, which `-ffast-math` turns on.

use std::arch::asm;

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
        // SAFETY: only the test that asked runs in the changed mode.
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
        // SAFETY: only the test that asked runs in the changed mode.
        unsafe { super::asm!("msr fpcr, {}", in(reg) mode) };
    }
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
compile_error!("the tests know the floating-point mode only of x86-64 and AArch64");

pub fn is_on() -> bool {
    control::read() & control::FLUSH != 0
}

/// Runs `work` in that mode, which it must leave alone.
pub fn flushing<R>(work: impl FnOnce() -> R) -> R {
    // A new thread inherits the mode, so the pool that other tests share is started first.
    static POOL: std::sync::Once = std::sync::Once::new();
    POOL.call_once(|| {
        fpsvt::svt_batch_in_place(1.0, &mut vec![[0.0_f64; 4]; 1 << 16]).unwrap();
    });
    let usual = control::read();
    control::write(usual | control::FLUSH);
    let (result, after) = (work(), control::read());
    control::write(usual);
    assert_eq!(after, usual | control::FLUSH);
    result
}
