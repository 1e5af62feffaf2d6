"""Worker processes under the real QGIS desktop."""

import json

import pytest

from rockhead import api
from rockhead.core.base.workers import core_count
from support.desktop import drive
from support.sources import ROOT


@pytest.mark.skipif(core_count() < 2, reason="This machine has one core.")
def test_every_core_gives_the_numbers_of_one_and_leaves_no_process(tmp_path, monkeypatch):
    monkeypatch.delenv("OPENBLAS_NUM_THREADS")
    names = ("geophones", "shots", "picks")
    given = {name.upper(): str(ROOT / f"examples/valley/{name}.csv") for name in names}
    (tmp_path / "parameters.json").write_text(json.dumps(given | {"CRS": "EPSG:32632"}))
    drive(ROOT / "tests/support/on_every_core.py", tmp_path)
    runs = json.loads((tmp_path / "runs.json").read_text())
    assert runs["one"]["workers"] == 0 < runs["all"]["workers"]
    assert runs["cancelled"]["workers"] and not (tmp_path / "cancelled/results.gpkg").exists()
    one, every = (api.read_result(tmp_path / name).stations for name in ("one", "all"))
    assert one.equals(every)
