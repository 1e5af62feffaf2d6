"""Write FOLDER/rockhead-VERSION.zip, for QGIS's "Install from ZIP"."""

import configparser
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# The API and the command line are left out: they need geopandas and rasterio, and come from pip.
SHIPPED = (
    "__init__.py", "metadata.txt", "LICENSE", "README.md",
    "core/**/*.py", "processing/**/*.py", "plugin/**/*.py", "icons/*.svg", "models/*.model3",
    "examples/**/*.md", "examples/**/*.csv", "examples/**/*.tif", "examples/**/*.sgt",
    "examples/**/*.geojson", "examples/**/*.sg2", "core/**/*.npz", "core/**/*.json",
    "docs/*.md", "docs/images/*.png",
)  # fmt: skip


def make_zip(folder: Path) -> Path:
    """The same sources give the same bytes."""
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"rockhead-{metadata['general']['version']}.zip"
    with zipfile.ZipFile(target, "w") as archive:
        for path in sorted(path for pattern in SHIPPED for path in ROOT.glob(pattern)):
            entry = zipfile.ZipInfo(f"rockhead/{path.relative_to(ROOT).as_posix()}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, path.read_bytes(), zipfile.ZIP_DEFLATED)
    return target


if __name__ == "__main__":
    print(make_zip(Path(sys.argv[1])))
