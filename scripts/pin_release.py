"""Record this version's interface, and a result and a project that it made, in tests/stored.

Run it once for each release. The tests hold every later version to all that is recorded there.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsProjectMetadata, QgsSettings

import interface
from headless import running_qgis
from rockhead import __version__, api

TESTS = Path(__file__).resolve().parents[1] / "tests"


def store_result(folder):
    """A whole job: its inputs, its results, its project and one edit."""
    sys.path.insert(0, str(TESTS))
    from support import small_site
    from support.qgis_runs import TEMPORARY, Runner

    site = small_site.parameters(small_site.write_site(folder / "inputs"))
    loaded = dict.fromkeys(("STATIONS", "SPREADS", "LAYERS", "FIT", "DEPTH", "CONTOURS"), TEMPORARY)
    Runner().and_load("map_bedrock", **site, **loaded, CELL_SIZE=4, FOLDER=folder)
    project = QgsProject.instance()
    project.setCrs(QgsCoordinateReferenceSystem(small_site.CRS))
    QgsSettings().setValue("projects/anonymize_saved_projects", True, QgsSettings.Section.Core)
    project.setMetadata(QgsProjectMetadata())
    project.write(str(folder / "project.qgz"))
    project.clear()
    survey, [pick] = api.open_survey(folder), api.read_result(folder).fit.head(1).itertuples()
    survey.edit_pick(pick.spread, pick.shot, pick.geophone, used=False)
    survey.update()
    for cache in (*folder.glob("*.aux.xml"), *folder.glob("*.cache")):
        cache.unlink()


if __name__ == "__main__":
    release = TESTS / "stored" / __version__
    if release.exists():
        sys.exit(f"{release} exists. Delete it only if that version has not been released.")
    with tempfile.TemporaryDirectory() as scratch, running_qgis(scratch):
        described = json.dumps(interface.describe(), indent=1, ensure_ascii=False)
        # Made elsewhere, as a project keeps the full path of its picks.
        store_result(Path(scratch) / "job")
        shutil.copytree(Path(scratch) / "job", release)
        (release / "interface.json").write_text(described + "\n", encoding="utf-8")
