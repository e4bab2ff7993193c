#!/usr/bin/env bash
# Builds the archives and the Python packages of a release. It publishes nothing.
set -euo pipefail

processors=$(cd "$(dirname "$0")" && pwd)/processors.csv
mapfile -t names < <(tail -n +2 "$processors" | cut -d, -f1)
names+=(linux-x86_64 wheel)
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

# Packs the build in "$work/$name". $1 is Rust's target.
archive() {
  local package=fpsvt-$version-$name
  cmake --install "$work/$name" --prefix "$work/$package"
  python3 -B scripts/notices.py Cargo.toml "$1" > "$work/$package/share/doc/fpsvt/LICENSE-THIRD-PARTY"
  tar -C "$work" --owner 0 --group 0 -czf "$folder/$package.tar.gz" "$package"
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
    wheel) wheel ;;
    linux-x86_64)
      cmake -S . -B "$work/$name" -DCMAKE_INSTALL_LIBDIR=lib -DFPSVT_RUST_TARGET=x86_64-unknown-linux-gnu
      RUSTFLAGS='' cmake --build "$work/$name"
      archive x86_64-unknown-linux-gnu
      ;;
    *)
      scripts/firmware.sh "$name" "$work/$name" -DCMAKE_INSTALL_LIBDIR=lib
      archive "$(grep "^$name," "$processors" | cut -d, -f2)"
      ;;
  esac
done
ls -l "$folder"
