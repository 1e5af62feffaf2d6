"""A plan laid along lines on the map, with its synthetic picks and the depth error they give."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...base.errors import RockheadError
from ...base.feedback import SILENT, Feedback
from ...base.statistics import rms
from ...base.table import Table
from ...inversion.options import InversionOptions
from ...inversion.pipeline import invert_survey
from ...model.schemas import STATIONS
from ...model.spread import Picks, Spread, Stations, Survey
from ...physics import head_waves
from ...reading.draft import Pegs
from ...reading.export import survey_tables
from ...reading.formats.limits import MOST_STATIONS, check_limit
from ...reading.formats.sheet import Sheet
from ...reading.georeferencing.crs import Geo
from ...reading.georeferencing.locator import Locator
from ...reading.georeferencing.route import Route, lay
from ...reading.options import ReadingOptions
from ...reading.tables.route_table import LineTable
from ..schemas import DESIGN, EXPECTED_LAYERS, STAKED_SHOTS
from .options import DesignOptions
from .plan import ROLES, Plan

# A line may run on past its last spread by this share of one without needing another.
_LEFT_OVER = 0.1
EARLIEST_MS = 0.01


@dataclass(frozen=True, eq=False)
class Design:
    """Geophones, shots, picks, DESIGN and EXPECTED_LAYERS, in `crs`: "" where no line was given."""

    plan: Plan
    tables: tuple[Table, ...]
    crs: str


def design_survey(
    lines: Sheet | None, geo: Geo, options: DesignOptions, feedback: Feedback = SILENT
) -> Design:
    """Cover each line with spreads, end to end from its start."""
    plan = Plan(options)
    locator = Locator(ReadingOptions(local_coordinates=True), geo, None, feedback)
    staked = (
        [("1", *straight_stations(plan))] if lines is None else _stake_out(plan, lines, locator)
    )
    noise_ms = options.noise_ms * options.noisy_picks
    spreads = [synthetic_spread(*each, plan, noise_ms, seed) for seed, each in enumerate(staked)]
    locator.log.flush()
    geophones, shots, picks = survey_tables(spreads, locator.crs)
    # The picks are for level ground, so the stations claim no elevation.
    geophones["z_m"][:] = shots["z_m"][:] = np.nan
    shots = Table.build(
        STAKED_SHOTS, len(shots), {**shots.columns, "role": ROLES * len(spreads)}, shots.geometry
    )
    summary = _summary(plan, depth_errors(plan, feedback))
    layers = _layers(plan)
    _log(summary, layers, len(spreads), plan, feedback)
    return Design(plan, (geophones, shots, picks, summary, layers), locator.crs)


def _stake_out(
    plan: Plan, lines: Sheet, locator: Locator
) -> Iterator[tuple[str, Stations, Stations]]:
    if lines.kind != "line":
        raise RockheadError(f"{lines.name} holds no lines. Draw one where the survey is to run.")
    table, total = LineTable(lines, locator, name_each=True), 0
    for name, rows in table.spreads.values():
        route = table.route(rows, name)
        room_m = route.length_m(locator) - route.line.start_offset_m
        count = max(1, int(np.ceil(room_m / plan.length_m - _LEFT_OVER)))
        total += count * (len(plan.geophones_m) + len(ROLES))
        check_limit(total, MOST_STATIONS, "stations or more", lines.name)
        if (over_m := count * plan.length_m - room_m) > plan.spacing_m:
            locator.log.warning(f"The geophones run {over_m:.0f} m past the end of the line.", name)
        for number in range(count):
            locator.feedback.check()
            start_m = number * plan.length_m
            geophones, shots = (
                _on_route(each, start_m, route, locator) for each in straight_stations(plan)
            )
            yield f"{name}-{number + 1}" if count > 1 else name, geophones, shots


def _on_route(stations: Stations, start_m: float, route: Route, locator: Locator) -> Stations:
    points = lay(Pegs.at_chainages(start_m + stations.chainage_m), route, locator).points
    return replace(stations, x_m=points[:, 0], y_m=points[:, 1])


def _summary(plan: Plan, errors: dict[str, float]) -> Table:
    values = {
        "channels": plan.options.channel_count,
        "spacing_m": plan.spacing_m,
        "length_m": plan.length_m,
        "shot_chainages": "; ".join(f"{chainage:g}" for chainage in plan.shots_m),
        "far_offset_m": plan.far_offset_m,
        "record_ms": plan.record_ms,
        "absorption_db": plan.absorption_db,
        "spreading_db": plan.spreading_db,
        "warnings": " ".join(plan.warnings()),
    }
    return Table.build(DESIGN, 1, values | errors)


def _layers(plan: Plan) -> Table:
    velocity_m_s, thickness_m = plan.ground
    values = {
        "layer": np.arange(1, len(velocity_m_s) + 1),
        "velocity_m_s": velocity_m_s,
        "top_m": np.append(0, np.cumsum(thickness_m)),
        "intercept_ms": head_waves.intercept_times_ms(*plan.ground),
        "critical_m": head_waves.critical_distances_m(*plan.ground),
        "crossover_m": plan.crossover_m,
        "first_arrivals": plan.first_arrival_counts,
        "visibility": plan.visibility,
    }
    return Table.build(EXPECTED_LAYERS, len(velocity_m_s), values)


def _log(summary: Table, layers: Table, count: int, plan: Plan, feedback: Feedback) -> None:
    row = {name: column[0] for name, column in summary.columns.items()}
    feedback.info(
        f"Use {count} spread{'s' * (count != 1)} of {row['channels']} geophones "
        f"{row['spacing_m']:g} m apart ({row['length_m']:g} m), with shots at "
        f"{row['shot_chainages']} m and a record of {row['record_ms']:g} ms. To use the "
        "surface waves too, record for at least 1 s."
    )
    for index in np.flatnonzero(layers["crossover_m"] > 0):
        feedback.info(
            f"Layer {index + 1}: critical distance {layers['critical_m'][index]:.1f} m, crossover "
            f"{layers['crossover_m'][index]:.1f} m, intercept {layers['intercept_ms'][index]:.1f} "
            "ms."
        )
    feedback.info(
        f"At the far offset of {row['far_offset_m']:g} m, absorption takes "
        f"{row['absorption_db']:.1f} dB and spreading at least {row['spreading_db']:.0f} dB."
    )
    if np.isfinite(row["depth_error_m"]):
        feedback.info(
            f"With pick errors of {plan.options.noise_ms:g} ms, expect a depth error of "
            f"{row['depth_error_m']:.2f} m ({row['depth_error_pct']:.1f} %); uneven ground adds "
            "to it."
        )
    if row["reached_pct"] < 95:
        feedback.warning(
            f"The trial inversions reached bedrock at only {row['reached_pct']:.0f} % of stations."
        )
    for warning in plan.warnings():
        feedback.warning(warning)


def straight_stations(plan: Plan) -> tuple[Stations, Stations]:
    """The geophones and shots along the x axis."""
    geophones, shots = (
        Stations(tuple(map(str, range(1, len(at_m) + 1))), at_m, 0 * at_m, at_m, 0 * at_m, 0 * at_m)
        for at_m in (plan.geophones_m, plan.shots_m)
    )
    return geophones, shots


def synthetic_spread(
    name: str, geophones: Stations, shots: Stations, plan: Plan, noise_ms: float, seed: int
) -> Spread:
    """Every shot into every geophone, over the plan's flat layers."""
    shot, geophone = np.indices((len(shots), len(geophones))).reshape(2, -1)
    offset_m = np.hypot(*(geophones.points[geophone] - shots.points[shot]).T)
    count, random = len(shot), np.random.default_rng(seed)
    time_ms = plan.first_arrivals_ms(offset_m) + random.normal(0, noise_ms, count)
    unset = np.full(count, np.nan), np.zeros(count, dtype=int), np.ones(count, dtype=bool)
    picks = Picks(shot, geophone, np.maximum(time_ms, EARLIEST_MS), offset_m, *unset)
    return Spread(name, geophones, shots, picks)


