#!/usr/bin/env bash
# The kernel tests on emulated older x86 processors.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=.ci/filters.sh
source .ci/filters.sh

# An instruction that the processor lacks would end the test with SIGILL.
for processor in Haswell:avx2 Haswell,-fma:sse2 Haswell,-xsave:sse2 SandyBridge:sse2 qemu64:sse2; do
  echo "--- ${processor%:*} must pick ${processor#*:}"
  FPSVT_EXPECT_BACKEND=${processor#*:} \
    CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_RUNNER="qemu-x86_64 -cpu ${processor%:*},check=off" \
    passes_each backends the_hard_cases a_zero_threshold -- cargo test --all-features --test kernels
done
