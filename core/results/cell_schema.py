"""The cells of a tomogram."""

from ..table import Field, Schema
from .schemas import CHAINAGE, SPREAD

CELLS = Schema("cells", "Tomography cells", "point_z", (
    SPREAD,
    Field("column", int, "", "Place along the spread, from 0; the grid follows the ground"),
    Field("row", int, "", "Place below the ground, from 0"),
    CHAINAGE,
    Field("elevation_m", float, "m", "Elevation of the cell's centre"),
    Field("depth_m", float, "m", "Depth of the cell's centre"),
    Field("width_m", float, "m", "Width of the cell"),
    Field("height_m", float, "m", "Height of the cell"),
    Field("velocity_m_s", float, "m/s", "Velocity"),
    Field("coverage_m", float, "m", "Total length of rays in the cell; 0 where none samples it"),
    Field("x_m", float, "m", "Easting of the cell's centre"),
    Field("y_m", float, "m", "Northing of the cell's centre"),
    Field("velocity_sd_percent", float, "%", "Standard deviation of the velocity"),
    Field("checker_true_percent", float, "%",
          "Change of velocity put in by the checkerboard test; null without the test"),
    Field("checker_found_percent", float, "%",
          "Change of velocity found again by the checkerboard test; null without the test"),
))  # fmt: skip
