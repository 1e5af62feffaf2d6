"""Surface waves: dispersion curves from records."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ..core.base.feedback import SILENT, Feedback
from ..core.base.files import PathLike, Staging
from ..core.base.memo import NoMemo
from ..core.picking.options import PickingOptions
from ..core.reading.formats.formulas import with_text_cells
from ..core.reading.options import ReadingOptions
from ..core.surface_waves.options import DispersionOptions
from ..core.surface_waves.pipeline import SurveyDispersion, measure_dispersion
from ..core.workflow.document import Document
from ..core.workflow.reading import InputReader
from .host import HOST
from .reading import Source
from .requests import inputs_of
from .tables import to_frame


@dataclass(frozen=True, eq=False)
class Dispersion:
    """Dispersion curves and their Vs profiles. Only points that are `used` should be relied on."""

    _measured: SurveyDispersion

    @property
    def curves(self) -> pd.DataFrame:
        """A row for each mode and frequency of each whole spread."""
        return to_frame(self._measured.tables()[0], "")

    @property
    def windows(self) -> pd.DataFrame:
        """The same for windows along the spreads, each from `from_m` to `to_m`."""
        return to_frame(self._measured.tables()[1], "")

    @property
    def spreads(self) -> pd.DataFrame:
        """A row for each spread, with the band of its fundamental mode and what limited it."""
        return to_frame(self._measured.tables()[2], "")

    @property
    def soundings(self) -> pd.DataFrame:
        """Vs30 and the site classes of each spread (window 0) and of each of its windows."""
        return to_frame(self._measured.shear[0], "")

    @property
    def profiles(self) -> pd.DataFrame:
        """A row for each layer of those soundings, with its shear velocity."""
        return to_frame(self._measured.shear[1], "")

    @property
    def modelled(self) -> pd.DataFrame:
        """The dispersion curves that those profiles give."""
        return to_frame(self._measured.shear[2], "")

    @property
    def failures(self) -> dict[str, str]:
        """Why each unusable file was left out, by its path; and why a spread has no curve."""
        files = {str(each.path): each.reason for each in self._measured.unusable}
        lacking = (each for each in self._measured.spreads if not each.has_curve)
        return files | {each.name: " ".join(each.notes) for each in lacking}

    def write(self, folder: PathLike, feedback: Feedback = SILENT) -> list[Path]:
        """Write the tables as CSV and a picture of each spread, and return their paths."""
        from ..core.figures.dispersion.picture import write_dispersion_figures

        paths = []
        with Staging() as staging:
            for table in (*self._measured.tables(), *self._measured.shear):
                paths.append(Path(folder) / f"{table.schema.name}.csv")
                to_frame(with_text_cells(table), "").to_csv(staging.path(paths[-1]), index=False)
            names = write_dispersion_figures(
                self._measured.spreads, staging.folder(folder), feedback, self._measured.shear
            )
        return paths + [Path(folder) / name for name in names]


def dispersion(
    records: PathLike | Sequence[PathLike],
    geometry: Source | None = None,
    *,
    options: DispersionOptions | None = None,
    picking: PickingOptions | None = None,
    reading: ReadingOptions | None = None,
    feedback: Feedback = SILENT,
) -> Dispersion:
    """Measure the dispersion of the Rayleigh waves in records. Nothing is written until `write`.

    Phase-shift images are stacked over blows and shots, for each spread and for windows along it,
    and each mode's ridge is followed. A profile of shear velocity is fitted to each curve. No
    first break or true time zero is needed, but with picks, `invert` gives a far surer Vs30.

    - `records`: SEG-2, SEG-Y or SU files, or folders of them. Each folder is a spread.
    - `geometry`: a table that replaces the headers' positions, as for `pick`.
    - `options`: the length of the windows, and the geophones' natural frequency.
    - `picking`: only its `first_sample_ms` and `vertical_trace` are used.
    - `reading`: its `layout` gives a spacing and shot chainages, in place of `geometry`.
    - `feedback`: receives progress and messages, and can cancel.
    """
    inputs = inputs_of({"records": records, "geometry": geometry})
    reading = reading or ReadingOptions()
    reader = InputReader(Document(inputs=inputs, options=reading.values()), HOST, NoMemo())
    measured = measure_dispersion(
        [each.path for each in inputs.get("records", ())],
        reader.table("geometry"),
        HOST.geo,
        options=options or DispersionOptions(),
        picking=picking or PickingOptions(),
        reading=reading,
        feedback=feedback,
    )
    return Dispersion(measured)
