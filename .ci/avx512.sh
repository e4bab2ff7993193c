#!/usr/bin/env bash
# The kernel tests on an emulated AVX-512 processor, which runs at about 1/250 of the real speed.
set -euo pipefail
cd "$(dirname "$0")/.."

if grep -q avx512vl /proc/cpuinfo; then
  echo "this processor has AVX-512, so the tests run on it, and not under Bochs"
else
  export CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_RUNNER=$PWD/.ci/on_avx512.sh FPSVT_CI_BUILD=bochs
fi
export FPSVT_EXPECT_BACKEND=avx512 FPSVT_BACKEND=avx512 FPSVT_CASES=0.01
# These reach every path and operation, and spend the least time in the reference.
mapfile -t tests < .ci/emulated_tests.txt
cargo test --all-features --test kernels -- --exact "${tests[@]}" | tee target/avx512.txt
grep -q "test result: ok. ${#tests[@]} passed" target/avx512.txt
