#!/usr/bin/env bash
# Each release's Rust examples still compile, in a package that takes today's crate.
set -euo pipefail
cd "$(dirname "$0")/.."
checkout=$PWD

for release in fc18f8d 10aa16a; do
  old=$checkout/target/released-examples/$release
  rm -rf "$old" && mkdir -p "$old"
  git -C "$checkout" archive "$release" Cargo.toml data examples tests | tar -C "$old" -x
  cd "$old"
  {
    printf '[package]\nname = "released"\nedition = "2024"\nautotests = false\nautobenches = false\n[workspace]\n'
    printf '[dependencies]\nfpsvt = { path = "%s", features = ["dense"] }\n' "$checkout"
    grep -E '^(faer|image|indicatif|nalgebra|rand|rand_distr) =' Cargo.toml | sed 's/optional = true, //'
  } > examples.toml
  mv examples.toml Cargo.toml
  cp "$checkout/Cargo.lock" .
  # With the profile of the lints, it reuses what they have checked.
  CARGO_PROFILE_DEV_DEBUG=false cargo check --examples --target-dir "$checkout/target"
done
