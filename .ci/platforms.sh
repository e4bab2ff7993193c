#!/usr/bin/env bash
# The CMake build on other linkers and targets, and the hardware square roots in f64.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=.ci/cross.sh
source .ci/cross.sh std,panic_abort
work=$PWD/target/platforms
# These check the wiring, which optimising and more vector units would only slow.
export CARGO_TARGET_DIR=$work/cargo CARGO_PROFILE_RELEASE_OPT_LEVEL=0 FPSVT_CI_BUILD=sse2

build() {
  echo "--- $*"
  rm -rf "$work/build"
  cmake -S . -B "$work/build" "$@" > /dev/null
  cmake --build "$work/build" > /dev/null
}
program=(-Wall -Wextra -Werror -Iinclude ffi-tests/refusals.c -o "$work/program")
runs_with() {
  cc "${program[@]}" "$@" -lm -lpthread -ldl
  "$work/program"
}

build -DCMAKE_C_FLAGS=-fuse-ld=gold
runs_with -fuse-ld=gold "$work/build/libfpsvt.a"
build -DCMAKE_OBJCOPY=OFF
cmp "$work/build/rust.a" "$work/build/libfpsvt.a"
runs_with "$work/build/libfpsvt.so" "-Wl,-rpath,$work/build"
build -DCMAKE_C_FLAGS=-m32
runs_with -m32 "$work/build/libfpsvt.a"
# Only a hosted target with no vector unit takes the general kernel on one lane.
cc -Wall -Wextra -Werror -Iinclude -m32 ffi-tests/general.c "$work/build/libfpsvt.a" -lm -lpthread -ldl -o "$work/program"
"$work/program"

echo "--- the kernel tests on 32-bit x86"
on_other() {
  RUSTFLAGS="--cfg kernels_only" CARGO_PROFILE_DEV_OPT_LEVEL=0 cargo "$1" --quiet -p fpsvt-tests --test kernels --target "${@:2}"
}
tests=(accuracy::the_hard_cases flush_to_zero::normal_input_keeps_its_bound::f64 pinv::penroses_conditions_hold::c32)
on_other test i686-unknown-linux-gnu -- --exact "${tests[@]}" | tee "$work/i686.txt"
grep -q "test result: ok. ${#tests[@]} passed" "$work/i686.txt"
on_other check armv7-unknown-linux-gnueabihf
on_other check riscv64gc-unknown-linux-gnu

has_instruction() {
  rm -f "$work/roots.s"
  RUSTFLAGS=${3:-} cargo rustc --quiet --lib --release --features capi --target "$1" -- \
    -C codegen-units=1 --emit "asm=$work/roots.s" --cfg "fresh_$RANDOM"
  grep -q "$2" "$work/roots.s"
  echo "ok   $1 ${3:-} has $2"
}
has_instruction armv7-unknown-linux-gnueabihf vsqrt.f64
has_instruction thumbv7em-none-eabihf vsqrt.f64 -Ctarget-cpu=cortex-m7
has_instruction riscv64gc-unknown-none-elf fsqrt.d

# The build script alone decides this, so these two need no library.
rustc --edition 2024 build.rs -o "$work/settings"
for target in armv8r-none-eabihf thumbv8r-none-eabihf; do
  [ "$(TARGET=$target CARGO_CFG_TARGET_ARCH=arm "$work/settings" | grep 'rustc-cfg=arm_')" = cargo::rustc-cfg=arm_sqrt ]
  echo "ok   $target has the root of single precision alone"
done
