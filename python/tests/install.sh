#!/usr/bin/env bash
# Packages the last commit as a user would, and uses it beside NumPy alone. The argument is a Python.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
# shellcheck source=tests/support/new_environment.sh
source "$root/tests/support/new_environment.sh"

# The sources are those of the sdist below, so the git URL need only be resolved.
install --dry-run --report report.json "git+file://$root@$commit"
grep '"name": "numpy"' report.json

# This makes the sdist, and then the wheel from the sdist alone. CMake may not look for headers in
# the system's folders, so xsimd's must come through the build requirements.
"$1" -m build --outdir dist --config-setting=cmake.define.CMAKE_IGNORE_PATH=/usr/include source >build.log 2>&1 ||
  { cat build.log; exit 1; }
rm -rf source
install dist/*.whl
venv/bin/python - <<'PYTHON'
from importlib import metadata, resources

import hashlane

assert hashlane.isin([1, 2, None], [2.0]).tolist() == [False, True, False]
assert hashlane.__version__ == metadata.version("hashlane")
assert all((resources.files("hashlane") / name).is_file() for name in ("py.typed", "_native.pyi"))
installed = {distribution.name for distribution in metadata.distributions()}
assert installed - {"pip", "setuptools"} == {"hashlane", "numpy"}, installed
PYTHON
