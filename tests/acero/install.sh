#!/usr/bin/env bash
# Installs the last commit's package by its git URL, as a user would, beside the oldest pyarrow that
# it takes. Then changes pyarrow under it. The argument is a Python.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"
"$1" -m venv venv
install() { venv/bin/pip install --quiet --disable-pip-version-check --no-compile "$@"; }

install pyarrow==21.0.0
install "git+file://$root@$(git -C "$root" rev-parse HEAD)#subdirectory=examples/acero" --no-cache-dir
venv/bin/python -c '
import hashlane_acero, pyarrow as pa
assert pa.__version__ == "21.0.0"
rows = hashlane_acero.join(pa.table({"k": [1, 2]}), pa.table({"k": [2], "v": ["two"]}), "k")
assert rows.to_pydict() == {"k": [1, 2], "v": [None, "two"]}'

install --upgrade pyarrow
if venv/bin/python -c 'import hashlane_acero' 2>error; then
  echo "The import did not notice another pyarrow" >&2
  exit 1
fi
grep 'ImportError: hashlane_acero was built for pyarrow 21.0.0' error
