# shellcheck shell=bash
# For the scripts that test a pip install. Their first argument is a Python, and they set $root first.
# This enters a temporary folder, with a new environment in venv/ and the last commit in source/.
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder" || exit
"$1" -m venv venv
install() { venv/bin/pip install --quiet --disable-pip-version-check --no-compile "$@"; }

commit=$(git -C "${root:?}" rev-parse HEAD)
mkdir source
git -C "$root" archive "$commit" | tar -x -C source
