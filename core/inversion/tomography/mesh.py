"""The grid of a tomogram, which follows the ground.

Velocity is held at the grid's nodes and is bilinear in chainage and depth between them, so a
linear gradient is exact. Nodes and cells are numbered down each column in turn.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...base.arrays import Floats
from ...base.errors import RockheadError
from ...base.sampling import locate
from ...model.spread import Spread
from .options import TomographyOptions

DEPTH_OPTION, WIDTH_OPTION, HEIGHT_OPTION = (
    TomographyOptions.named(f"tomography_{name}_m")
    for name in ("depth", "cell_width", "cell_height")
)
ROW_GROWTH = 1.2
PADDING_GROWTH = 1.3
FEWEST_COLUMNS = 12
MOST_COLUMNS = 250
MOST_NODES = 30_000
# Rays are traced as finely out to the far shots as under the geophones.
FARTHEST_SHOT_CELLS = 1000


@dataclass(frozen=True, eq=False)
class Mesh:
    """Column and row boundaries, the usual cell width, and the ground as a line of its own."""

    chainage_m: Floats
    depth_m: Floats
    width_m: float
    profile: tuple[Floats, Floats]

    @property
    def shape(self) -> tuple[int, int]:
        """Nodes along the spread and down."""
        return len(self.chainage_m), len(self.depth_m)

    @property
    def size(self) -> int:
        return len(self.chainage_m) * len(self.depth_m)

    def ground_m(self, chainage_m: Floats) -> Floats:
        return np.interp(chainage_m, *self.profile)

    def interpolation(self, chainage_m: Floats, depth_m: Floats) -> sparse.csr_matrix:
        """The matrix that takes values at the nodes to values at these points."""
        column, across = locate(self.chainage_m, chainage_m)
        row, down = locate(self.depth_m, depth_m)
        rows = len(self.depth_m)
        steps = np.array([0, 1, rows, rows + 1], dtype=np.int32)
        corners = (column * rows + row).astype(np.int32)[:, None] + steps
        shares = np.column_stack(
            [(1 - across) * (1 - down), (1 - across) * down, across * (1 - down), across * down]
        )
        starts = np.arange(0, shares.size + 1, 4, dtype=np.int32)
        return sparse.csr_matrix((shares.ravel(), corners.ravel(), starts), (len(row), self.size))

    def beneath(self, values: Floats, chainage_m: Floats) -> Floats:
        """Values at the nodes, as a (chainage, row) array of vertical profiles."""
        column, across = locate(self.chainage_m, chainage_m)
        grid = values.reshape(self.shape)
        return grid[column] + across[:, None] * (grid[column + 1] - grid[column])

    def at_centres(self, values: Floats) -> Floats:
        """Values at the nodes, as a (column, row) array of values at the centres of cells."""
        return middles(middles(values.reshape(self.shape)).T).T


def middles(edges: Floats) -> Floats:
    return (edges[1:] + edges[:-1]) / 2


def edges_m(centres_m: Floats, sizes_m: Floats) -> Floats:
    """The boundaries of cells that lie side by side."""
    return np.append(centres_m - sizes_m / 2, centres_m[-1] + sizes_m[-1] / 2)


def shares_m(nodes_m: Floats) -> Floats:
    """The length that each node stands for: half way to each neighbour."""
    return np.diff(middles(nodes_m), prepend=nodes_m[0], append=nodes_m[-1])


def build_mesh(spread: Spread, options: TomographyOptions) -> Mesh:
    """A grid under every station of the spread, deep enough for any ray."""
    length_m = spread.length_m
    usual_m = np.clip(spread.spacing_m, length_m / MOST_COLUMNS, length_m / FEWEST_COLUMNS)
    columns = max(2, round(length_m / (options.tomography_cell_width_m or usual_m)))
    width_m = length_m / columns
    # A ray in a linear gradient is an arc of a circle, so it stays above half its offset.
    reach_m = max(spread.picks.offset_m[spread.picks.used].max() / 2, 3 * width_m)
    depth_m = options.tomography_depth_m or reach_m + spread.shots.buried_m.max()
    _check_depth(spread, depth_m)
    height_m = min(options.tomography_cell_height_m or width_m / 4, depth_m / 4)
    rows_m = np.append(0.0, _growing_m(height_m, ROW_GROWTH, depth_m))
    _check_size(spread, columns, len(rows_m), width_m, height_m)
    _check_shots(spread, width_m)
    return Mesh(_columns_m(spread, columns), rows_m, width_m, spread.ground_profile())


def _columns_m(spread: Spread, columns: int) -> Floats:
    """Even columns between the end geophones, and widening ones out to the far shots."""
    first_m, last_m = spread.geophones.chainage_m[[0, -1]]
    width_m = (last_m - first_m) / columns
    before_m, after_m = (
        _padding_m(width_m, span_m)
        for span_m in (first_m - spread.shots.chainage_m[0], spread.shots.chainage_m[-1] - last_m)
    )
    inside_m = np.linspace(first_m, last_m, columns + 1)
    return np.concatenate([first_m - np.flip(before_m), inside_m, np.add(last_m, after_m)])


def _padding_m(width_m: float, span_m: float) -> Floats:
    if span_m <= 0.1 * width_m:
        return np.empty(0)
    return _growing_m(width_m, PADDING_GROWTH, max(span_m, width_m))


def _growing_m(first_m: float, growth: float, span_m: float) -> Floats:
    """The far ends of intervals that start near `first_m`, grow by `growth` and fill `span_m`."""
    count = max(1, round(np.log1p(span_m / first_m * (growth - 1)) / np.log(growth)))
    ends = np.cumsum(growth ** np.arange(count))
    return ends * span_m / ends[-1]


def _check_depth(spread: Spread, depth_m: float) -> None:
    if depth_m < spread.shots.buried_m.max():
        raise RockheadError(
            f"The section of spread {spread.name} is {depth_m:g} m deep, but a shot is buried at "
            f"{spread.shots.buried_m.max():g} m. Raise {DEPTH_OPTION}, or leave it unset."
        )


def _check_shots(spread: Spread, width_m: float) -> None:
    along_m = spread.shots.chainage_m
    beyond_m = np.abs(along_m - np.clip(along_m, *spread.geophones.chainage_m[[0, -1]]))
    if beyond_m.max() > FARTHEST_SHOT_CELLS * width_m:
        raise RockheadError(
            f"Shot {spread.shots.ids[beyond_m.argmax()]} of spread {spread.name} is "
            f"{beyond_m.max():.0f} m off the end, which is too far for cells {width_m:.3g} m wide. "
            f"Check its position, or raise {WIDTH_OPTION}."
        )


def _check_size(spread: Spread, columns: int, rows: int, width_m: float, height_m: float) -> None:
    if columns * rows > MOST_NODES or height_m < width_m / 41:
        raise RockheadError(
            f"Cells {width_m:.3g} m wide and {height_m:.3g} m high are too fine for spread "
            f"{spread.name}: tomography takes at most {MOST_NODES:,} cells, at least a fortieth as "
            f"high as they are wide. Raise {WIDTH_OPTION} or {HEIGHT_OPTION}, or leave them unset."
        )
