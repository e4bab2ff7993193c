//! Names the target's vector unit, its square-root instruction, its heap and the optimisation as `cfg`s.

use std::env::var;

fn define(name: &str, holds: bool) {
    println!("cargo::rustc-check-cfg=cfg({name})");
    if holds {
        println!("cargo::rustc-cfg={name}");
    }
}

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let setting = |name: &str| -> String { var(name).unwrap_or_default() };
    let target = setting("TARGET");
    let arch = setting("CARGO_CFG_TARGET_ARCH");
    let features = setting("CARGO_CFG_TARGET_FEATURE");
    let has = |wanted: &str| -> bool { features.split(',').any(|feature| feature == wanted) };

    let x86 = arch == "x86_64" && has("sse2");
    let neon = arch == "aarch64" && has("neon") && setting("CARGO_CFG_TARGET_ENDIAN") == "little";
    define("x86_vectors", x86);
    define("neon_vectors", neon);
    define("vectors", x86 || neon);

    // Scalars take Jacobi's method on bare metal. They do beside vectors too, where they serve only to test it.
    let is_hosted = setting("CARGO_CFG_TARGET_OS") != "none";
    define("jacobi", x86 || neon || !is_hosted);
    define("reflections", x86 || neon || is_hosted);

    // For `.ci/` alone, whose many builds leave out the wide units that they would not run.
    println!("cargo::rerun-if-env-changed=FPSVT_CI_BUILD");
    let for_ci = setting("FPSVT_CI_BUILD");
    define("avx512", x86 && !matches!(for_ci.as_str(), "sse2" | "avx2"));
    define("avx2", x86 && !matches!(for_ci.as_str(), "sse2" | "avx512"));
    define("bochs", for_ci == "bochs");

    // A hosted C library links std for its panic runtime, and so has its allocator too.
    let has_feature = |name: &str| -> bool { var(format!("CARGO_FEATURE_{name}")).is_ok() };
    define("has_heap", has_feature("STD") || (has_feature("CAPI") && is_hosted));

    // Unoptimised, inlined functions share no stack slots, so the largest are then left as calls.
    define("optimised", setting("OPT_LEVEL") != "0");

    // Stable Rust hides the floating-point features of these two, so read the target's name.
    let riscv_extensions = target
        .strip_prefix(arch.as_str())
        .filter(|_| arch.starts_with("riscv"))
        .and_then(|rest| rest.split('-').next())
        .unwrap_or_default();
    define("riscv_sqrt", riscv_extensions.contains(['f', 'g']));
    define("riscv_double_sqrt", riscv_extensions.contains(['d', 'g']));

    // A Cortex-M target has single precision alone, unless the flags name a processor with more.
    let flags = setting("CARGO_ENCODED_RUSTFLAGS");
    let names_any = |words: &[&str]| -> bool { words.iter().any(|word| flags.contains(word)) };
    let is_m_profile = target.starts_with("thumbv7em") || target.starts_with("thumbv8m");
    let has_doubles = if is_m_profile {
        names_any(&["cpu=cortex-m7", "cpu=cortex-m55", "cpu=cortex-m85", "+fp64"])
    } else {
        !target.starts_with("armv8r") && !target.starts_with("thumbv8r")
    };
    // The softfp ABI has a soft-float target's name, and flags that name a processor with an FPU.
    let with_fpu =
        ["m4", "m7", "m33", "m35p", "m55", "m85"].map(|core| format!("cpu=cortex-{core}"));
    let names_fpu =
        with_fpu.iter().any(|cpu| flags.contains(cpu)) || names_any(&["+vfp", "+fp-armv8"]);
    let is_softfp = is_m_profile && names_fpu && !names_any(&["-fpregs", "+soft-float", "-vfp2sp"]);
    let has_fpu = arch == "arm" && (target.ends_with("eabihf") || is_softfp);
    // The compiler vectorises loops only when it optimises for speed.
    let has_helium = names_any(&["cpu=cortex-m55", "cpu=cortex-m85"]) && !names_any(&["-mve"]);
    define("helium", has_fpu && has_helium && matches!(setting("OPT_LEVEL").as_str(), "2" | "3"));
    define("arm_sqrt", has_fpu);
    define("arm_double_sqrt", has_fpu && has_doubles && !names_any(&["-fp64"]));
}
