#!/usr/bin/env bash
# The last release's Rust examples still compile, in a package that takes today's crate.
set -euo pipefail
cd "$(dirname "$0")/.."
checkout=$PWD old=$PWD/target/released-examples
rm -rf "$old" && mkdir -p "$old"
git archive fc18f8d Cargo.toml data examples tests | tar -C "$old" -x
cd "$old"

{
  printf '[package]\nname = "released"\nedition = "2024"\nautotests = false\nautobenches = false\n[workspace]\n'
  printf '[dependencies]\nfpsvt = { path = "%s", features = ["dense"] }\n' "$checkout"
  grep -E '^(image|indicatif|nalgebra|rand|rand_distr) =' Cargo.toml
} > examples.toml
mv examples.toml Cargo.toml
cp "$checkout/Cargo.lock" .
# With the profile of the lints, it reuses what they have checked.
CARGO_PROFILE_DEV_DEBUG=false cargo check --examples --target-dir "$checkout/target"
