#!/usr/bin/env bash
# Formatting, lints, each feature alone, and the docs.
set -euo pipefail
cd "$(dirname "$0")/.."

cargo fmt --all --check
cargo fmt --check --manifest-path examples/firmware/Cargo.toml
rustfmt --check --edition 2024 benches/peers/fast_svd/lib.rs
cargo clippy --all-features --all-targets -- -D warnings
for feature in "" std capi panic-handler heapless rayon; do
  cargo check -p fpsvt --features "$feature"
done
# With the examples, here and for the docs, the dependencies have the features that clippy gave them, and
# faer is not checked again.
cargo check --features dense --lib --examples
if [ -d "$(rustc --print target-libdir --target thumbv7em-none-eabihf)" ]; then
  for target in thumbv7em-none-eabihf riscv32imafc-unknown-none-elf aarch64-unknown-linux-gnu; do
    cargo clippy -p fpsvt --features capi,panic-handler --target "$target" -- -D warnings
  done
  RUSTFLAGS=-Ctarget-cpu=cortex-m55 cargo clippy -p fpsvt --release --features capi,panic-handler \
    --target thumbv8m.main-none-eabihf -- -D warnings
else
  echo "not linted for other processors: rustup has no cross targets here"
fi
RUSTDOCFLAGS="-D warnings" cargo doc --all-features --no-deps --lib --examples

shellcheck --external-sources .ci/run .ci/*.sh scripts/*.sh
target/tools/bin/ruff check --no-cache .
target/tools/bin/ruff format --no-cache --check benches ffi-tests python scripts tests
target/tools/bin/mypy --strict --cache-dir target/mypy scripts

cd python
../target/tools/bin/mypy --cache-dir ../target/mypy
# python.sh runs clippy on this crate.
cargo fmt --check
