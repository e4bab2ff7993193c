#!/usr/bin/env bash
# Installs the tools that the checks use.
set -euo pipefail
cd "$(dirname "$0")/.."

as_root=()
[ "$(id -u)" = 0 ] || as_root=(sudo)
apt_install() {
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends "$@"
}

"${as_root[@]}" apt-get update
apt_install g++ make git cmake pkg-config valgrind shellcheck python3-venv libeigen3-dev libopenblas-dev \
  gcc-arm-none-eabi libnewlib-arm-none-eabi gcc-riscv64-unknown-elf picolibc-riscv64-unknown-elf \
  gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-system-arm qemu-system-misc qemu-user \
  gcc-mingw-w64-x86-64 libc6-dev-i386 lib32gcc-12-dev python3-torch python3-pytest \
  bochs bochs-term bochsbios vgabios genisoimage isolinux syslinux-common wine wine64 clang lld llvm \
  clang-22 lld-22 rustc-web cargo-web rust-web-src
command -v node > /dev/null || apt_install nodejs

python3 -m venv target/tools
target/tools/bin/pip install --quiet --upgrade pip ruff mypy maturin pytest numpy pyproximal twine \
  'dask[array,distributed]' zarr nibabel dipy matplotlib jax

# Debian's PyTorch is too old for torch.func. conda-forge has a CPU build, which is far smaller than PyPI's.
install_torch() {
  local folder=$PWD/target/$1 version=$2
  ! "$folder/bin/python" -c 'import torch, pytest, PIL' 2> /dev/null || return 0
  rm -rf "$folder"
  if command -v micromamba > /dev/null; then
    micromamba create --quiet --yes --prefix "$folder" --channel conda-forge python=3.12 "pytorch-cpu$version" numpy pytest pillow
  else
    python3 -m venv "$folder"
    "$folder/bin/pip" install --quiet "torch$version" numpy pytest pillow
  fi
}
install_torch torch ''
install_torch torch-oldest '==2.5.1'

# Apple's linker and tools.
if [ ! -e target/apple ] && command -v micromamba > /dev/null; then
  micromamba create --quiet --yes --prefix "$PWD/target/apple" --channel conda-forge ld64_osx-arm64 cctools_impl_osx-arm64
fi

# The system that Bochs boots is unpacked, and not installed.
if [ ! -e target/bochs/bin/busybox ]; then
  mkdir -p target/bochs
  kernel=$(apt-cache depends linux-image-cloud-amd64 | awk '/Depends: linux-image/ { print $2 }')
  (cd target/bochs && apt-get download "$kernel" busybox-static && for each in linux-*.deb busybox*.deb; do dpkg -x "$each" .; done)
fi

if ! cargo clippy --version || ! cargo fmt --version; then
  rustup component add clippy rustfmt
fi
rustup target add thumbv7em-none-eabihf thumbv6m-none-eabi thumbv8m.main-none-eabihf riscv32imafc-unknown-none-elf \
  aarch64-unknown-linux-gnu x86_64-pc-windows-gnu i686-unknown-linux-gnu armv7-unknown-linux-gnueabihf \
  riscv64gc-unknown-none-elf thumbv7em-none-eabi riscv64gc-unknown-linux-gnu x86_64-pc-windows-msvc \
  aarch64-apple-darwin x86_64-apple-darwin wasm32-unknown-unknown || echo "Debian's compiler will build the missing targets"
