#!/usr/bin/env bash
# The kernel tests with the crate's own assertions on, on this processor's best unit and on scalars. Without them a
# wrong index reads zero, and an unsafe function trusts its caller.
set -euo pipefail
cd "$(dirname "$0")/.."

unit=sse2
if grep -q avx512vl /proc/cpuinfo; then unit=avx512; elif grep -q avx2 /proc/cpuinfo; then unit=avx2; fi
export FPSVT_CI_BUILD=$unit FPSVT_CASES=0.05 RUSTFLAGS="--cfg kernels_only"
# A folder of its own, so that it does not wait for the lock on target/debug. The tests of detection expect every unit.
cargo test --quiet -p fpsvt-tests --target-dir target/assertions --test kernels \
  --config profile.dev.package.fpsvt.debug-assertions=true -- --skip backends::
