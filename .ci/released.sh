#!/usr/bin/env bash
# C and C++ programs written for the last release still build and run. $1 is the folder of the new library.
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
