"""Record this version's interface, and a result and a project that it made, in tests/stored.

Run it once for each release. The tests hold every later version to all that is recorded there.
"""

import json
import sys
import tempfile
from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsProjectMetadata, QgsSettings

import interface
from headless import running_qgis
from rockhead import __version__

TESTS = Path(__file__).resolve().parents[1] / "tests"


def store_result(folder, scratch):
    sys.path.insert(0, str(TESTS))
    from support import small_site
    from support.qgis_runs import TEMPORARY, Runner

    site = small_site.parameters(small_site.write_site(scratch))
    loaded = dict.fromkeys(("STATIONS", "SPREADS", "LAYERS", "FIT", "DEPTH", "CONTOURS"), TEMPORARY)
    Runner().and_load("map_bedrock", **site, **loaded, CELL_SIZE=4, FOLDER=folder)
    project = QgsProject.instance()
    project.setCrs(QgsCoordinateReferenceSystem(small_site.CRS))
    QgsSettings().setValue("projects/anonymize_saved_projects", True, QgsSettings.Section.Core)
    project.setMetadata(QgsProjectMetadata())
    project.write(str(folder / "project.qgz"))
    project.clear()
    for cache in folder.glob("*.aux.xml"):
        cache.unlink()


if __name__ == "__main__":
    release = TESTS / "stored" / __version__
    if release.exists():
        sys.exit(f"{release} exists. Delete it only if that version has not been released.")
    with tempfile.TemporaryDirectory() as scratch, running_qgis(scratch):
        described = json.dumps(interface.describe(), indent=1, ensure_ascii=False)
        store_result(release, Path(scratch))
        (release / "interface.json").write_text(described + "\n", encoding="utf-8")
