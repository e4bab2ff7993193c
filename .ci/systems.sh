#!/usr/bin/env bash
# The CMake build for Windows, macOS and WebAssembly.
set -euo pipefail
cd "$(dirname "$0")/.."
node=$(command -v node)
# shellcheck source=.ci/cross.sh
source .ci/cross.sh std,panic_abort
work=$PWD/target/systems
mkdir -p "$work"
# These check the wiring, which optimising and more vector units would only slow.
export CARGO_TARGET_DIR=$work/cargo CARGO_PROFILE_RELEASE_OPT_LEVEL=0 FPSVT_CI_BUILD=sse2
export WINEPREFIX=$work/wine WINEPATH=$work WINEDEBUG=-all WINEDLLOVERRIDES="mscoree,mshtml="

configure() {
  rm -rf "$work/build"
  cmake -B "$work/build" -DCMAKE_TRY_COMPILE_TARGET_TYPE=STATIC_LIBRARY "$@"
}
build() {
  echo "--- $1"
  configure "${@:2}" > /dev/null
  cmake --build "$work/build" > "$work/log" 2>&1 || { cat "$work/log"; exit 1; }
}
one_call=(-S ffi-tests/platforms -DCMAKE_C_COMPILER=clang)

mingw=(-S . -DCMAKE_SYSTEM_NAME=Windows -DCMAKE_C_COMPILER=x86_64-w64-mingw32-gcc)
build MinGW "${mingw[@]}" -DFPSVT_RUST_TARGET=x86_64-pc-windows-gnu
# Rust's standard library imports this function, which Wine 8 lacks.
printf 'EXPORTS\nProcessPrng = advapi32.SystemFunction036\n' > "$work/random.def"
x86_64-w64-mingw32-gcc -shared "$work/random.def" -o "$work/bcryptprimitives.dll"
on_wine() {
  x86_64-w64-mingw32-gcc -Wall -Wextra -Werror -Iinclude "$@" -o "$work/build/program.exe"
  wine "$work/build/program.exe"
}
for name in operators refusals general patches; do
  on_wine "ffi-tests/$name.c" "$work/build/libfpsvt.a" -lntdll -luserenv -lws2_32 -ldbghelp
  on_wine -DUSE_DOUBLE "ffi-tests/$name.c" "$work/build/libfpsvt.dll.a"
done
{ configure "${mingw[@]}" -DFPSVT_RUST_TARGET=x86_64-pc-windows-msvc 2>&1 || true; } | grep '^ *x86_64-pc-windows-gnu$'

# MinGW's libraries stand in for Microsoft's. They have the stack probe under another name, and the
# two other symbols that they lack are never read.
mkdir -p "$work/sdk"
for name in kernel32 ntdll userenv ws2_32 dbghelp ucrt mingw32 mingwex; do
  ln -sf "/usr/x86_64-w64-mingw32/lib/lib$name.a" "$work/sdk/$name.lib"
done
ln -sf "$(x86_64-w64-mingw32-gcc -print-libgcc-file-name)" "$work/sdk/gcc.lib"
link=-L$work/sdk
for name in __chkstk _fltused '??_7type_info@@6B@'; do link+=" -Wl,/alternatename:$name=___chkstk_ms"; done
build "clang with lld-link" "${one_call[@]}" -DCMAKE_SYSTEM_NAME=Windows -DFPSVT_RUST_TARGET=x86_64-pc-windows-msvc \
  -DCMAKE_C_COMPILER_TARGET=x86_64-pc-windows-msvc -DCMAKE_RC_COMPILER=llvm-rc -DCMAKE_MSVC_RUNTIME_LIBRARY= \
  "-DCMAKE_C_STANDARD_LIBRARIES=-lucrt -lmingw32 -lmingwex -lgcc" "-DCMAKE_EXE_LINKER_FLAGS=$link -Wl,/entry:main" \
  "-DCMAKE_SHARED_LINKER_FLAGS=$link -Wl,/noentry"
wine "$work/build/one_call.exe"
wineserver --kill || true

on_node() {
  "$node" -e 'WebAssembly.instantiate(fs.readFileSync(process.argv[1])).then(own => process.exit(own.instance.exports.main()))' "$1"
}
build WebAssembly "${one_call[@]}" -DCMAKE_SYSTEM_NAME=Generic -DCMAKE_C_COMPILER_TARGET=wasm32-unknown-unknown \
  -DFPSVT_RUST_TARGET=wasm32-unknown-unknown -DCMAKE_EXE_LINKER_FLAGS="-nostdlib -Wl,--no-entry,--export=main"
on_node "$work/build/one_call"
mkdir -p "$work/app"
cat > "$work/app/Cargo.toml" << END
[package]
name = "app"
edition = "2024"
[lib]
path = "$PWD/ffi-tests/platforms/with_rayon.rs"
crate-type = ["cdylib"]
[dependencies]
fpsvt = { path = "$PWD", features = ["rayon"] }
rayon = "1"
[workspace]
END
cargo build --quiet --release --manifest-path "$work/app/Cargo.toml" --target wasm32-unknown-unknown
on_node "$CARGO_TARGET_DIR/wasm32-unknown-unknown/release/app.wasm"

apple=$PWD/target/apple/bin/arm64-apple-darwin20.0.0
if [ -x "$apple-ld" ]; then
  mkdir -p "$work/MacOSX.sdk" "$work/bin"
  for tool in ld lipo; do ln -sf "$apple-$tool" "$work/bin/$tool"; done
  # With no SDK, the system's symbols are left for the loader.
  for name in System m pthread dl; do
    printf -- '--- !tapi-tbd\ntbd-version: 4\ntargets: [arm64-macos, x86_64-macos]\ninstall-name: %s\n...\n' \
      /usr/lib/libSystem.B.dylib > "$work/MacOSX.sdk/lib$name.tbd"
  done
  link="-L$work/MacOSX.sdk -Wl,-undefined,dynamic_lookup"
  build macOS "${one_call[@]}" -DCMAKE_SYSTEM_NAME=Darwin -DCMAKE_C_COMPILER_TARGET=arm64-apple-darwin \
    -DFPSVT_RUST_TARGET=aarch64-apple-darwin "-DCMAKE_OSX_ARCHITECTURES=arm64;x86_64" -DCMAKE_OSX_DEPLOYMENT_TARGET=12.3 \
    "-DCMAKE_OSX_SYSROOT=$work/MacOSX.sdk" "-DCMAKE_C_FLAGS=-B$work/bin" "-DCMAKE_EXE_LINKER_FLAGS=$link" \
    "-DCMAKE_SHARED_LINKER_FLAGS=$link" "-DCMAKE_AR=$apple-ar" "-DCMAKE_RANLIB=$apple-ranlib" "-DCMAKE_LIPO=$apple-lipo"
  for processor in arm64 x86_64; do
    "$apple-lipo" "$work/build/one_call" -thin "$processor" -output "$work/slice"
    echo "$processor: a program with one call has $(stat -c %s "$work/slice") bytes"
    [ "$(stat -c %s "$work/slice")" -le 605000 ]
    [ "$("$apple-nm" -U -j "$work/slice" | grep '^_fpsvt_')" = _fpsvt_svt_2x2_f32 ]
    "$apple-otool" -arch "$processor" -l "$work/build/fpsvt/fpsvt.o" | grep 'minos 12.3'
  done
else
  echo "not built for macOS: Apple's linker comes from conda-forge, and there is no micromamba here"
fi
