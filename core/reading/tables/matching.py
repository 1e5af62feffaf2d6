"""Which station each pick means, and where that station stands."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...base.arrays import Floats, Integers
from ...base.errors import RockheadError
from ...base.polyline import cumulative_m
from ..draft import ROLES, Draft, Pegs
from ..formats.cells import cells_of, id_key
from ..formats.limits import MOST_STATIONS_IN_SPREAD, check_limit
from ..georeferencing.locator import Locator
from ..georeferencing.polyline import project, usual_gap_m
from ..georeferencing.route import Route, check_fit, geophone_chainages_m, lay
from ..log import some_of
from ..options import AUTOMATIC, LINES, named, refusal
from .labels import are_whole, by_number, count_from_zero, id_values, look_counted
from .pick_table import PickTable

# A chainage this share of a spacing from a station means that station.
_SNAP = 0.35


@dataclass(frozen=True)
class Known:
    """One spread's stations of one kind, from outside the picks. `vertices` are those of a line."""

    name: str
    pegs: Pegs
    vertices: bool = False
    shared: bool = False


@dataclass(frozen=True)
class Part:
    """One spread's rows of one pick table, with what other inputs say of that spread.

    `times` are as written. `along_m` holds, by role, each row's chainage where that was worked out.
    """

    spread: str
    table: PickTable
    rows: Integers
    times: Floats
    known: Mapping[str, Known]
    route: Route | None
    locator: Locator
    along_m: Mapping[str, Floats] = field(default_factory=dict)
    doubts: tuple[str, ...] = ()

    @cached_property
    def line(self) -> Route:
        """What chainages are laid on: the route, or else the x axis."""
        return self.route or Route.local(self.locator.options)

    def labels(self, role: str) -> tuple[list[str], Integers]:
        """The ids that the rows name, and each row's place among them."""
        codes, same = np.unique(self.table.codes(role)[self.rows], return_inverse=True)
        labels = self.table.columns.ids(self.table.id_column[role]).labels
        return [labels[code] for code in codes], same


def draft_spread(part: Part) -> Draft:
    """A spread with its stations placed and its times in milliseconds."""
    table, picked = part.table, part.times > 0
    pegs, places, from_file = _find_stations(part)
    rows, times = part.rows[picked], part.times[picked]
    draft = Draft(
        part.spread,
        pegs["geophone"],
        pegs["shot"],
        places["geophone"][picked],
        places["shot"][picked],
        times,
        times,
        table.layers(rows),
        table.used(rows),
        rows,
        from_file,
        part.doubts,
    )
    draft = _without_unplaced(draft, part)
    factor = table.milliseconds_per_unit(times, draft.offset_m, part.spread)
    return replace(draft, time_ms=times * factor, error_ms=table.errors_ms(rows, factor))


def _find_stations(part: Part) -> tuple[dict[str, Pegs], dict[str, Integers], bool]:
    route = part.line
    pegs: dict[str, Pegs] = {}
    places, by_position = {}, {}
    for role in ROLES:
        known = known_by_id(part, role)
        by_position[role] = known is None or role in part.table.own_stations
        if known is None:
            pegs[role], places[role] = _by_position(part, role, pegs.get("geophone"), by_position)
        else:
            pegs[role], places[role] = by_id(part, role, known)
        check_limit(len(pegs[role]), MOST_STATIONS_IN_SPREAD, f"{role}s", "It")
    from_file = by_position["geophone"] and bool(np.isfinite(pegs["geophone"].z_m).any())
    pegs = _place(part, pegs, route)
    for role in ROLES:
        if by_position[role]:
            snapped = _snap(part, role, pegs[role], route)
            if snapped:
                pegs[role], places[role], from_file = snapped[0], snapped[1][places[role]], False
    return pegs, places, from_file


def known_by_id(part: Part, role: str) -> Known | None:
    """The stations that the picks name by id; None if the picks give positions."""
    table, meaning = part.table, part.locator.options.pick_stations
    if role in table.own_stations:
        own = table.own_stations[role]
        return Known(own.name, own.pegs(own.spreads[""][1], part.spread))
    if not table.id_column[role] or meaning == "chainages" or role in part.along_m:
        return None
    known = part.known.get(role)
    if role == "shot" or (known and not known.vertices):
        return known
    if table.chainage_column[role] not in ("", "offset"):
        return None
    labels, route = part.labels(role)[0], part.line
    # At any spacing but 1 m, a run of 0, 1, 2 cannot be chainages.
    from_zero = count_from_zero(labels) and route.layout.spacing_m not in (None, 0, 1)
    if meaning != "ids" and not (look_counted(labels) or from_zero):
        return None
    if route.is_laid_out:
        return _laid_out(part, labels, route)
    may_be_positions = table.is_headless or table.chainage_column[role]
    return None if known and len(known.pegs) < len(labels) and may_be_positions else known


