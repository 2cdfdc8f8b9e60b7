"""The rules of the road that a travel time alone cannot tell."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.segment_facts import SegmentFacts
from tchlib._util.clock import DAY
from tchlib._util.ragged import offsets
from tchlib.importers._roads.hours import ALWAYS, MINUTES_IN_A_WEEK, NEVER, Days, Hours

Bans: TypeAlias = dict[tuple[int, ...], Hours]  # when the last of some edges must not follow the others
Penalties: TypeAlias = dict[tuple[int, int], dict[float, Hours]]  # for a turn, when it takes how many seconds
OtherSpeeds: TypeAlias = tuple[tuple[Hours, float, float], ...]  # when, a factor of the usual speed, and a cap
NEW_ROAD = -1  # in a ban, any edge that is added later
_BYTES_IN_A_WEEK = MINUTES_IN_A_WEEK // 8


@dataclass
class Signs:
    bans: Bans = field(default_factory=dict)
    penalties: Penalties = field(default_factory=dict)
    closed: dict[int, Hours] = field(default_factory=dict)  # when no car may enter an edge
    local: dict[int, Hours] = field(default_factory=dict)  # when through traffic may not
    speeds: dict[int, OtherSpeeds] = field(default_factory=dict)  # with caps in metres a second
    for_new_roads: Bans = field(default_factory=dict)  # at barriers, and where only one turn is allowed
    signals: list[int] = field(default_factory=list)  # the edges that end at one
    has_entered: NDArray[np.bool_] | bool = False  # whether an edge only goes on with the road of the one before it
    u_turn_delay: float = 0.0  # seconds
    days: Days = Days(DAY)  # noqa: RUF009

    @property
    def timed_count(self) -> int:
        """Of the turns and edges whose rule changes in the course of the week."""
        all_hours = [hours for rules in (self.bans, self.closed, self.local) for hours in rules.values()]
        timed_turns = [turn for turn, own in self.penalties.items() if len(own) > 1 and turn not in self.bans]
        return sum(0 < hours < ALWAYS for hours in all_hours) + len(self.speeds) + len(timed_turns)

    @property
    def differ_by_weekday(self) -> bool:
        all_hours = {*self.bans.values(), *self.closed.values()}.union(*map(dict.values, self.penalties.values()))
        all_hours |= {hours for own in self.speeds.values() for hours, _, _ in own}
        day = MINUTES_IN_A_WEEK // 7
        return any(hours >> day != hours & (ALWAYS >> day) for hours in all_hours)

    @property
    def split_nodes(self) -> bool:
        return bool(self.bans or self.penalties or self.local or self.u_turn_delay)

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        """Those that make the graph's hidden nodes, which must be made again when roads are added."""
        rules = [*self.bans.items(), *self.for_new_roads.items(), *(((edge,), own) for edge, own in self.local.items())]
        slow = [(turn, hours, seconds) for turn, own in self.penalties.items() for seconds, hours in own.items()]
        rules += [(turn, hours) for turn, hours, _ in slow]
        bends = {"sign_has_entered": np.packbits(np.atleast_1d(self.has_entered))} if np.any(self.has_entered) else {}
        if not (rules or self.u_turn_delay):
            return bends
        numbers = {hours: number for number, hours in enumerate(dict.fromkeys(hours for _, hours in rules))}
        weeks = b"".join(hours.to_bytes(_BYTES_IN_A_WEEK, "little") for hours in numbers)
        penalties = {"sign_penalties": np.array([seconds for *_, seconds in slow], np.float64)} if slow else {}
        return (
            bends
            | penalties
            | {
                "sign_settings": np.array([self.u_turn_delay, self.days.first], np.float64),
                "sign_first_edges": offsets(np.array([len(edges) for edges, _ in rules], np.int64)),
                "sign_edges": np.array([edge for edges, _ in rules for edge in edges], np.int32),
                "sign_hours": np.array([numbers[hours] for _, hours in rules], np.uint32),
                "sign_weeks": np.frombuffer(weeks, np.uint8),
            }
        )

    @classmethod
    def from_facts(cls, facts: SegmentFacts, period: float) -> "Signs":
        arrays, has_entered = facts.arrays, facts.start_at_bends()
        if "sign_settings" not in arrays:
            return cls(has_entered=has_entered, days=Days(period))
        delay, first_day = arrays["sign_settings"].tolist()
        signs = cls(has_entered=has_entered, u_turn_delay=delay, days=Days(period, int(first_day)))
        weeks = [
            int.from_bytes(week.tobytes(), "little") for week in arrays["sign_weeks"].reshape(-1, _BYTES_IN_A_WEEK)
        ]
        edges, first = arrays["sign_edges"].tolist(), arrays["sign_first_edges"].tolist()
        penalties = arrays["sign_penalties"].tolist() if "sign_penalties" in arrays else []
        penalties = [None] * (len(first) - 1 - len(penalties)) + penalties  # they belong to the last rules
        for (start, end), number, seconds in zip(
            pairwise(first), arrays["sign_hours"].tolist(), penalties, strict=True
        ):
            if seconds is not None:
                signs.penalties.setdefault((edges[start], edges[start + 1]), {})[seconds] = weeks[number]
            elif len(ban := tuple(edges[start:end])) == 1:
                signs.local[ban[0]] = weeks[number]
            else:
                (signs.for_new_roads if NEW_ROAD in ban else signs.bans)[ban] = weeks[number]
        return signs


def add_hours(rules: dict[Any, Hours], keys: Iterable[Any], hours: Hours) -> None:
    """Of two rules for one edge or turn, each holds at its own hours."""
    rules.update({key: rules.get(key, NEVER) | hours for key in keys})
