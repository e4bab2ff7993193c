#!/usr/bin/env bash
# What the optimiser makes of the crate: the vector paths, the stack, and users' plain loops.
set -euo pipefail
cd "$(dirname "$0")/.."

# Only this crate's code is judged, so the tests' dependencies are few and unoptimised.
export RUSTFLAGS="--cfg kernels_only"
quick=(--features dense --config 'profile.release.package."*".opt-level=0')
# The deepest stack frames are this dependency's, so it is built as in a release.
quick+=(--config profile.release.package.nano-gemm.opt-level=3)
cargo bench "${quick[@]}" --bench instructions --bench stack
library=$(cargo bench "${quick[@]}" --bench instructions --no-run --message-format json | grep -o '[^"]*/libfpsvt[^"/]*\.rlib')
objdump -d --no-show-raw-insn "$library" | awk -f .ci/aligned_spills.awk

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
