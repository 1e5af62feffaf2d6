#!/usr/bin/env bash
# Run pytest, with these arguments, on Windows' own build of Python under Wine. Wine comes from apt,
# Python from conda-forge (through micromamba) and the libraries from PyPI, all on first use.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd -P)
export WINEPREFIX=${WINE_FOLDER:-/var/tmp/rockhead-windows} WINEDEBUG=-all
# Wine would otherwise offer to fetch .NET and a browser engine. Its C library lacks functions of
# complex numbers, so Python uses Microsoft's own, which conda-forge puts beside it.
export WINEDLLOVERRIDES='mscoree,mshtml=;ucrtbase=n,b'
# Wine reads file names in the locale's encoding.
export LC_ALL=C.UTF-8
python=$WINEPREFIX/drive_c/Python312
requirements=$checkout/tests/windows/requirements.txt

install_wine() {
    apt=(env DEBIAN_FRONTEND=noninteractive apt-get -q -o DPkg::Lock::Timeout=300)
    [ "$(id -u)" = 0 ] || apt=(sudo "${apt[@]}")
    "${apt[@]}" update || echo "Some package lists could not be updated; going on." >&2
    "${apt[@]}" install -y --no-install-recommends wine wine64
}

install_python() {
    if ! command -v micromamba >/dev/null; then
        echo "This needs micromamba on the PATH, to fetch Python for Windows from conda-forge." >&2
        exit 2
    fi
    rm -rf "$python"
    wine wineboot --init
    wine winecfg -v win10
    micromamba create --yes --quiet --prefix "$python" --platform win-64 \
        --override-channels --channel conda-forge python=3.12
    # micromamba puts pure packages in Linux's `lib`, which Wine would confuse with `Lib`.
    rm -rf "${python:?}/lib"
    "$checkout/.venv/bin/pip" install --quiet --no-compile --no-warn-conflicts \
        --target "$python/Lib/site-packages" --platform win_amd64 --python-version 3.12 \
        --only-binary :all: --requirement "$requirements"
    # Wine lacks what these two call. Python does without either, as on older Windows.
    rm "$python/DLLs/_wmi.pyd"
    printf 'import _winapi\n\ndel _winapi.CopyFile2\n' >"$python/Lib/site-packages/sitecustomize.py"
    cp "$requirements" "$python/requirements.txt"
}

command -v wine >/dev/null || install_wine
cmp -s "$requirements" "$python/requirements.txt" || install_python

# Wine cannot make the link by which the tests import the checkout as `rockhead`, so they run in a
# copy of that name. Its folder has a space and an accent, as many users' do.
folder=$(mktemp -d "$WINEPREFIX/drive_c/Relevé de XXXX")
trap 'rm -rf "$folder"' EXIT
mkdir "$folder/rockhead"
git -C "$checkout" ls-files -z --cached --others --exclude-standard |
    tar -C "$checkout" --null --ignore-failed-read -T - -c | tar -C "$folder/rockhead" -x
[ ! -d "$checkout/../shared" ] || ln -s "$checkout/../shared" "$folder/shared"
cd "$folder/rockhead"
# Python under Wine fails to start if a standard stream is a file, so all three are pipes.
true | env -u PYTHONPATH WINEPATH='C:\Python312;C:\Python312\Library\bin' \
    wine "$python/python.exe" -P -m pytest "$@" 2>&1 | cat
