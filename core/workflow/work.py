"""What an interpreter decides: edits to picks and curves, a spread's options, typed boreholes."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

from ..base.errors import RockheadError
from ..inversion.options import InversionOptions
from ..model.annotations import Annotation, Note, UnitName
from ..model.boreholes import KnownDepth
from ..picking.keys import PickKey

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")
_DEEPEST_HOLE_M = 10_000
_DEPTHS = "known_depths"


class PickValues(NamedTuple):
    """All that can be edited of a pick. A trace that shows no first break has no time."""

    time_ms: float | None
    error_ms: float | None
    used: bool
    layer: int


@dataclass(frozen=True, kw_only=True)
class PickEdit:
    """A change to one pick. Where `used`, `time_ms` or `layer` is None, the input's value stands.

    A pick on a record is known by its `file`, `channel` and the file's `checksum`. Any other is
    known by its shot, geophone and blow. Ids that Rockhead numbers can shift when the input
    changes, so `places` (the shot's x and y, and the geophone's), `blow_count` and what the pick
    `was` as it was read serve to make sure of it.

    An edit `is_inherited` if it was found in a table, which no longer shows what the pick was.
    """

    shot: str
    geophone: str
    blow: int = 1
    file: str = ""
    channel: int = 0
    checksum: str = ""
    used: bool | None = None
    time_ms: float | None = None
    error_ms: float | None = None
    layer: int | None = None
    was: PickValues
    places: tuple[float, ...] = ()
    blow_count: int = 1
    is_inherited: bool = False

    @property
    def pick(self) -> PickKey:
        """The pick in the results that the edit was last seen in."""
        return self.shot, self.geophone, self.blow

    @property
    def key(self) -> tuple[Any, ...]:
        """What no two edits of a spread share."""
        return (self.file, self.channel, self.checksum) if self.file else self.pick

    @property
    def changes(self) -> dict[str, Any]:
        """The fields of `PickValues` that the edit sets."""
        names = ["used", "layer"] + ["time_ms"] * (self.time_ms is not None)
        found = {name: value for name in names if (value := getattr(self, name)) is not None}
        return found | ({"error_ms": self.error_ms} if "time_ms" in found else {})

    def describe(self) -> str:
        """Which pick it is, for a message."""
        if self.file:
            return f"{self.file} channel {self.channel}"
        return f"shot {self.shot} geophone {self.geophone}" + f" blow {self.blow}" * (self.blow > 1)


@dataclass(frozen=True, kw_only=True)
class PointEdit:
    """A change to one point of a dispersion curve. What is None stays as it was measured.

    The point is known by the ids of its window's end `geophones`, of which the whole spread has
    none; by its frequency, as all curves share one set; and by its velocity when it was edited.
    """

    geophones: tuple[str, ...] = ()
    frequency_hz: float
    measured_m_s: float
    used: bool | None = None
    velocity_m_s: float | None = None
    mode: int | None = None

    @property
    def key(self) -> tuple[Any, ...]:
        """What no two edits of a spread share."""
        return self.geophones, self.frequency_hz, self.measured_m_s

    @property
    def changes(self) -> dict[str, Any]:
        """What the edit sets, by name."""
        names = ("used", "velocity_m_s", "mode")
        return {name: value for name in names if (value := getattr(self, name)) is not None}

    def describe(self) -> str:
        """Which point it is, for a message."""
        window = f" at geophones {' to '.join(self.geophones)}" * bool(self.geophones)
        return f"{self.measured_m_s:.0f} m/s at {self.frequency_hz:.1f} Hz{window}"


@dataclass(frozen=True, kw_only=True)
class SpreadWork:
    """The work on one spread. It is false if there is none.

    `options` are fields of `InversionOptions`, known depths among them. Those that are `overruled`
    gave way to options of the last run. Edits that are `unmatched` found no pick in it. `points`
    are the edits of its dispersion curves, whether or not their points are still measured.
    """

    picks: Mapping[tuple[Any, ...], PickEdit] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    overruled: frozenset[str] = frozenset()
    unmatched: tuple[PickEdit, ...] = ()
    points: Mapping[tuple[Any, ...], PointEdit] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.picks or self.options or self.unmatched or self.points)

    def with_edits(self, edits: Iterable[PickEdit]) -> SpreadWork:
        """With these edits in place of its own."""
        return replace(self, picks={edit.key: edit for edit in edits})

    def options_over(self, site: Mapping[str, Any]) -> InversionOptions:
        """The spread's options, given the site's; RockheadError if they contradict each other."""
        own = {name: value for name, value in self.options.items() if name not in self.overruled}
        return InversionOptions.from_values({**site, **own})

    def with_options(self, site: Mapping[str, Any], values: Mapping[str, Any]) -> SpreadWork:
        """With these options set. One that is set to the site's value follows the site again."""
        if unknown := sorted(values.keys() - InversionOptions.by_name().keys()):
            raise RockheadError(
                f"A spread has no option {unknown[0]!r}. Give any of: "
                f"{', '.join(InversionOptions.by_name())}."
            )
        # Bedrock is a layer or a velocity, never both, so the newer choice replaces the other.
        values = (
            ({"bedrock_velocity_m_s": None} if values.get("bedrock_layer") else {})
            | ({"bedrock_layer": 0} if values.get("bedrock_velocity_m_s") else {})
            | dict(values)
        )
        usual = InversionOptions.from_values(site).values()
        options = {
            name: value.item() if hasattr(value, "item") else value
            for name, value in {**self.options, **values}.items()
            if name not in values or value != usual[name]
        }
        changed = replace(self, options=options, overruled=self.overruled - values.keys())
        changed.options_over(site)
        return changed

    def with_known_depth(
        self, site: Mapping[str, Any], old: KnownDepth | None, new: KnownDepth | None
    ) -> SpreadWork:
        """With one known depth added, moved or removed."""
        options = self.options_over(site)
        others = set(options.known_points) - {old}
        points = {each for each in others if not new or each.chainage_m != new.chainage_m} | {new}
        text = options.with_known_points(filter(None, points)).known_depths
        return self.with_options(site, {"known_depths": text})

    def merged(self, base: SpreadWork, other: SpreadWork) -> SpreadWork:
        """`other`, with whatever this has changed since `base`, from which both began."""
        options = merged_mappings(base.options, self.options, other.options)
        if len({each.options.get(_DEPTHS) for each in (base, self, other)}) == 3:
            depths = [known_depths_in(each.options) for each in (base, self, other)]
            options[_DEPTHS] = known_depths_text(merged_mappings(depths[0], depths[1], depths[2]))
        return SpreadWork(
            picks=merged_mappings(base.picks, self.picks, other.picks),
            options=options,
            overruled=frozenset(merged_lists(base.overruled, self.overruled, other.overruled)),
            unmatched=merged_lists(base.unmatched, self.unmatched, other.unmatched),
            points=merged_mappings(base.points, self.points, other.points),
        )

    def over(self, older: SpreadWork) -> SpreadWork:
        """Both together. An older edit waits among the unmatched until its pick is found."""
        waiting = (*older.picks.values(), *older.unmatched)
        known = {*self.picks.values(), *self.unmatched}
        options = {**older.options, **self.options}
        if _DEPTHS in older.options and _DEPTHS in self.options:
            options[_DEPTHS] = known_depths_text(
                known_depths_in(older.options) | known_depths_in(self.options)
            )
        return SpreadWork(
            picks=self.picks,
            options=options,
            overruled=self.overruled | (older.overruled - self.options.keys()),
            unmatched=(*(edit for edit in waiting if edit not in known), *self.unmatched),
            points={**older.points, **self.points},
        )


