//! Names the target, which the tests hand to `cc`.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-env=FPSVT_TARGET={}", std::env::var("TARGET").unwrap_or_default());
}
