"""Libraries that are missing, or present and broken, on each way of installing QGIS."""

import platform
import subprocess
import sys
from importlib.machinery import EXTENSION_SUFFIXES

import pytest

from rockhead.processing.libraries import advice, advice_for
from support.desktop import drive
from support.sources import ROOT

CATCH = """
import sys
sys.path.insert(0, sys.argv[1])
from rockhead.processing.libraries import advice_for
try:
    import rockhead.core.inversion.pipeline
except Exception as error:
    print(advice_for(error))
"""


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("from . import _fblas", "_fblas"),
        ("raise ValueError('numpy.dtype size changed')", "numpy.dtype size changed"),
        ("import ctypes; ctypes.CDLL('libgfortran.gone')", "libgfortran.gone"),
    ],
)
def test_a_scipy_that_does_not_load_is_named_with_its_cause(tmp_path, code, cause):
    (tmp_path / "scipy").mkdir()
    (tmp_path / "scipy" / "__init__.py").write_text(code)
    (tmp_path / "scipy" / f"_fblas{EXTENSION_SUFFIXES[0]}").write_bytes(b"For another processor")
    said = subprocess.check_output([sys.executable, "-c", CATCH, tmp_path], cwd=tmp_path, text=True)
    assert "needs scipy, which this QGIS's Python has but cannot import" in said
    assert "--reinstall python3-scipy" in said
    assert cause in said


def test_the_menu_gives_advice_in_place_of_a_traceback(tmp_path):
    assert drive(ROOT / "tests/support/broken_scipy.py", tmp_path).count("needs scipy") == 2


def test_an_extension_module_is_known_by_its_path():
    error = ImportError("dlopen", name="_fitpack", path="/Q.app/lib/scipy/interpolate/_fitpack.so")
    assert "needs scipy" in advice_for(error)


def test_other_errors_get_no_advice():
    from scipy.linalg import cholesky

    with pytest.raises(ValueError, match="square") as caught:
        cholesky([[1, 2]])
    assert advice_for(caught.value) is None
    assert advice_for(ModuleNotFoundError(name="pandas")) is None


@pytest.mark.parametrize(
    ("system", "way", "words"),
    [
        ("linux", "flatpak", "--command=pip3 org.qgis.qgis install --user scipy"),
        ("linux", "conda", "conda install -c conda-forge scipy"),
        ("darwin", "conda", "conda install -c conda-forge scipy"),
        ("win32", "conda", "conda install -c conda-forge scipy"),
        ("darwin", "", "newest release of 3.44"),
        ("win32", "", "OSGeo4W Setup"),
        ("linux", "ubuntu debian", "sudo apt install python3-scipy"),
        ("linux", "rhel fedora", "sudo dnf install python3-scipy"),
        ("linux", "arch", "sudo pacman -S python-scipy"),
    ],
)
def test_the_advice_suits_the_way_that_qgis_was_installed(
    monkeypatch, tmp_path, system, way, words
):
    if way == "conda":
        (tmp_path / "conda-meta").mkdir()
    monkeypatch.setenv("FLATPAK_ID", "org.qgis.qgis" * (way == "flatpak"))
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    monkeypatch.setattr(sys, "platform", system)
    monkeypatch.setattr(platform, "freedesktop_os_release", lambda: {"ID_LIKE": way})
    assert words in advice(["scipy"])
    assert ("apt" in advice(["scipy"])) == ("debian" in way)
