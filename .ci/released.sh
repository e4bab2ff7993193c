#!/usr/bin/env bash
# Programs written for the last release still build and run. $1 is the folder of the new library.
set -euo pipefail
cd "$(dirname "$0")/.."
release=fc18f8d
checkout=$PWD old=$PWD/target/released
rm -rf "$old" && mkdir -p "$old"
git archive "$release" | tar -C "$old" -x
cd "$old"

# These calls were refused then and are served now: a 4x5 matrix, and a rule that raises a value.
sed -i '/&large, .*UNSUPPORTED_SHAPE/s/.*/    (void)large;/; s/index == 2 ? 2 : 0/index == 2 ? -2 : 0/' ffi-tests/refusals.c

link=(-Wall -Wextra -Werror "$1/libfpsvt.a" -lm -lpthread -ldl -o program)
for headers in include "$checkout/include"; do
  for name in operators refusals; do
    cc -I"$headers" "ffi-tests/$name.c" "${link[@]}"
    ./program
  done
  c++ -std=c++17 -I"$headers" ffi-tests/overloads.cpp "${link[@]}"
  ./program
done

# The release's examples, in a package that takes today's crate.
{
  printf '[package]\nname = "released"\nedition = "2024"\nautotests = false\nautobenches = false\n[workspace]\n'
  printf '[dependencies]\nfpsvt = { path = "%s", features = ["dense"] }\n' "$checkout"
  grep -E '^(image|indicatif|nalgebra|rand|rand_distr) =' Cargo.toml
} > examples.toml
mv examples.toml Cargo.toml
rm -r src build.rs
cp "$checkout/Cargo.lock" .
cargo check --examples --target-dir "$checkout/target/released-build"
