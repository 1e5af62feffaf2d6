"""Fixtures that start real QGIS, without a screen, in a scratch profile."""

import atexit
import os
import shutil
import sys
import tempfile
import warnings
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]

# `python -m pytest` puts the root first, where our `processing` would hide QGIS's.
sys.path[:] = [entry for entry in sys.path if Path(entry or ".").resolve() != ROOT]
SCRATCH = Path(tempfile.mkdtemp(prefix="rockhead-tests-"))
atexit.register(shutil.rmtree, SCRATCH, ignore_errors=True)

# The checkout is the package `rockhead`, whatever its folder is called; child processes too.
# Windows lets few users make links, so there the folder must have that name.
SOURCE = ROOT.parent if sys.platform == "win32" else SCRATCH / "source"
if sys.platform != "win32":
    SOURCE.mkdir()
    (SOURCE / "rockhead").symlink_to(ROOT)
sys.path.insert(0, str(SOURCE))
os.environ["PYTHONPATH"] = os.pathsep.join(
    filter(None, [str(SOURCE), os.environ.get("PYTHONPATH")])
)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# These have an environment of their own: see `make test-qt6`.
collect_ignore = ["qt6"]


@pytest.fixture(scope="session")
def qgis_app():
    """QGIS with its widgets, Processing and the Rockhead provider."""
    from headless import running_qgis

    with running_qgis(SCRATCH) as application:
        for message in application.processingRegistry().providerById("rockhead").load_errors:
            warnings.warn(message, stacklevel=1)
        yield application


@pytest.fixture
def project(qgis_app):
    """The current project, emptied afterwards."""
    from qgis.core import QgsProject

    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture
def run(project):
    """`run("invert", GEOPHONES=...)` as `processing.run` does; see `support.qgis_runs.Runner`."""
    from support.qgis_runs import Runner

    return Runner()
