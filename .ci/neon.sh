#!/usr/bin/env bash
# The kernel tests on emulated AArch64.
set -euo pipefail
cd "$(dirname "$0")/.."

# shellcheck source=.ci/cross.sh
source .ci/cross.sh std
# shellcheck source=.ci/filters.sh
source .ci/filters.sh
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu"
export FPSVT_EXPECT_BACKEND=neon RUSTFLAGS="--cfg kernels_only"
# A folder of its own, so that it does not wait for the lock on target/debug.
on_arm=(cargo test -p fpsvt-tests --target-dir target/neon --target aarch64-unknown-linux-gnu --test kernels)
# As in assertions.sh, for the code that only NEON runs.
on_arm+=(--config profile.dev.package.fpsvt.debug-assertions=true)
passes_each backends the_hard_cases a_zero_threshold -- "${on_arm[@]}"
# Emulated floating point is slow, and the scalar back end has run natively. So these take only NEON:
# the tests that reach every path and operation, and two on the lanes' independence.
mapfile -t tests < .ci/emulated_tests.txt
tests+=(independence::any_slice_of_a_batch_gives_the_same_bits::f32 exactness::non_finite_matrices_become_nan_alone::f64)
FPSVT_BACKEND=neon FPSVT_CASES=0.05 "${on_arm[@]}" -- --exact "${tests[@]}" | tee target/neon.txt
grep -q "test result: ok. ${#tests[@]} passed" target/neon.txt
