//! Compiles C and C++ programs against the real static library, and runs them.

mod programs;
mod simplify;
mod toolchain;
