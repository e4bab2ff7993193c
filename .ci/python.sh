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
# Optimised dependencies would cost more time than they save.
export CARGO_TARGET_DIR=$checkout/target/python CARGO_PROFILE_RELEASE_OPT_LEVEL=0
export PYTHONDONTWRITEBYTECODE=1

echo "--- an sdist, and the wheel that pip makes of it"
(cd source/python && "$tools/maturin" sdist --out "$work/dist" 2> "$work/sdist.log") || { cat sdist.log; exit 1; }
# Clippy compiles the package's own crate, which saves it a check of every dependency.
RUSTC_WORKSPACE_WRAPPER=$(command -v clippy-driver) CLIPPY_ARGS=-Dwarnings FPSVT_CI_BUILD=sse2 \
  "$tools/pip" wheel --quiet --no-deps --wheel-dir dist dist/*.tar.gz
python3 -m venv --without-pip user
"$tools/pip" --python user/bin/python install --quiet --no-compile dist/*.whl
user/bin/python -c 'import fpsvt; assert abs(fpsvt.svt([[3, 4]], 2.5)[0, 0] - 1.5) < 1e-14'
"$tools/twine" check --strict dist/*
tar -tf dist/*.tar.gz | grep -c LICENSE- > /dev/null
# The script fails for a crate whose licence it has no text for.
python3 source/scripts/notices.py source/python/Cargo.toml x86_64-unknown-linux-gnu > notices
grep -A 6 '^faer ' notices | grep 'Permission is hereby granted'

echo "--- pip, from git"
# The tests run on this one, so its two crates are optimised, and it has the processor's best unit.
mkdir .cargo
printf '[profile.release.package]\nfpsvt.opt-level = 2\nfpsvt-python.opt-level = 2\n' > .cargo/config.toml
unit=avx2
! grep -q avx512vl /proc/cpuinfo || unit=avx512
export PYTHONPATH=$work/package
FPSVT_CI_BUILD=$unit TMPDIR=$work \
  "$tools/pip" install --quiet --no-deps --target "$PYTHONPATH" "git+file://$work/source#subdirectory=python"
export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
cd source/python/tests
"$tools/pytest" --quiet --ignore-glob '*test_torch*'
for torch in "$checkout"/target/{torch,torch-oldest}; do
  # PyTorch's compiler finds OpenMP by this variable.
  CONDA_PREFIX=$torch "$torch/bin/python" -m pytest --quiet test_torch*.py
done
# Debian has the oldest NumPy that the package takes, and a PyTorch from before torch.func.
/usr/bin/python3 -m pytest --quiet test_{arrays,patches,rules,solvers,torch_svt}.py

for release in 10aa16a 25df10a 6289c1a; do
  echo "--- the tests of $release"
  mkdir "$work/$release" && cd "$work/$release"
  git -C "$checkout" archive "$release" python docs README.md data LICENSE-APACHE LICENSE-MIT | tar -x --exclude python/fpsvt
  # A block longer than its axis was refused then, and is served now.
  sed -i 's/("block", 20), //' python/tests/test_rules.py
  # The estimate of the noise was biased then.
  find python/tests -name test_package.py -exec sed -i 's/assert 21 < \(np.median.*\) < 22.2/assert 19.5 < \1 < 20.7/' {} +
  # This private function returns its warning too now.
  find python/tests -name test_large.py -exec sed -i 's/rebuilt(y, -s, 1)/&[0]/' {} +
  # Today's tests have run the slow one.
  "$tools/pytest" --quiet python/tests --ignore-glob '*test_torch*' -k 'not past_the_memory'
done
cd "$work"
/usr/bin/python3 -m pytest --quiet 10aa16a/python/tests/test_torch.py
