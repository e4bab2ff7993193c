#!/usr/bin/env bash
# The kernel tests on emulated AArch64.
set -euo pipefail
cd "$(dirname "$0")/.."

# shellcheck source=.ci/cross.sh
source .ci/cross.sh std
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu"
export FPSVT_EXPECT_BACKEND=neon RUSTFLAGS="--cfg kernels_only"
# A folder of its own, so that it does not wait for the lock on target/debug.
on_arm=(cargo test -p fpsvt-tests --target-dir target/neon --target aarch64-unknown-linux-gnu --test kernels)
"${on_arm[@]}" -- backends the_hard_cases a_zero_threshold
# Emulated floating point is slow. The long tests have run natively on the scalar back end, which is
# the same code here, so they take only NEON, and shorter random searches.
# Left out, as the reference takes minutes there: c64, which is c32's code on f64's lanes, and the
# general kernel's largest matrices and batches.
skipped=(--skip c64 --skip the_widest --skip long_matrices_do_not --skip a_raised_neighbour --skip the_bits_of_one)
FPSVT_BACKEND=neon FPSVT_CASES=0.25 "${on_arm[@]}" -- "${skipped[@]}"
