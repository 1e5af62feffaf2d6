"""CPU time of the report of 5 and of 100 spreads that have surface waves.

Five spreads of the strata survey are solved with their records, and their tables are copied.
"""

import tempfile
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd
from common import SHARED, tables_of

from rockhead import api
from rockhead.core.model.result_tables import ResultTables

STRATA, NAMES = SHARED / "synthetic/strata", ["S01", "S02", "S03", "S04", "S05"]


def solved(scratch):
    for source, path in zip(tables_of(STRATA), tables_of(scratch), strict=True):
        table = pd.read_csv(source)
        table[table["spread"].isin(NAMES)].to_csv(path, index=False)
    return api.invert(*tables_of(scratch), records=STRATA / "records", crs=32632).results


def copied(results, count):
    """Each copy lies 500 m north of the last."""
    parts = []
    for copy in range(count // len(NAMES)):
        for table in (each for each in results.tables.values() if "spread" in each.columns):
            names = {
                each: table[each] + f"_{copy}" for each in {"spread", "line"} & {*table.columns}
            }
            shapes = [each + [0, 500.0 * copy, 0][: each.shape[1]] for each in table.geometry]
            parts.append(replace(table.with_columns(**names), geometry=shapes))
    return api.Result(ResultTables.gather(parts, results.crs))


def main(scratch):
    results = solved(scratch)
    api.report(copied(results, 5), scratch / "warm.pdf")
    for suffix in ("pdf", "docx"):
        for count, leave_out in ((5, ""), (100, ""), (100, "surface-waves")):
            result, path = copied(results, count), scratch / f"report.{suffix}"
            start = time.process_time()
            api.report(result, path, options=api.ReportOptions(leave_out=leave_out))
            print(
                f"{suffix}: {count} spreads{', without the chapter' * bool(leave_out)}: "
                f"{time.process_time() - start:.1f} s, {path.stat().st_size / 1e6:.1f} MB"
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
