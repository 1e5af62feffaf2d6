"""What surface waves add to the results, written by hand on the ground of `drawn_site`."""

import numpy as np

from rockhead.core.base.table import Table
from rockhead.core.model.schemas import SPREADS, STATIONS
from rockhead.core.model.shear_schemas import MODELLED_CURVES, VS_PROFILES, VS_SOUNDINGS
from rockhead.core.model.wave_schemas import DISPERSION_POINTS
from support import drawn_site

# First and last chainage, and the depth of investigation. The first is the whole spread.
WINDOWS = ((0, 115, 24.0), (0, 55, 10.0), (30, 85, 12.0), (60, 115, 14.0))
# Shares of bedrock's depth, and the shear velocities under them.
CRUST = ((0, 0.25, 0.75, 1), (400.0, 150.0, 300.0, 2000.0))
DRIFT = ((0, 0.25, 0.75, 1), (150.0, 250.0, 400.0, 2000.0))
FREQUENCIES_HZ = np.geomspace(8, 60, 14)


def curve_m_s(frequency_hz):
    return 180 + 4000 / frequency_hz**1.3


def wave_tables(name, ground=CRUST, windows=WINDOWS, edited=0):
    """For a spread that runs east from the site's corner. `edited` points are turned off."""
    soundings, layers, points, curves = [], [], [], []
    for window, (from_m, to_m, seen_m) in enumerate(windows):
        middle_m, own = (from_m + to_m) / 2, {"spread": name, "window": window}
        rock_m = 12 + 0.08 * middle_m
        top_m, vs_m_s = rock_m * np.array(ground[0]), np.array(ground[1])
        times_s = np.diff(top_m, append=30) / vs_m_s
        vs30_m_s = 30 / times_s.sum()
        stretch = own | {"from_m": from_m, "to_m": to_m}
        soundings.append(
            stretch
            | {"chainage_m": middle_m, "ground_m": 240.0, "investigation_m": seen_m}
            | {"depth_m": rock_m, "cover_vs_m_s": rock_m / times_s[:-1].sum()}
            | {"vs30_m_s": vs30_m_s, "vs30_lo_m_s": 0.9 * vs30_m_s, "vs30_hi_m_s": 1.1 * vs30_m_s}
            | {"extrapolated_percent": 4.0, "eurocode_class": "E", "asce_class": "CD"}
            | {"misfit_percent": 1.5, "eurocode_range": "E", "asce_range": "C or CD"}
        )
        layers += [
            own
            | {"top_m": top, "base_m": base, "vs_m_s": vs, "measured": top < seen_m}
            | {"vs_lo_m_s": 0.85 * vs, "vs_hi_m_s": 1.2 * vs}
            for top, base, vs in zip(top_m, [*top_m[1:], np.nan], vs_m_s, strict=True)
        ]
        for hz in FREQUENCIES_HZ:
            point = {"mode": 0, "frequency_hz": hz, "velocity_m_s": curve_m_s(hz)}
            is_off = len(points) < edited
            curves.append(own | point)
            points.append(
                stretch
                | point
                | {"error_m_s": 6.0, "coherence": 0.8, "point": len(points) + 1}
                | {"measured_m_s": point["velocity_m_s"], "measured_mode": 0}
                | {"used": not is_off, "edited": is_off, "doubt": "turned off" * is_off}
            )
    places = [drawn_site.CORNER + np.array([each["chainage_m"], 0]) for each in soundings]
    return [
        Table.of_rows(VS_SOUNDINGS, soundings, places),
        Table.of_rows(VS_PROFILES, layers),
        Table.of_rows(DISPERSION_POINTS, points),
        Table.of_rows(MODELLED_CURVES, curves),
    ]


def with_columns(results, schema, name, **values):
    """Results in which some fields of one spread's rows have other values."""
    table = results[schema]
    columns = {field: table[field].copy() for field in values}
    for field, own in values.items():
        columns[field][table["spread"] == name] = own
    return results.including([table.with_columns(**columns)])


def with_soft_layer(results, name):
    """From a quarter to three quarters of the way to rock, which the picks put 40 % deeper."""
    depth_m = results[STATIONS].of_spread(name)["depth_m"]
    values = {"soft_top_m": 0.25 * depth_m, "soft_base_m": 0.75 * depth_m}
    values |= {"picks_depth_m": 1.4 * depth_m}
    values |= {"picks_lo_m": 1.3 * depth_m, "picks_hi_m": 1.5 * depth_m}
    results = with_columns(results, STATIONS, name, **values)
    return with_columns(results, SPREADS, name, wave_cover="crust")


def site_results():
    """A crust, ordinary ground with one sounding, and a spread that has no curve."""
    silent = drawn_site.solved("Silent", (0, 80))
    outcomes = [drawn_site.solved("Crust"), drawn_site.solved("Drift", (0, 40)), silent]
    extra = [*wave_tables("Crust", edited=2), *wave_tables("Drift", DRIFT, WINDOWS[:1])]
    results = with_soft_layer(drawn_site.results_of(outcomes, extra), "Crust")
    for name in ("Crust", "Drift"):
        whole = results[VS_SOUNDINGS].of_spread(name).where("window", 0)
        fields = ("cover_vs_m_s", "vs30_m_s", "vs30_lo_m_s", "vs30_hi_m_s")
        results = with_columns(results, STATIONS, name, **{each: whole[each][0] for each in fields})
    return with_columns(results, SPREADS, "Drift", wave_cover="natural")
