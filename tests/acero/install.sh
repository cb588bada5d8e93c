#!/usr/bin/env bash
# Packages the last commit as a user would, and tests it beside the oldest pyarrow that it takes.
# Then changes pyarrow under it. The argument is a Python.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
# shellcheck source=tests/support/new_environment.sh
source "$root/tests/support/new_environment.sh"

# With no pyarrow installed, the setting chooses one. pip resolves this only if the wheel asks for it.
install --dry-run --report report.json --config-settings=pyarrow=21.0.0 pyarrow==21.0.0 \
  "git+file://$root@$commit#subdirectory=examples/acero"
grep '"pyarrow==21.0.0"' report.json

# The sdist must need nothing else from the repository. It builds for the pyarrow that is installed.
install pyarrow==21.0.0 build duckdb numpy pytest
venv/bin/python -m build --sdist --outdir . source/examples/acero >build.log 2>&1 || { cat build.log; exit 1; }
rm -rf source
install --no-cache-dir hashlane_acero-*.tar.gz
venv/bin/python -c 'import pyarrow; assert pyarrow.__version__ == "21.0.0"'
venv/bin/python -m pytest -q -p no:cacheprovider "$root"/tests/acero/test_{keys,payloads,dictionaries,memory}.py \
  "$root/tests/acero/test_package.py" -k 'not 2_gib and not pyarrows_own'

install --upgrade pyarrow 2>conflict
grep 'hashlane-acero .* requires pyarrow==21.0.0' conflict
if venv/bin/python -c 'import hashlane_acero' 2>error; then
  echo "The import did not notice another pyarrow" >&2
  exit 1
fi
grep 'ImportError: hashlane_acero was built for pyarrow 21.0.0' error
