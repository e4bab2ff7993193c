#!/usr/bin/env bash
# Builds and runs users' programs, outside the checkout, in every way that fpsvt can be consumed.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

fail() {
  echo "FAIL $*"
  exit 1
}

# shellcheck source=.ci/snapshot.sh
source "$checkout/.ci/snapshot.sh"
cp -r source/ffi-tests programs

echo "--- the three commands"
cmake -S source -B build
cmake --build build
cmake --install build --prefix "$work/staged"
mv staged prefix
lib=$(dirname "$(find "$work/prefix" -name libfpsvt.a)")
[ -z "$(git -C source status --porcelain --ignored)" ] || fail "the build wrote into the source tree"
readelf -d "$lib/libfpsvt.so" | grep 'soname: \[libfpsvt.so.0\]'
nm -g --defined-only -j "$lib/libfpsvt.a" > symbols
nm -D --defined-only -j "$lib/libfpsvt.so" >> symbols
[ "$(grep -c '^fpsvt_svt_f32$' symbols)" = 2 ] || fail "an entry is missing"
! grep -v '^fpsvt_' symbols || fail "the libraries expose other symbols"
! nm -u "$lib/libfpsvt.a" | grep 'fpsvt_\|getaddrinfo' || fail "the archive needs what it never calls"
objdump -d --no-show-raw-insn "$lib/libfpsvt.a" | awk -f "$checkout/.ci/aligned_spills.awk"
text=$(size "$lib/libfpsvt.so" | awk 'END { print $1 }')
echo "the shared library has $text bytes of text"
[ "$text" -le 4350000 ] || fail "that is over its budget"

echo "--- messages"
refused() {
  ! cmake -S source -B "$(mktemp -d -p .)" "$1" > message 2>&1 || fail "$1 was accepted"
  grep "$2" message
}
refused -DFPSVT_CARGO=/missing/cargo 'rustup.rs'
refused -DFPSVT_RUST_TARGET=thumbv8m.base-none-eabi 'rustup target add thumbv8m.base-none-eabi'
refused -DCMAKE_SYSTEM_NAME=Linux 'FPSVT_RUST_TARGET'

echo "--- pkg-config, and memory checkers"
export PKG_CONFIG_PATH=$lib/pkgconfig
strict=(-O1 -g -Wall -Wextra -Werror -Iprograms)
read -ra shared <<< "$(pkg-config --cflags --libs fpsvt) -lm -Wl,-rpath,$lib"
read -ra static <<< "$(pkg-config --cflags --libs --static fpsvt) -static"
cc "${strict[@]}" programs/operators.c "${static[@]}" -o program
./program
for name in operators refusals general patches; do
  for type in USE_FLOAT USE_DOUBLE; do
    cc "${strict[@]}" "-D$type" "programs/$name.c" "${shared[@]}" -o program
    valgrind --quiet --error-exitcode=1 --leak-check=full ./program
  done
done
cc "${strict[@]}" -fsanitize=address,undefined -fno-sanitize-recover source/examples/simplify/*.c "${shared[@]}" -o program
./program source/data/horse-outline.txt horse.svg
c++ "${strict[@]}" -O0 -g0 -std=c++17 -isystem /usr/include/eigen3 programs/consumer/eigen.cpp "${shared[@]}" -o program
./program

echo "--- what a program pays for one entry"
takes_at_most() {
  read -ra flags <<< "$(pkg-config --cflags --libs fpsvt)"
  echo "#include <fpsvt.h>
float y[9]; fpsvt_layout at = {3, 3, 1, 1, 3, 9}; int main(void) { return $2; }" |
    cc -O2 -s -xc - -xnone -Wl,-Bstatic "${flags[@]}" -Wl,-Bdynamic -o program
  ./program
  echo "$2: $(stat -c %s program) bytes"
  [ "$(stat -c %s program)" -le "$1" ] || fail "that is over $1"
}
takes_at_most 814000 'fpsvt_svt_f32(&at, 1, y, y)'
takes_at_most 20400 'fpsvt_eigh3_f32(y, y, 0)'
takes_at_most 24900 'fpsvt_signed_svd3_f32(y, 0, y, 0)'
takes_at_most 43000 'fpsvt_svt_2x2_f32(1, 1, y, y)'

echo "--- a plugin that makes one call"
is_lean_plugin() {
  echo "$1: $(size "$1" | awk 'END { print $1 }') bytes of text"
  [ "$(size "$1" | awk 'END { print $1 }')" -le 33000 ] || fail "the plugin keeps what it does not call"
  [ "$(nm -D --defined-only -j "$1")" = plugin_threshold ] || fail "the plugin exports more than its own entry"
}
read -ra flags <<< "$(pkg-config --cflags --libs fpsvt)"
cc "${strict[@]}" -shared -fPIC -fvisibility=hidden programs/consumer/plugin.c -Wl,-Bstatic "${flags[@]}" -Wl,-Bdynamic -o plugin.so
is_lean_plugin plugin.so

echo "--- the last release's programs"
bash "$checkout/.ci/released.sh" "$lib"

by_cmake() {
  echo "--- CMake: $*"
  rm -rf consumer
  cmake -S programs/consumer -B consumer "$@"
  cmake --build consumer --parallel 2
  ctest --test-dir consumer --output-on-failure --no-tests=error
}
by_cmake -DFROM=install -DCMAKE_PREFIX_PATH="$work/prefix"
! readelf -d consumer/operators | grep libfpsvt || fail "the default is not static"
is_lean_plugin consumer/libplugin.so
by_cmake -DFROM=install -DCMAKE_PREFIX_PATH="$work/prefix" -DBUILD_SHARED_LIBS=ON
readelf -d consumer/operators | grep libfpsvt.so.0
# The rest check the wiring, which optimising and more vector units would only slow.
export CARGO_PROFILE_RELEASE_OPT_LEVEL=0 FPSVT_CI_BUILD=sse2
by_cmake -DFROM=git -DWHERE="file://$work/source"
by_cmake -DFROM=folder -DWHERE="$work/source" -DFPSVT_DENSE=ON

by_cargo() {
  echo "--- cargo: $1"
  printf '[package]\nname = "user"\nedition = "2024"\n[dependencies]\nfpsvt = { %s }\n' "$1" > user/Cargo.toml
  CARGO_PROFILE_DEV_DEBUG=false cargo run --manifest-path user/Cargo.toml
}
mkdir -p user/src
cp programs/consumer/main.rs user/src
cargo package -p fpsvt --no-verify --manifest-path source/Cargo.toml --target-dir packaged
tar -xf packaged/package/fpsvt-*.crate
by_cargo "path = \"$(echo "$work"/fpsvt-*)\""
echo "--- the packaged examples, with and without their features"
for features in "" dense; do
  CARGO_TARGET_DIR=$checkout/target/packaged cargo check --quiet --manifest-path fpsvt-*/Cargo.toml --examples --profile test --features "$features"
done
by_cargo "git = \"file://$work/source\""
