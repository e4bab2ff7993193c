#!/usr/bin/env bash
# The Python package: each way to install it, outside the checkout, and its tests and lints.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
tools=$checkout/target/tools/bin
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
# shellcheck source=.ci/snapshot.sh
source "$checkout/.ci/snapshot.sh"
# These check the package and its wiring. The crate's own tests run it optimised.
export CARGO_TARGET_DIR=$checkout/target/python CARGO_PROFILE_RELEASE_OPT_LEVEL=0 PYTHONDONTWRITEBYTECODE=1

installs() {
  echo "--- pip install $1"
  python3 -m venv --clear --without-pip user
  "$tools/pip" --python user/bin/python install --quiet --no-compile "$1"
  user/bin/python -c 'import fpsvt; assert abs(fpsvt.svt([[3, 4]], 2.5)[0, 0] - 1.5) < 1e-14'
}
installs ./source/python
installs "git+file://$work/source#subdirectory=python"
(cd source/python && "$tools/maturin" build --quiet --release --locked --out "$work/dist" && "$tools/maturin" sdist --out "$work/dist" > /dev/null)
installs dist/*.tar.gz
installs dist/*.whl

export PYTHONPATH=$work/package
"$tools/pip" install --quiet --no-deps --target "$PYTHONPATH" dist/*.whl
"$tools/pytest" --quiet source/python/tests --ignore source/python/tests/test_torch.py
# Debian's PyTorch is a CPU build, and brings the oldest NumPy that the package takes.
/usr/bin/python3 -m pytest --quiet source/python/tests --ignore source/python/tests/test_pyproximal.py
unset PYTHONPATH

cd "$checkout/python"
"$tools/mypy" --cache-dir "$work/mypy"
cargo fmt --check
cargo clippy --locked -- -D warnings
