import numpy as np

from rockhead.core.base.table import Table
from rockhead.core.model.result_tables import ResultTables
from rockhead.core.model.schemas import SPREADS, STATIONS
from rockhead.core.model.summary import summarise_run


def summary(statuses, **stations):
    values = {
        "spread": [f"L{at}" for at in range(len(statuses))],
        "status": statuses,
        "message": "It is 2.5 m too short. Widen it.",
    }
    tables = [
        Table.build(SPREADS, len(statuses), values),
        Table.build(STATIONS, 4 * bool(stations), stations),
    ]
    return summarise_run(ResultTables.gather(tables, ""))


def test_what_was_found_and_what_to_check():
    depth_m = np.array([4, 6, 11, np.nan])
    lines = summary(
        ["ok", "doubtful"],
        spread=["L0", "L0", "L1", "L1"],
        velocity_m_s=2500,
        depth_m=depth_m,
        depth_lo_m=depth_m - 1,
        depth_hi_m=depth_m + 2,
        quality=["good", "good", "poor", "not reached"],
    )
    assert [line.removeprefix("- ") for line in lines] == [
        "Found:",
        "Spreads: 1 ok, 1 doubtful.",
        "Bedrock lies 4.0 to 11.0 m down, typically 6.0 m, at about 2,500 m/s.",
        "A typical 90 % interval reaches 1.5 m to each side.",
        "Check:",
        "L1 (doubtful): It is 2.5 m too short.",
        "The spreads table has the whole message, with what to do.",
        "Bedrock is not reached under 1 of 4 geophones, on L1.",
        "Depth is poorly known under 1 of 4 geophones, on L1.",
    ]


def test_it_stays_short_however_many_spreads_fail():
    lines = summary(["failed"] * 1000)
    assert len(lines) < 12
    assert "996 more" in lines[-1]
