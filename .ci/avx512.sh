#!/usr/bin/env bash
# The kernel tests on an emulated AVX-512 processor, which runs at about 1/250 of the real speed.
set -euo pipefail
cd "$(dirname "$0")/.."

export CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_RUNNER=$PWD/.ci/on_avx512.sh RUSTFLAGS="--cfg kernels_only --cfg bochs"
export FPSVT_EXPECT_BACKEND=avx512 FPSVT_BACKEND=avx512 FPSVT_CASES=0.01
# These reach every path and operation, and spend the least time in the reference.
mapfile -t tests < .ci/avx512_tests.txt
cargo test -p fpsvt-tests --target-dir target/avx512 --test kernels -- --exact "${tests[@]}" | tee target/avx512.txt
grep -q "test result: ok. ${#tests[@]} passed" target/avx512.txt
