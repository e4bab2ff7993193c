#!/usr/bin/env bash
# C and Rust firmware under QEMU.
set -euo pipefail
cd "$(dirname "$0")/.."
python=$PWD/target/tools/bin/python

rustup_cargo=$(command -v cargo)
# shellcheck source=.ci/cross.sh
source .ci/cross.sh core
"$python" -B ffi-tests/firmware/run.py

cd examples/firmware
export CARGO_TARGET_DIR=../../target/firmware/rust
if [ "$(command -v cargo)" = "$rustup_cargo" ]; then
  cargo clippy --locked -- -D warnings
else
  echo "not linted: Debian's compiler has no clippy"
fi
timeout 300 cargo run --release --locked