NO_WORK = SpreadWork()


def known_depths_in(options: Mapping[str, Any]) -> dict[float, KnownDepth]:
    """The known depths among some options, by chainage. Unlike other options, they add up."""
    points = InversionOptions(known_depths=options.get(_DEPTHS, "")).known_points
    return {point.chainage_m: point for point in points}


def known_depths_text(points: Mapping[float, KnownDepth]) -> str:
    """The value of the option that holds these."""
    return InversionOptions().with_known_points(points.values()).known_depths


@dataclass(frozen=True, kw_only=True)
class TypedBorehole:
    """A borehole that was given by hand, at `x` and `y` in `crs`, or else in local coordinates."""

    name: str
    x: float
    y: float
    bedrock_depth_m: float
    reached: bool = True
    water_depth_m: float | None = None
    crs: str = ""

    def __post_init__(self) -> None:
        if not self.name.strip():
            raise RockheadError("The borehole has no name. Give it one, such as BH1.")
        if not math.isfinite(self.x + self.y):
            raise RockheadError(f"Borehole {self.name} has no position. Give its x and y.")
        for what, depth_m in (("bedrock", self.bedrock_depth_m), ("water", self.water_depth_m)):
            if depth_m is not None and not 0 <= depth_m <= _DEEPEST_HOLE_M:
                raise RockheadError(
                    f"Borehole {self.name} has {what} at {depth_m:g} m. Give its depth below "
                    "ground in metres, as 0 or more."
                )


def merged_mappings(
    base: Mapping[_Key, _Value],
    mine: Mapping[_Key, _Value],
    theirs: Mapping[_Key, _Value],
    combine: Callable[[_Key], _Value] | None = None,
) -> dict[_Key, _Value]:
    """Theirs, with what mine has added, changed or removed since the base."""
    merged = dict(theirs)
    for key in dict.fromkeys([*base, *mine]):
        if key in base and key in mine and base[key] == mine[key]:
            continue
        if combine is not None:
            merged[key] = combine(key)
        elif key in mine:
            merged[key] = mine[key]
        else:
            merged.pop(key, None)
    return merged


def merged_lists(
    base: Iterable[_Value], mine: Iterable[_Value], theirs: Iterable[_Value]
) -> tuple[_Value, ...]:
    """Theirs, with what mine has added or removed since the base."""
    base, mine, theirs = list(base), list(mine), list(theirs)
    kept = [each for each in theirs if each in mine or each not in base]
    return (*kept, *(each for each in mine if each not in base and each not in kept))


def describe_work(
    spreads: Iterable[SpreadWork], borehole_count: int = 0, annotations: Collection[Annotation] = ()
) -> str:
    """How much there is of each kind, such as "37 edited picks and 1 known depth"."""
    works = list(spreads)
    counts = {
        "edited pick": sum(
            len({edit.pick for edit in work.picks.values()}) + len(work.unmatched) for work in works
        ),
        "edited dispersion point": sum(len(work.points) for work in works),
        "option of a spread": sum(len(work.options.keys() - {"known_depths"}) for work in works),
        "known depth": sum(work.options.get("known_depths", "").count("=") for work in works),
        "typed borehole": borehole_count,
        "note": sum(isinstance(each, Note) for each in annotations),
        "named unit": sum(isinstance(each, UnitName) for each in annotations),
    }
    plurals = {"option of a spread": "options of spreads"}
    parts = [
        f"{count:,} {noun if count == 1 else plurals.get(noun, noun + 's')}"
        for noun, count in counts.items()
        if count
    ]
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]])) or "no edits"
