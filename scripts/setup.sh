#!/usr/bin/env bash
# Install QGIS and the libraries from apt, and the tools into .venv. Quick when all is in place.
set -euo pipefail
cd "$(dirname "$0")/.."

if ! command -v apt-get >/dev/null; then
    echo "This needs Debian or Ubuntu. Elsewhere, run 'make zip' and install the zip in QGIS." >&2
    exit 2
fi

missing=()
while read -r package; do
    status=$(dpkg-query --show --showformat '${db:Status-Status}' "$package" 2>/dev/null || true)
    [[ $status == installed* ]] || missing+=("$package")
done <scripts/debian-packages.txt

if [ ${#missing[@]} -gt 0 ]; then
    echo "Installing ${missing[*]}"
    apt=(env DEBIAN_FRONTEND=noninteractive apt-get -q -o DPkg::Lock::Timeout=300)
    [ "$(id -u)" = 0 ] || apt=(sudo "${apt[@]}")
    # One unreachable source must not stop the others from being used.
    "${apt[@]}" update || echo "Some package lists could not be updated; going on." >&2
    "${apt[@]}" install -y --no-install-recommends "${missing[@]}"
fi

# PyQGIS belongs to the system's Python, whatever other one is first on the PATH.
[ -x .venv/bin/pip ] || /usr/bin/python3 -m venv --system-site-packages .venv
if ! cmp -s scripts/requirements.txt .venv/requirements.txt; then
    .venv/bin/pip install --quiet --requirement scripts/requirements.txt
    cp scripts/requirements.txt .venv/requirements.txt
fi
# Its pins of pandas and rich clash with Debian's and import-linter's, and the tests need neither.
compgen -G '.venv/lib/*/site-packages/python_ags4' >/dev/null ||
    .venv/bin/pip install --quiet --no-deps python-ags4==1.2.0

# Debian's pyproj looks for its data under the environment's own prefix.
mkdir -p .venv/share
[ -L .venv/share/proj ] || ln -s /usr/share/proj .venv/share/proj

# The checkout is importable as `rockhead`, whatever its folder is called.
mkdir -p .venv/source
[ -L .venv/source/rockhead ] || ln -s ../.. .venv/source/rockhead
packages=$(.venv/bin/python -I -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
echo "$PWD/.venv/source" >"$packages/rockhead.pth"
printf '#!/usr/bin/env -S %s -I\nfrom rockhead.__main__ import main\n\nif __name__ == "__main__":\n    raise SystemExit(main())\n' \
    "'$PWD/.venv/bin/python'" >.venv/bin/rockhead
chmod +x .venv/bin/rockhead
