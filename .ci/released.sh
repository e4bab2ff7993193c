#!/usr/bin/env bash
# C and C++ programs written for each release still build and run. $1 is the folder of the new library.
set -euo pipefail
cd "$(dirname "$0")/.."
checkout=$PWD old=$PWD/target/released
link=(-Wall -Wextra -Werror "$1/libfpsvt.a" -lm -lpthread -ldl -o program)

for release in fc18f8d 10aa16a 25df10a 6289c1a; do
  rm -rf "$old" && mkdir -p "$old"
  git -C "$checkout" archive "$release" | tar -C "$old" -x
  cd "$old"
  # Some calls were refused then and are served now: wider matrices, and a rule that raises a value.
  sed -i '/&large, .*UNSUPPORTED_SHAPE/s/.*/    (void)large;/; /static real many/d; s/index == 2 ? 2 : 0/index == 2 ? -2 : 0/' ffi-tests/refusals.c
  programs=(operators refusals)
  case $release in
    10aa16a) programs+=(wide) && sed -i "s/65, 65/257, 257/" ffi-tests/wide.c ;;
    25df10a | 6289c1a) programs+=(general patches) ;;
  esac

  for headers in include "$checkout/include"; do
    for name in "${programs[@]}"; do
      cc -I"$headers" "ffi-tests/$name.c" "${link[@]}"
      ./program
    done
    c++ -std=c++17 -I"$headers" ffi-tests/overloads.cpp "${link[@]}"
    ./program
  done
  cd "$checkout"
done
