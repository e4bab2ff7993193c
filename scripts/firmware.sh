#!/usr/bin/env bash
# firmware.sh NAME FOLDER [OPTION...]: builds the library for a processor of processors.csv. The options go to CMake.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
IFS=, read -r _ target rust_flags compiler c_flags < <(grep "^$1," "$root/scripts/processors.csv")
compiler=$(command -v "$compiler")

if [ ! -d "$(rustc --print target-libdir --target "$target")" ]; then
  echo "Rust's $target is not installed, so core is built from source"
  # Debian's compiler comes with that source.
  [ -d "$(rustc --print sysroot)/lib/rustlib/src/rust/library" ] || PATH="$(getconf PATH)"
  export RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_BUILD_STD=core
fi
# LLVM crashes if it builds core for Helium. CMake sees that processor in the C flags, and names it to fpsvt alone.
export RUSTFLAGS=${rust_flags/-Ctarget-cpu=cortex-m55/}

cmake -S "$root" -B "$2" -DCMAKE_SYSTEM_NAME=Generic -DCMAKE_TRY_COMPILE_TARGET_TYPE=STATIC_LIBRARY \
  "-DCMAKE_C_COMPILER=$compiler" "-DCMAKE_C_FLAGS=$c_flags" "-DFPSVT_RUST_TARGET=$target" "${@:3}"
cmake --build "$2"
