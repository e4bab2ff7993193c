#!/usr/bin/env bash
# What the optimiser makes of the crate: the vector paths, the stack, and users' plain loops.
set -euo pipefail
cd "$(dirname "$0")/.."

# This leaves out the tests' slow dependencies. The rest are optimised, as faer's frames count in the stack.
export RUSTFLAGS="--cfg kernels_only"
grep -q avx512vl /proc/cpuinfo || export FPSVT_CI_BUILD=avx2
# With the C API, the crate compiles each kernel once for both benchmarks.
benches=(cargo bench --features "capi,dense" --bench instructions --bench stack)
"${benches[@]}"
library=$("${benches[@]}" --no-run --message-format json | grep -o '[^"]*/libfpsvt-[^"/]*\.rlib')

rustc .ci/plain_loops.rs --edition 2024 --crate-type lib -O -D warnings --emit llvm-ir=target/plain_loops.ll \
  --extern fpsvt="$library" -L target/release/deps
for name in plain_loop_{2x2,3x2}_{f32,f64}; do
  # The loop vectoriser names its output; mere packing within one matrix would not match.
  body=$(sed -n "/^define.* @$name(/,/^}/p" target/plain_loops.ll)
  if grep -q '^vector.body' <<< "$body" && grep -q '@llvm.sqrt.v[0-9]' <<< "$body"; then
    echo "ok   $name auto-vectorises"
  else
    echo "FAIL $name does not auto-vectorise"
    exit 1
  fi
done
