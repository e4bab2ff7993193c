# shellcheck shell=bash
# Source this before a cross build. Where rustup could add no targets, it switches to Debian's
# compiler, which builds the standard crates named in $1 from source.

if [ ! -d "$(rustc --print target-libdir --target thumbv7em-none-eabihf)" ]; then
  echo "rustup has no cross targets here, so Debian's compiler builds $1 from source"
  PATH="$(getconf PATH)"
  export PATH RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_BUILD_STD="$1"
fi