def depth_errors(plan: Plan, feedback: Feedback = SILENT) -> dict[str, float]:
    """Invert noisy copies by the default method, told only what velocity marks bedrock."""
    velocity_m_s, thickness_m = plan.ground
    options, cover_m_s = plan.options, velocity_m_s[:-1].max()
    if not options.trial_count or velocity_m_s[-1] <= cover_m_s:
        return {}
    geophones, shots = straight_stations(plan)
    spreads = tuple(
        synthetic_spread(str(trial), geophones, shots, plan, options.noise_ms, trial)
        for trial in range(options.trial_count)
    )
    rule = InversionOptions(bedrock_velocity_m_s=float(np.sqrt(cover_m_s * velocity_m_s[-1])))
    quiet = replace(feedback, info=SILENT.info, warning=SILENT.warning, detail=SILENT.detail)
    error_m = invert_survey(Survey(spreads), rule, quiet)[STATIONS]["depth_m"] - thickness_m.sum()
    error_m = error_m[np.isfinite(error_m)]
    found = {"reached_pct": 100 * len(error_m) / (len(spreads) * len(geophones))}
    if len(error_m):
        found["depth_error_m"] = rms(error_m)
        found["depth_error_pct"] = float(100 * found["depth_error_m"] / thickness_m.sum())
        found["depth_bias_m"] = float(error_m.mean())
    return found
