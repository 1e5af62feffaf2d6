"""All the tables of one run."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Floats
from ..base.table import Schema, Table
from .extra_schemas import (
    ANOMALIES,
    BOREHOLE_LOGS,
    CELLS,
    COMPARISON,
    FINDINGS,
    OUTCROP_EDGES,
    RECORD_SCHEMAS,
)
from .schemas import (
    CONTROL,
    FIT,
    GOOD,
    LAYERS,
    NOT_REACHED,
    POOR,
    POOR_HALF_WIDTH,
    SPREADS,
    STATIONS,
    UNCONSTRAINED,
)
from .shear_schemas import SHEAR_SCHEMAS
from .wave_schemas import WAVE_SCHEMAS

MAIN_SCHEMAS = (STATIONS, LAYERS, SPREADS, FIT)
EXTRA_SCHEMAS = (
    FINDINGS, ANOMALIES, COMPARISON, CELLS, CONTROL, *RECORD_SCHEMAS, BOREHOLE_LOGS, OUTCROP_EDGES,
    *WAVE_SCHEMAS, *SHEAR_SCHEMAS,
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class ResultTables:
    """Tables by name, in the working CRS `crs` (WKT, or "" for local coordinates)."""

    tables: Mapping[str, Table]
    crs: str = ""

    @classmethod
    def gather(cls, parts: Sequence[Table], crs: str) -> ResultTables:
        """Join parts of tables. The four main tables are always there, the others if not empty."""
        schemas = {schema.name: schema for schema in MAIN_SCHEMAS}
        schemas.update({part.schema.name: part.schema for part in parts if len(part)})
        tables = {
            name: Table.concatenate(schema, [part for part in parts if part.schema.name == name])
            for name, schema in schemas.items()
        }
        return cls(tables, crs)

    def __getitem__(self, schema: Schema) -> Table:
        """The table of this schema, which is empty if the run made none."""
        found = self.tables.get(schema.name)
        return Table.build(schema, 0, {}) if found is None else found

    def including(self, tables: Sequence[Table]) -> ResultTables:
        """These tables and some more."""
        return replace(self, tables={**self.tables, **{each.schema.name: each for each in tables}})

    def only(self, names: Container[str]) -> ResultTables:
        """Without the rows of any spread but these. Tables that have no spreads stay whole."""
        return self.including(
            [
                table.take(np.array([name in names for name in table["spread"]], dtype=bool))
                for table in self.tables.values()
                if "spread" in table.columns
            ]
        )

    @property
    def spread_names(self) -> list[str]:
        """Every spread, failed ones included."""
        return list(self[SPREADS]["spread"])

    def of_spread(self, name: str) -> ResultTables:
        """One spread's rows of every table that has spreads."""
        own = {
            k: each.of_spread(name) for k, each in self.tables.items() if "spread" in each.columns
        }
        return ResultTables(own, self.crs)


def surface_values(
    ground_m: Floats, depth_m: Floats, lo_m: Floats, hi_m: Floats, time_ms: Floats, seen: Any = True
) -> dict[str, NDArray[Any]]:
    """The fields of `stations` for a surface at this depth. It is `seen` where a ray passes."""
    wide = (hi_m - lo_m) / 2 > POOR_HALF_WIDTH * depth_m
    cases = [np.isnan(depth_m), np.logical_not(seen), wide]
    return {
        "ground_m": ground_m,
        "depth_m": depth_m,
        "depth_lo_m": lo_m,
        "depth_hi_m": hi_m,
        "bedrock_m": ground_m - depth_m,
        "time_ms": time_ms,
        "overburden_m_s": 1000 * depth_m / np.where(time_ms > 0, time_ms, np.nan),
        "quality": np.select(cases, [NOT_REACHED, UNCONSTRAINED, POOR], GOOD).astype(object),
    }
