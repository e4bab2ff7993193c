//! Scalar square roots without std. libm's is software on Cortex-M4F and RISC-V, and on x86 and
//! AArch64 it is assembly that a loop cannot vectorise through, so it is the last resort.

#[cfg(x86_vectors)]
mod processor {
    use core::arch::x86_64::*;

    #[inline(always)]
    pub fn single(x: f32) -> f32 {
        // SAFETY: the target has SSE2.
        unsafe { _mm_cvtss_f32(_mm_sqrt_ss(_mm_set_ss(x))) }
    }

    #[inline(always)]
    pub fn double(x: f64) -> f64 {
        // SAFETY: the target has SSE2.
        unsafe { _mm_cvtsd_f64(_mm_sqrt_pd(_mm_set_sd(x))) }
    }
}

#[cfg(neon_vectors)]
mod processor {
    use core::arch::aarch64::*;

    #[inline(always)]
    pub fn single(x: f32) -> f32 {
        // SAFETY: the target has NEON.
        unsafe { vget_lane_f32::<0>(vsqrt_f32(vdup_n_f32(x))) }
    }

    #[inline(always)]
    pub fn double(x: f64) -> f64 {
        // SAFETY: the target has NEON.
        unsafe { vget_lane_f64::<0>(vsqrt_f64(vdup_n_f64(x))) }
    }
}

#[cfg(arm_sqrt)]
mod processor {
    #[cfg(not(arm_double_sqrt))]
    pub use libm::sqrt as double;

    #[cfg(arm_double_sqrt)]
    #[inline(always)]
    pub fn double(x: f64) -> f64 {
        let (mut low, mut high) = (x.to_bits() as u32, (x.to_bits() >> 32) as u32);
        // SAFETY: the target has double precision. The bits travel as in `single`.
        unsafe {
            core::arch::asm!(
                "vmov d7, {low}, {high}",
                "vsqrt.f64 d7, d7",
                "vmov {low}, {high}, d7",
                low = inout(reg) low,
                high = inout(reg) high,
                out("d7") _,
                options(pure, nomem, nostack),
            );
        }
        f64::from_bits(u64::from(high) << 32 | u64::from(low))
    }

    #[inline(always)]
    pub fn single(x: f32) -> f32 {
        let mut bits = x.to_bits();
        // SAFETY: a processor with an FPU has this instruction. `asm!` refuses float operands on
        // Thumb targets, so the bits pass through a core register.
        unsafe {
            core::arch::asm!(
                "vmov s14, {bits}",
                "vsqrt.f32 s14, s14",
                "vmov {bits}, s14",
                bits = inout(reg) bits,
                out("s14") _,
                options(pure, nomem, nostack),
            );
        }
        f32::from_bits(bits)
    }
}

#[cfg(riscv_sqrt)]
mod processor {
    #[cfg(not(riscv_double_sqrt))]
    pub use libm::sqrt as double;

    #[cfg(riscv_double_sqrt)]
    #[inline(always)]
    pub fn double(mut x: f64) -> f64 {
        // SAFETY: the target has the D extension.
        unsafe {
            core::arch::asm!("fsqrt.d {0}, {0}", inout(freg) x, options(pure, nomem, nostack));
        }
        x
    }

    #[inline(always)]
    pub fn single(mut x: f32) -> f32 {
        // SAFETY: the target has the F extension.
        unsafe {
            core::arch::asm!("fsqrt.s {0}, {0}", inout(freg) x, options(pure, nomem, nostack));
        }
        x
    }
}

/// Rust's runtime has these in Hexagon's assembly, which refines the processor's estimate to a correctly rounded root.
#[cfg(target_arch = "hexagon")]
mod processor {
    unsafe extern "C" {
        #[link_name = "__hexagon_sqrtf"]
        pub safe fn single(x: f32) -> f32;
        #[link_name = "__hexagon_sqrtdf2"]
        pub safe fn double(x: f64) -> f64;
    }
}

#[cfg(not(any(vectors, arm_sqrt, riscv_sqrt, target_arch = "hexagon")))]
mod processor {
    pub use libm::{sqrt as double, sqrtf as single};
}

pub use processor::{double, single};
