#!/usr/bin/env bash
# Install the zip into a clean profile of real QGIS, map the example, and leave all in FOLDER.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd -P)
mkdir -p "$1"
folder=$(cd "$1" && pwd -P)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Away from the checkout, whose `processing` would hide QGIS's, and from any other Python.
cd "$scratch"
export PATH=/usr/bin:/bin XDG_RUNTIME_DIR=$scratch OPENBLAS_NUM_THREADS=1
unset PYTHONPATH PYTHONHOME VIRTUAL_ENV WAYLAND_DISPLAY
rm -f "$folder/qgis.png"
echo "Mapping the example in QGIS, on a virtual screen..."
ROCKHEAD_ZIP=$(python3 "$root/scripts/make_zip.py" "$scratch") ROCKHEAD_DEMO=$folder \
    QT_QPA_PLATFORM=xcb xvfb-run --auto-servernum --server-args="-screen 0 1600x1000x24" \
    timeout 900 qgis --nologo --noversioncheck --profiles-path "$scratch" \
    --code "$root/scripts/demo_in_qgis.py" >"$folder/log.txt" 2>&1 || failed=$?

if [ -n "${failed:-}" ] || [ ! -e "$folder/qgis.png" ]; then
    cat "$folder/log.txt" >&2
    echo "The demo failed." >&2
    exit 1
fi
cat <<END
Layers:   $folder/results.gpkg and *.tif
Project:  $folder/example.qgz
Picture:  $folder/qgis.png
END
