#!/usr/bin/env bash
# Formatting, lints, each feature alone, and the docs.
set -euo pipefail
cd "$(dirname "$0")/.."

cargo fmt --all --check
cargo fmt --check --manifest-path examples/firmware/Cargo.toml
rustfmt --check --edition 2024 benches/peers/fast_svd/lib.rs
cargo clippy --all-features --all-targets -- -D warnings
for feature in "" std capi panic-handler heapless rayon dense; do
  cargo check -p fpsvt --features "$feature"
done
if [ -d "$(rustc --print target-libdir --target thumbv7em-none-eabihf)" ]; then
  for target in thumbv7em-none-eabihf riscv32imafc-unknown-none-elf aarch64-unknown-linux-gnu; do
    cargo clippy -p fpsvt --features capi,panic-handler --target "$target" -- -D warnings
  done
else
  echo "not linted for other processors: rustup has no cross targets here"
fi
RUSTDOCFLAGS="-D warnings" cargo doc -p fpsvt --all-features --no-deps

shellcheck --external-sources .ci/run .ci/*.sh
target/tools/bin/ruff check --no-cache .
target/tools/bin/ruff format --no-cache --check benches ffi-tests python tests

cd python
../target/tools/bin/mypy --cache-dir ../target/mypy
cargo fmt --check
CARGO_PROFILE_DEV_DEBUG=false cargo clippy --locked --target-dir ../target -- -D warnings
