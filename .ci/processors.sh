#!/usr/bin/env bash
# The kernel tests on emulated processors: older x86 ones, and NEON.
set -euo pipefail
cd "$(dirname "$0")/.."

short=(backends the_hard_cases a_zero_threshold)

# An instruction that the processor lacks would end the test with SIGILL.
for processor in Haswell:avx2 Haswell,-fma:sse2 Haswell,-xsave:sse2 SandyBridge:sse2 qemu64:sse2; do
  echo "--- ${processor%:*} must pick ${processor#*:}"
  FPSVT_EXPECT_BACKEND=${processor#*:} \
    CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_RUNNER="qemu-x86_64 -cpu ${processor%:*},check=off" \
    cargo test --quiet --all-features --test kernels -- "${short[@]}"
done

# shellcheck source=.ci/cross.sh
source .ci/cross.sh std
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu"
export FPSVT_EXPECT_BACKEND=neon RUSTFLAGS="--cfg kernels_only"
on_arm=(cargo test --target aarch64-unknown-linux-gnu --test kernels)
"${on_arm[@]}" -- "${short[@]}"
# Emulated floating point is slow. The long tests have run natively on the scalar back end, which is
# the same code here, so they take only NEON, and shorter random searches.
FPSVT_BACKEND=neon FPSVT_CASES=0.25 "${on_arm[@]}"
