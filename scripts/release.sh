#!/usr/bin/env bash
# Builds the archives and the Python packages of a release. It publishes nothing.
set -euo pipefail

names=(cortex-m0 cortex-m4f cortex-m4f-softfp cortex-m7 cortex-m33 cortex-m33-softfp rv32imafc linux-x86_64 wheel)
usage() {
  printf 'usage: %s FOLDER [NAME...]\nThe names are: %s\n' "$0" "${names[*]}" >&2
  exit 2
}
[[ $# -ge 1 && $1 != -* ]] || usage
for name in "${@:2}"; do [[ " ${names[*]} " = *" $name "* ]] || usage; done
[ $# = 1 ] || names=("${@:2}")

mkdir -p "$1"
folder=$(cd "$1" && pwd)
cd "$(dirname "$0")/.."
version=$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target/archives}
work=$(mktemp -d)
# The package's list of licence files takes this one in while it is there.
wheel_notices=python/LICENSE-THIRD-PARTY.txt
trap 'rm -rf "$work" "$wheel_notices"' EXIT

# $1 is Rust's target and $2 its flags. The rest goes to CMake.
archive() {
  local package=fpsvt-$version-$name
  cmake -S . -B "$work/$name" -DCMAKE_INSTALL_LIBDIR=lib "-DFPSVT_RUST_TARGET=$1" "${@:3}"
  RUSTFLAGS=$2 cmake --build "$work/$name"
  cmake --install "$work/$name" --prefix "$work/$package"
  python3 -B scripts/notices.py Cargo.toml "$1" > "$work/$package/share/doc/fpsvt/LICENSE-THIRD-PARTY"
  tar -C "$work" --owner 0 --group 0 -czf "$folder/$package.tar.gz" "$package"
}

# $3 is the C compiler, and $4 its flags.
firmware() {
  archive "$1" "$2" -DCMAKE_SYSTEM_NAME=Generic -DCMAKE_TRY_COMPILE_TARGET_TYPE=STATIC_LIBRARY \
    "-DCMAKE_C_COMPILER=$3" "-DCMAKE_C_FLAGS=$4"
}

cortex() {
  firmware "$1" "$2" arm-none-eabi-gcc "-mthumb $3"
}

wheel() {
  local target=x86_64-unknown-linux-gnu
  python3 -B scripts/notices.py python/Cargo.toml "$target" > "$wheel_notices"
  # Zig links against an old glibc, so the wheel needs no container to be built in.
  (cd python && maturin build --release --locked --zig --compatibility manylinux2014 --target "$target" --out "$folder")
  (cd python && maturin sdist --out "$folder")
}

for name in "${names[@]}"; do
  echo "--- $name"
  case $name in
    cortex-m0) cortex thumbv6m-none-eabi '' -mcpu=cortex-m0 ;;
    cortex-m4f) cortex thumbv7em-none-eabihf '' '-mcpu=cortex-m4 -mfloat-abi=hard -mfpu=fpv4-sp-d16' ;;
    cortex-m4f-softfp) cortex thumbv7em-none-eabi -Ctarget-cpu=cortex-m4 '-mcpu=cortex-m4 -mfloat-abi=softfp -mfpu=fpv4-sp-d16' ;;
    cortex-m7) cortex thumbv7em-none-eabihf -Ctarget-cpu=cortex-m7 '-mcpu=cortex-m7 -mfloat-abi=hard -mfpu=fpv5-d16' ;;
    cortex-m33) cortex thumbv8m.main-none-eabihf '' '-mcpu=cortex-m33 -mfloat-abi=hard -mfpu=fpv5-sp-d16' ;;
    cortex-m33-softfp) cortex thumbv8m.main-none-eabi -Ctarget-cpu=cortex-m33 '-mcpu=cortex-m33 -mfloat-abi=softfp -mfpu=fpv5-sp-d16' ;;
    rv32imafc) firmware riscv32imafc-unknown-none-elf '' riscv64-unknown-elf-gcc '-march=rv32imafc -mabi=ilp32f' ;;
    linux-x86_64) archive x86_64-unknown-linux-gnu '' ;;
    wheel) wheel ;;
  esac
done
ls -l "$folder"
