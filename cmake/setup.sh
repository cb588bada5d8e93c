# shellcheck shell=bash
# Installs what ./run and .ci/run need. Both set $root first.

is_installed() { [[ $(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null) == installed ]]; }

# An argument "a|b" is met by either, and installs the first that the system offers.
need_packages() {
  if ! command -v apt-get >/dev/null; then
    echo "This needs your system's versions of these Debian packages: ${*%%|*}" >&2
    return
  fi
  local wanted name missing=() chosen=() as_root=()
  for wanted; do
    for name in ${wanted//|/ }; do is_installed "$name" && continue 2; done
    missing+=("$wanted")
  done
  ((${#missing[@]})) || return 0

  echo "Installing with apt-get: ${missing[*]}" >&2
  if ((EUID != 0)); then
    command -v sudo >/dev/null || { echo "That needs root, and there is no sudo. Install them and try again." >&2; exit 1; }
    as_root=(sudo)
  fi
  "${as_root[@]}" apt-get update -qq >&2
  for wanted in "${missing[@]}"; do
    for name in ${wanted//|/ }; do [[ $(LC_ALL=C apt-cache policy "$name") == *"Candidate: "[0-9]* ]] && break; done
    chosen+=("$name")
  done
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${chosen[@]}" >&2
}

# Installs these requirements files into build/venv, and sets $python.
need_python() {
  local venv=${root:?}/build/venv requirements stamp
  python=$venv/bin/python
  if [[ ! -x $venv/bin/pip ]]; then
    need_packages python3-venv
    python3 -m venv "$venv"
  fi
  for requirements; do
    stamp=$venv/installed-$(cksum <"$requirements" | cut -d ' ' -f 1)
    [[ -f $stamp ]] && continue
    echo "Installing from PyPI into $venv: $(paste -sd ' ' "$requirements")" >&2
    "$python" -m pip install --quiet --disable-pip-version-check -r "$requirements" >&2
    touch "$stamp"
  done
}

# install_project NAME FOLDER DEFINITION...: builds FOLDER in build/NAME with these CMake definitions,
# and installs it for $python.
install_project() {
  local name=$1 folder=$2
  shift 2
  echo "Building $folder in $root/build/$name" >&2
  "$python" -m pip install --quiet --disable-pip-version-check --no-build-isolation --no-deps \
    --config-settings=build-dir="$root/build/$name" "${@/#/--config-settings=cmake.define.}" "$folder" >&2
}

need_acero_node() { install_project acero "$root/examples/acero" "$@"; }
need_python_package() { install_project python "$root" "$@"; }

# Installs zig from PyPI, and sets $zig. zig keeps a libc++ for each target in ~/.cache/zig, and
# builds it again if its own path changes. So it is installed outside the checkout.
need_zig() {
  local version=0.17.1 folder
  folder=${XDG_CACHE_HOME:-$HOME/.cache}/hashlane/zig-$version
  export zig=$folder/ziglang/zig
  [[ -f $folder/complete ]] && return
  need_python
  echo "Installing ziglang $version from PyPI into $folder" >&2
  "$python" -m pip install --quiet --disable-pip-version-check --no-compile --upgrade --target "$folder" "ziglang==$version" >&2
  touch "$folder/complete"
}

# Prepares the Wine folder of the windows preset, so that tests which start together do not each try to.
# Wine's server is stopped when the script exits.
start_wine() {
  export WINEPREFIX=$root/build/windows/wine WINEDEBUG=-all LC_ALL=C.UTF-8
  mkdir -p "$WINEPREFIX"
  trap 'wineserver --kill' EXIT
  wineserver --persistent
  wine wineboot --init >/dev/null 2>&1
}
