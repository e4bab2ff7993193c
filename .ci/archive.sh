#!/usr/bin/env bash
# A release's archive for the Cortex-M4F, as a team with no Rust would use it.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=.ci/cross.sh
source .ci/cross.sh core
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

CARGO_TARGET_DIR=$PWD/target/firmware/cortex-m4f/cargo scripts/release.sh "$work" cortex-m4f > "$work/log" 2>&1 ||
  { cat "$work/log"; exit 1; }
mkdir "$work/fpsvt" "$work/bin"
tar -C "$work/fpsvt" --strip-components 1 -xf "$work"/fpsvt-*-cortex-m4f.tar.gz
for crate in libm num-complex; do grep "^$crate " "$work/fpsvt/share/doc/fpsvt/LICENSE-THIRD-PARTY"; done
test -s "$work/fpsvt/share/doc/fpsvt/LICENSE-MIT"
[ "$(arm-none-eabi-nm -g --defined-only -j "$work/fpsvt/lib/libfpsvt.a" | grep -vc '^fpsvt_')" = 0 ]

for tool in cmake make rm timeout qemu-system-arm arm-none-eabi-{gcc,ar,ranlib}; do ln -s "$(command -v "$tool")" "$work/bin"; done
PATH=$work/bin
flags=(-mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16 -O2 -Wall -Wextra -Werror --specs=nano.specs)
link=(--specs=rdimon.specs "-T$PWD/ffi-tests/firmware/cortex_m.ld")
runs() {
  timeout 60 qemu-system-arm -M mps2-an386 -display none -serial none -monitor none -semihosting -kernel "$1" < /dev/null
}

echo "--- by a link line"
arm-none-eabi-gcc "${flags[@]}" "${link[@]}" "-I$work/fpsvt/include" examples/c/magnetometer.c ffi-tests/firmware/cortex_m.c \
  "$work/fpsvt/lib/libfpsvt.a" -lm -Wl,--gc-sections -o "$work/compass"
runs "$work/compass"

echo "--- by CMake"
cmake -S ffi-tests/firmware/from_archive -B "$work/build" "-DCMAKE_PREFIX_PATH=$work/fpsvt" -DCMAKE_SYSTEM_NAME=Generic \
  -DCMAKE_TRY_COMPILE_TARGET_TYPE=STATIC_LIBRARY -DCMAKE_C_COMPILER=arm-none-eabi-gcc \
  "-DCMAKE_C_FLAGS=${flags[*]}" "-DCMAKE_EXE_LINKER_FLAGS=${link[*]}"
cmake --build "$work/build"
runs "$work/build/compass"
