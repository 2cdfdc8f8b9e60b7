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
OtherSpeeds: TypeAlias = tuple[tuple[Hours, float, float], ...]  # when, a factor of the usual speed, and a cap
NEW_ROAD = -1  # in a ban, any edge that is added later
_BYTES_IN_A_WEEK = MINUTES_IN_A_WEEK // 8


@dataclass
class Signs:
    bans: Bans = field(default_factory=dict)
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
        return sum(0 < hours < ALWAYS for hours in all_hours) + len(self.speeds)

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        """Those that make the graph's hidden nodes, which must be made again when roads are added."""
        rules = [*self.bans.items(), *self.for_new_roads.items(), *(((edge,), own) for edge, own in self.local.items())]
        bends = {"sign_has_entered": np.packbits(np.atleast_1d(self.has_entered))} if np.any(self.has_entered) else {}
        if not (rules or self.u_turn_delay):
            return bends
        numbers = {hours: number for number, hours in enumerate(dict.fromkeys(hours for _, hours in rules))}
        weeks = b"".join(hours.to_bytes(_BYTES_IN_A_WEEK, "little") for hours in numbers)
        return bends | {
            "sign_settings": np.array([self.u_turn_delay, self.days.first], np.float64),
            "sign_first_edges": offsets(np.array([len(edges) for edges, _ in rules], np.int64)),
            "sign_edges": np.array([edge for edges, _ in rules for edge in edges], np.int32),
            "sign_hours": np.array([numbers[hours] for _, hours in rules], np.uint32),
            "sign_weeks": np.frombuffer(weeks, np.uint8),
        }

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
        for (start, end), number in zip(pairwise(first), arrays["sign_hours"].tolist(), strict=True):
            if len(ban := tuple(edges[start:end])) == 1:
                signs.local[ban[0]] = weeks[number]
            else:
                (signs.for_new_roads if NEW_ROAD in ban else signs.bans)[ban] = weeks[number]
        return signs


def add_hours(rules: dict[Any, Hours], keys: Iterable[Any], hours: Hours) -> None:
    """Of two rules for one edge or turn, each holds at its own hours."""
    rules.update({key: rules.get(key, NEVER) | hours for key in keys})
