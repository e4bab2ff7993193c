//! The mode that flushes subnormals to zero, which `-ffast-math` turns on.

#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
mod control {
    pub const FLUSH: u64 = 0x8040;

    pub fn read() -> u64 {
        let mut register = 0_u32;
        // SAFETY: writes four bytes to a local.
        unsafe { std::arch::asm!("stmxcsr [{}]", in(reg) &raw mut register) };
        // The low bits are sticky flags, not modes.
        u64::from(register & !0x3f)
    }

    pub fn write(mode: u64) {
        // SAFETY: only the test that asked runs in the changed mode.
        unsafe { std::arch::asm!("ldmxcsr [{}]", in(reg) &(mode as u32)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod control {
    pub const FLUSH: u64 = 1 << 24;

    pub fn read() -> u64 {
        let register;
        // SAFETY: reads a register.
        unsafe { std::arch::asm!("mrs {}, fpcr", out(reg) register) };
        register
    }

    pub fn write(mode: u64) {
        // SAFETY: only the test that asked runs in the changed mode.
        unsafe { std::arch::asm!("msr fpcr, {}", in(reg) mode) };
    }
}

#[cfg(all(target_arch = "arm", target_abi = "eabihf"))]
mod control {
    pub const FLUSH: u64 = 1 << 24;

    pub fn read() -> u64 {
        let register: u32;
        // SAFETY: reads a register.
        unsafe { std::arch::asm!("vmrs {}, fpscr", out(reg) register) };
        // The other bits are flags, not modes.
        u64::from(register & 0x07ff_0000)
    }

    pub fn write(mode: u64) {
        // SAFETY: only the test that asked runs in the changed mode.
        unsafe { std::arch::asm!("vmsr fpscr, {}", in(reg) mode as u32) };
    }
}

/// RISC-V and most others have no such mode, so there the tests run once more in the usual one.
#[cfg(not(any(
    target_arch = "x86",
    target_arch = "x86_64",
    target_arch = "aarch64",
    all(target_arch = "arm", target_abi = "eabihf")
)))]
mod control {
    pub const FLUSH: u64 = 0;

    pub fn read() -> u64 {
        0
    }

    pub fn write(_: u64) {}
}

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