def _laid_out(part: Part, labels: Sequence[str], route: Route) -> Known:
    """Geophones by a count or spacing, from 1 unless the picks plainly count from elsewhere."""
    values = id_values(labels)
    first = 0 if values[0] == 0 else 1
    most = np.nanmax(np.append(values + 1 - first, len(labels)))
    along_m = geophone_chainages_m(route, part.locator, int(most))
    if np.ptp(values) == len(along_m) - 1:
        first = int(values[0])
    if first != 1 or values[0] > len(labels):
        part.locator.log.warning(
            f"The picks' geophones start at {values[0]:g}, and geophone {first} was put at "
            f"chainage 0. If that is wrong, set {named('geophone_count')} or give a table of them.",
            part.spread,
        )
    ids = cells_of([str(first + place) for place in range(len(along_m))])
    pegs = replace(Pegs.at_chainages(along_m), ids=ids, numbered=first == 1)
    return Known(f"the {len(along_m)} laid out by the spacing", pegs)


def by_id(part: Part, role: str, known: Known) -> tuple[Pegs, Integers]:
    """The known stations, and each row's place among them."""
    labels, same = part.labels(role)
    own = {id_key(label): place for place, label in enumerate(known.pegs.ids)}
    found = np.array([own.get(label.casefold(), -1) for label in labels])
    if role == "shot" and len(labels) == len(own) == 1 and not part.table.has_shot_column:
        found[:] = 0
    if np.all(found < 0):
        found = by_number(labels, known.pegs)
        if np.any(found >= 0):
            example = f"{labels[np.argmax(found)]!r} as {known.pegs.ids[found.max()]!r}"
            part.locator.log.info(
                f"The {role}s were matched by their numbers or sides: {example}.", part.spread
            )
    unknown = (part.times > 0) & (found[same] < 0)
    if unknown.any():
        missing = [labels[place] for place in np.unique(same[unknown])]
        raise _unknown_stations(part, role, known, missing, part.rows[np.argmax(unknown)])
    if not known.shared:
        return known.pegs, found[same]
    # A table of every peg on the site says nothing of which belong to this spread.
    own_pegs = np.unique(found[found >= 0])
    return known.pegs.take(own_pegs), np.searchsorted(own_pegs, found[same])


def _unknown_stations(
    part: Part, role: str, known: Known, missing: list[str], row: int
) -> RockheadError:
    labels = part.labels(role)[0]
    problem = (
        f"{part.table.columns.sheet.where(row)} names {role} {missing[0][:40]}, which is not in "
        f"{known.name}. Unknown {role}s: {some_of(missing)}. "
        f"Known: {some_of(known.pegs.ids.tolist()) or 'none'}."
    )
    values = id_values(labels)
    if known.vertices:
        remedy = f"The line has {len(known.pegs)} vertices. Draw one for each {role}, or give " + (
            f"{named('spacing_m')}." if role == "geophone" else "the shots as points."
        )
    elif missing == ["0"] and count_from_zero(labels):
        remedy = f"The picks seem to count {role}s from 0. Number them alike in both."
    elif len(missing) > len(labels) / 4 and np.isfinite(values).all() and not look_counted(labels):
        problem += " The column seems to hold positions where station numbers belong."
        return refusal(problem, {"they are positions": {"pick_stations": "chainages"}})
    else:
        remedy = f"Add the missing {role}s, or correct the picks."
    return RockheadError(f"{problem} {remedy}")


def _by_position(
    part: Part, role: str, geophones: Pegs | None, by_position: Mapping[str, bool]
) -> tuple[Pegs, Integers]:
    table = part.table
    column = table.chainage_column[role] or table.id_column[role]
    if role in part.along_m:
        if role == "geophone":
            table.note_length_unit(column, part.spread)
        return table.stations(role, part.rows, column, False, part.along_m[role])
    if not table.chainage_column[role]:
        _check_are_positions(part, role, by_position)
    both = all(map(table.plane_columns, ROLES))
    on_plane = bool(table.plane_columns(role)) and (
        both or column.endswith("x") or bool(geophones and geophones.is_placed)
    )
    pegs, places = table.stations(role, part.rows, column, on_plane)
    if not on_plane:
        table.note_length_unit(column, part.spread)
    return pegs, places


def _check_are_positions(part: Part, role: str, by_position: Mapping[str, bool]) -> None:
    """Station numbers taken for metres would give a plausible and wrong section."""
    table, meaning = part.table, part.locator.options.pick_stations
    labels = part.labels(role)[0]
    are_numbers = np.isfinite(id_values(labels)).all() and (role != "shot" or table.has_shot_column)
    if meaning == "chainages" and are_numbers:
        return
    both = [part.labels(each)[0] for each in ROLES if table.id_column[each]]
    doubtful = len(both) > 1 and all(look_counted(ids) or count_from_zero(ids) for ids in both)
    if not table.is_headless:
        doubtful = doubtful or look_counted(labels)
        if role == "shot" and not by_position["geophone"]:
            doubtful = doubtful or are_whole(id_values(labels))
    if doubtful or meaning != AUTOMATIC:
        raise refusal(
            f"{table.name} names its {role}s ({some_of(labels)}), but nothing says where they are. "
            f"Give a table of {role}s, or set "
            f"{named('spacing_m' if role == 'geophone' else 'shot_chainages')}.",
            {"the numbers are chainages": {"pick_stations": "chainages"}} if are_numbers else {},
        )
    if not table.is_headless:
        part.locator.log.warning(f"The picks' {role} column was read as chainages.", part.spread)


