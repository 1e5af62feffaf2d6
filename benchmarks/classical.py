"""The classical methods, the search for faults and survey design, against known answers.

    python benchmarks/classical.py [FOLDER]

FOLDER holds further spreads with known answers, such as those that hard_earths.py writes.
"""

import sys
import time
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from common import SHARED, hard_earths, tables_of

from rockhead import api
from rockhead.core.inversion.pipeline import invert_survey
from rockhead.core.model.schemas import SPREADS

METHODS = ("intercept", "plus-minus", "grm", "time-term")
# No method can see these in first arrivals.
INVISIBLE = ["hidden_layer", "slow_layer"]
PICK_FILES = (
    "refrapy/field_example_01.sgt",
    "refrapy/field_example_02.sgt",
    "refrapy/pick_comp.vs",
    "pygimli/koenigsee.sgt",
    "pygimli/example.sgt",
    "pygimli/example_topo.sgt",
    "pyrefra/picks.dat",
    "seisimager/shot1.vs",
    "reflexw/102_reflexw.PCK",
)


def inverted(folder, method):
    """The result, and its stations beside the truth."""
    result = api.invert(*tables_of(folder), crs=32632, method=method)
    truth = pd.read_csv(folder / "truth.csv", dtype={"spread": str, "geophone": str})
    found = pd.DataFrame(result.stations)
    return result, truth.merge(found, "left", ["spread", "geophone"], suffixes=("_true", ""))


def by_family(both):
    """Per cent. A station with no depth is 100 % wrong, but holds if its least depth does."""
    true_m = both.depth_m_true
    scores = pd.DataFrame(
        {
            "error": (both.depth_m / true_m - 1).abs().fillna(1),
            "holds": (both.depth_lo_m <= true_m) & ~(both.depth_hi_m < true_m),
            "half-width": (both.depth_hi_m - both.depth_lo_m) / 2 / true_m,
        }
    )
    spreads = 100 * scores.groupby([both.family, both.spread]).mean()
    families = spreads.groupby("family").mean()
    families.loc["all"] = spreads.mean()
    families.loc["all visible"] = spreads.drop(index=INVISIBLE, level=0, errors="ignore").mean()
    return families


def dip_errors_deg(result, both):
    dips_deg = result.spreads.set_index("spread").dip_deg
    return [
        abs(
            dips_deg[name]
            + np.degrees(
                np.arctan(np.polyfit(rows.chainage_m, rows.ground_m - rows.depth_m_true, 1)[0])
            )
        )
        for name, rows in both[both.family == "dipping"].groupby("spread")
    ]


def report_anomalies(method, result, both):
    hits, false, sizes = {"fault": 0, "shear_zone": 0}, 0, {"fault": [], "shear_zone": []}
    found = result["anomalies"]
    for (family, name), rows in both.groupby(["family", "spread"]):
        along_m, own = rows.chainage_m.to_numpy(), found[found.spread == name]
        spacing_m, right = np.median(np.diff(along_m)), own.iloc[:0]
        if family == "fault":
            steps_m = np.diff(rows.depth_m_true)
            at = np.argmax(np.abs(steps_m))
            near = (own.chainage_m - along_m[at : at + 2].mean()).abs() <= 2 * spacing_m
            right = own[near & (own.kind == "step")]
            sizes[family] += list(right.throw_m / steps_m[at - 1 : at + 2].sum())
        elif family == "shear_zone":
            slow = (rows.velocity_m_s_true < 0.9 * rows.velocity_m_s_true.max()).to_numpy()
            near = (own.chainage_m - along_m[slow].mean()).abs() <= 2 * spacing_m
            right = own[near & (own.kind == "slow zone")]
            sizes[family] += list(right.width_m / (slow.sum() * spacing_m))
        if len(right):
            hits[family] += 1
        false += len(own) - min(len(right), 1)
    errors = {name: 100 * np.mean(np.abs(np.array(each) - 1)) for name, each in sizes.items()}
    print(
        f"{method}: {hits['fault']} of 6 faults, throw error {errors['fault']:.0f} %; "
        f"{hits['shear_zone']} of 6 slow zones, width error {errors['shear_zone']:.0f} %; "
        f"{false} false"
    )


def known_answers(folder, *, in_detail):
    scores = {}
    for method in METHODS:
        start = time.process_time()
        result, both = inverted(folder, method)
        seconds = (time.process_time() - start) / len(result.spreads)
        scores[method] = by_family(both)
        print(
            f"{method}: {seconds:.2f} s a spread; {result.spreads.status.value_counts().to_dict()}"
        )
        if in_detail:
            report_anomalies(method, result, both)
        if in_detail and method == "intercept":
            errors_deg = dip_errors_deg(result, both)
            print(
                f"intercept: dip error {np.mean(errors_deg):.2f}°, at worst {max(errors_deg):.2f}°"
            )
    print(pd.concat(scores, axis=1).round(1).to_string())
    if in_detail:
        report_anomalies("layered", *inverted(folder, "layered"))


def field_surveys():
    field = SHARED / "field"
    yield api.read_survey(
        *tables_of(field / "drycreek"), options=api.ReadingOptions(crs="EPSG:26911")
    )
    yield api.read_survey(picks=[field / name for name in PICK_FILES])
    picks = pd.read_csv(field / "ashton/line_1000_first_break_picks.csv")
    for name, along_m in (
        ("ashton as numbered", picks.receiver_x),
        ("ashton turned", 46 - picks.receiver_x),
    ):
        columns = {"shot_chainage_m": 2.0 * picks.source_id - 6, "geophone_chainage_m": along_m}
        yield api.read_survey(
            picks=pd.DataFrame({"spread": name, "time_s": picks.time_s, **columns})
        )


def field_lines():
    print("Field lines: each is solved, or says why not")
    for survey in field_surveys():
        for method in METHODS:
            rows = invert_survey(survey, api.InversionOptions(method=method))[SPREADS]
            for row in range(len(rows)):
                name, status, depth_m, rms_ms, message = (
                    rows[key][row] for key in ("spread", "status", "depth_m", "rms_ms", "message")
                )
                found = (
                    message[:110]
                    if status == "failed"
                    else f"{depth_m:5.1f} m, misfit {rms_ms:.2f} ms"
                )
                print(f"  {name:20}{method:11}{status:9}{found}")


def designs():
    grounds = ("600; 3000", "8"), ("450; 1700; 3800", "3; 8"), ("800; 2600", "25")
    for (velocities, thicknesses), noisy in product(grounds, (False, True)):
        options = api.DesignOptions(
            velocities=velocities, thicknesses=thicknesses, trial_count=0, noisy_picks=noisy
        )
        made = api.design_survey(options=options)
        hard = api.rock_properties(api.invert(made.geophones, made.shots, made.picks)).non_rippable
        error = 100 * (hard.depth_m / options.thickness_m.sum() - 1).abs()
        print(
            f"Designed {velocities} m/s, noise {options.noise_ms * noisy} ms: non-rippable depth "
            f"is {error.mean():.1f} % out, at worst {error.max():.1f} %"
        )


if __name__ == "__main__":
    if len(sys.argv) > 1:
        known_answers(Path(sys.argv[1]), in_detail=False)
    else:
        designs()
        with hard_earths(3) as earths:
            known_answers(earths, in_detail=False)
        if SHARED.is_dir():
            known_answers(SHARED / "synthetic/spreads", in_detail=True)
            field_lines()
        else:
            print("../shared is not beside the checkout, so its spreads are skipped.")
