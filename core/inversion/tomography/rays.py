"""Rays through a stored tomogram, for drawing."""

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from ...base.arrays import Floats
from ...base.errors import RockheadError
from ...base.feedback import SILENT, Feedback
from ...model.extra_schemas import CELLS
from ...model.result_tables import ResultTables
from ...model.tabulated import tabulated_spread
from .forward import Tracer
from .mesh import Mesh, edges_m


def trace_rays(results: ResultTables, name: str, feedback: Feedback = SILENT) -> list[Floats]:
    """Chainage and elevation along the ray of each row of a spread's `fit` table.

    The cells hold velocities at their centres only, so the rays are close to those of the
    inversion but not the same.
    """
    cells = results[CELLS].of_spread(name)
    cells = cells.take(np.lexsort((cells["row"], cells["column"])))
    columns, rows = len(set(cells["column"])), len(set(cells["row"]))
    if min(columns, rows) < 2 or len(cells) != columns * rows or not all(cells["velocity_m_s"] > 0):
        raise RockheadError(
            f"The cells of spread {name} are missing or incomplete, so its rays cannot be traced. "
            "Load the cells as tomography wrote them."
        )
    spread = tabulated_spread(results, name)
    centres = cells["chainage_m"][::rows], cells["depth_m"][:rows]
    mesh = Mesh(
        edges_m(centres[0], cells["width_m"][::rows]),
        np.append(0.0, np.cumsum(cells["height_m"][:rows])),
        float(cells["width_m"][np.argmin(np.abs(cells["chainage_m"] - spread.length_m / 2))]),
        spread.ground_profile(),
    )
    log_velocity = RegularGridInterpolator(
        centres,
        np.log(cells["velocity_m_s"]).reshape(columns, rows),
        bounds_error=False,
        fill_value=None,
    )
    nodes = np.stack(np.meshgrid(mesh.chainage_m, mesh.depth_m, indexing="ij"), axis=-1)
    tracer = Tracer(spread, mesh, feedback)
    return tracer.paths_m(tracer.trace(np.exp(log_velocity(nodes)).ravel()))