def _place(part: Part, pegs: dict[str, Pegs], route: Route) -> dict[str, Pegs]:
    """Lay on the line those stations that have only a chainage."""
    if part.route and part.table.own_stations and pegs["geophone"].is_placed:
        pegs = _as_chainages(pegs)
    waiting = [role for role in ROLES if not pegs[role].is_placed]
    if not waiting:
        return pegs
    guide = part.known["geophone"].pegs if "geophone" in part.known else pegs["geophone"]
    if part.route is None and guide.is_placed:
        guide = guide.take(np.isfinite(guide.points).all(axis=1))
        route = Route.through("the line of geophones", guide.in_order(), part.locator.options)
    if "geophone" in waiting and np.isfinite(pegs["geophone"].along_m).any():
        along_m = pegs["geophone"].along_m
        route = route.measured_like(along_m[np.isfinite(along_m)], part.spread, part.locator)
        check_fit(route, along_m[np.isfinite(along_m)], part.spread, part.locator)
    together = Pegs.concatenate([pegs[role] for role in waiting])
    known = np.isfinite(together.along_m)
    points, guide_m = together.points.copy(), together.guide_m.copy()
    if known.any():
        found = lay(together.take(known), route, part.locator)
        points[known], guide_m[known] = found.points, found.guide_m
    laid = replace(together, points=points, guide_m=guide_m, on_map=route.on_map)
    placed, start = dict(pegs), 0
    for role in waiting:
        own = slice(start, start := start + len(pegs[role]))
        placed[role] = replace(laid.take(own), numbered=pegs[role].numbered)
    return placed


def _as_chainages(pegs: dict[str, Pegs]) -> dict[str, Pegs]:
    """A file's own coordinates as distances along its geophones, for a line to place instead."""
    line = pegs["geophone"].in_order().points
    if not cumulative_m(line)[-1] > 0:
        return pegs
    return {
        role: replace(own, along_m=project(line, own.points)[0], points=own.points * np.nan)
        for role, own in pegs.items()
    }


def _snap(part: Part, role: str, pegs: Pegs, route: Route) -> tuple[Pegs, Integers] | None:
    """Where stations are given and the picks hold positions, the stations that those mean."""
    known = part.known.get(role)
    if role == "geophone" and route.name and route.is_laid_out:
        laid = Pegs.at_chainages(geophone_chainages_m(route, part.locator))
        known = Known("those laid out by the spacing", laid)
    if known is None or not len(known.pegs):
        return None
    targets = known.pegs
    if not targets.is_placed:
        targets = lay(targets.take(np.isfinite(targets.along_m)), route, part.locator)
    gaps_m = np.array([np.hypot(*(targets.points - point).T) for point in pegs.points])
    gaps_m = np.where(np.isnan(gaps_m), np.inf, gaps_m)
    spacing_m = usual_gap_m(pegs.along_m[np.isfinite(pegs.along_m)])
    reach_m = 0.05 if known.vertices else max(_SNAP * spacing_m, 0.05 if spacing_m else 1.0)
    nearest, misses = gaps_m.argmin(axis=1), np.flatnonzero(gaps_m.min(axis=1) > reach_m)
    if not len(misses):
        return targets, nearest
    if known.vertices:
        return None
    raise RockheadError(
        f"The picks have a {role} at chainage {pegs.along_m[misses[0]]:g} m, but the nearest in "
        f"{known.name} is {gaps_m[misses[0]].min():.1f} m from there. Check "
        f"{', '.join(map(named, ('start_offset_m', 'reverse', 'length_unit', 'along_slope')))}. "
        f"Give sparse GPS fixes as {LINES}, not as geophones."
    )


def _without_unplaced(draft: Draft, part: Part) -> Draft:
    """A station with no position is an error if it has picks, and is otherwise left out."""
    for role, pegs, places in zip(
        ROLES, (draft.geophones, draft.shots), (draft.geophone, draft.shot), strict=True
    ):
        lost = np.flatnonzero(~np.isfinite(pegs.points).all(axis=1))
        needed = np.intersect1d(lost, places)
        if len(needed):
            row = part.rows[part.times > 0][np.argmax(np.isin(places, needed))]
            raise RockheadError(
                f"These {role}s have picks but no position: {some_of(pegs.ids[needed].tolist())}. "
                f"Fill that in, or remove their picks (see {part.table.columns.sheet.where(row)})."
            )
        part.locator.log.warning(
            f"{role.capitalize()}s left out for having no position", part.spread, len(lost)
        )
    if draft.geophones.on_map != draft.shots.on_map:
        raise RockheadError(
            "Only one of its geophones and shots is on the map; the other is in local coordinates. "
            "Give both a CRS."
        )
    draft = draft.with_shots(np.flatnonzero(np.isfinite(draft.shots.points).all(axis=1)))
    return draft.with_geophones(np.flatnonzero(np.isfinite(draft.geophones.points).all(axis=1)))
