#!/usr/bin/env bash
# The Python package: from git, an sdist and a wheel, outside the checkout, and its tests.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
tools=$checkout/target/tools/bin
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
# shellcheck source=.ci/snapshot.sh
source "$checkout/.ci/snapshot.sh"
# Optimising and more vector units would only slow a check of the wiring.
CARGO_BUILD_TARGET=$(rustc --print host-tuple)
export CARGO_BUILD_TARGET CARGO_TARGET_DIR=$checkout/target/unoptimised CARGO_PROFILE_RELEASE_OPT_LEVEL=0
export FPSVT_CI_BUILD=sse2 PYTHONDONTWRITEBYTECODE=1

installs() {
  echo "--- pip install $1"
  python3 -m venv --clear --without-pip user
  "$tools/pip" --python user/bin/python install --quiet --no-compile "$1"
  user/bin/python -c 'import fpsvt; assert abs(fpsvt.svt([[3, 4]], 2.5)[0, 0] - 1.5) < 1e-14'
}
# This is a build in the folder, once pip has cloned it.
installs "git+file://$work/source#subdirectory=python"
echo "--- an sdist, and the wheel that pip makes of it"
(cd source/python && "$tools/maturin" sdist --out "$work/dist" 2> "$work/sdist.log") || { cat sdist.log; exit 1; }
# The tests run on this one, so the two crates, though not their dependencies, are optimised a little.
mkdir .cargo
printf '[profile.release.package]\nfpsvt.opt-level = 1\nfpsvt-python.opt-level = 1\n' > .cargo/config.toml
TMPDIR=$work "$tools/pip" wheel --quiet --no-deps --wheel-dir dist dist/*.tar.gz
installs dist/*.whl
"$tools/twine" check --strict dist/*
tar -tf dist/*.tar.gz | grep -c LICENSE- > /dev/null

export PYTHONPATH=$work/package
"$tools/pip" install --quiet --no-deps --target "$PYTHONPATH" dist/*.whl
export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
cd source/python/tests
"$tools/pytest" --quiet --ignore-glob '*test_torch*'
"$checkout/target/torch/bin/python" -m pytest --quiet test_torch*.py
# Debian has the oldest NumPy that the package takes, and a PyTorch from before torch.func.
/usr/bin/python3 -m pytest --quiet test_{arrays,patches,rules,solvers,torch_svt}.py

echo "--- the tests of the last release"
mkdir "$work/released" && cd "$work/released"
git -C "$checkout" archive 10aa16a python/tests docs/python.md | tar -x
# A block longer than its axis was refused then, and is served now.
sed -i 's/("block", 20), //' python/tests/test_rules.py
"$tools/pytest" --quiet python/tests --ignore python/tests/test_torch.py
/usr/bin/python3 -m pytest --quiet python/tests/test_torch.py
