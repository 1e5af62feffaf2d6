"""What the benchmarks share: where the surveys are, and how a figure is printed."""

import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from rockhead.api import ReadingOptions, read_survey

sys.path.insert(0, str(Path(__file__).parents[1] / "scripts"))
SHARED = Path(__file__).resolve().parents[2] / "shared"
PROFILES = (
    "refrapy/field_example_01",
    "refrapy/field_example_02",
    "pygimli/koenigsee",
    "pygimli/example_topo",
)


def tables_of(folder):
    return [folder / f"{name}.csv" for name in ("geophones", "shots", "picks")]


def survey_in(folder):
    crs = "EPSG:26911" if folder.name == "drycreek" else "EPSG:32632"
    return read_survey(*tables_of(folder), options=ReadingOptions(crs=crs))


def field_lines():
    """The nine lines on which pyGIMLi is the baseline."""
    profiles = read_survey(picks=[SHARED / f"field/{name}.sgt" for name in PROFILES])
    return profiles.spreads + survey_in(SHARED / "field/drycreek").spreads


@contextmanager
def hard_earths(each, families=None):
    """A folder of `each` spreads of every family in hard_earths.py, with their answers."""
    from simulation.hard_earths import FAMILIES, write_earths

    with tempfile.TemporaryDirectory() as folder:
        write_earths(Path(folder), each, 1001, families or FAMILIES)
        yield Path(folder)


def report(name, value, least=None, most=None):
    """Print a figure beside its target."""
    limits = [
        f"{words} {limit:g}"
        for words, limit in (("at least", least), ("at most", most))
        if limit is not None
    ]
    met = (least is None or value >= least) and (most is None or value <= most)
    target = f" (target {', '.join(limits)})" if limits else ""
    print(f"{name}: {value:.3g}{target}{'' if met else ' MISSED'}", flush=True)
