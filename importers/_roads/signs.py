"""The rules of the road that a travel time alone cannot tell."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tchlib._util.clock import DAY
from tchlib.importers._roads.hours import ALWAYS, NEVER, Days, Hours

Bans: TypeAlias = dict[tuple[int, ...], Hours]  # when the last of some edges must not follow the others


@dataclass
class Signs:
    bans: Bans = field(default_factory=dict)
    closed: dict[int, Hours] = field(default_factory=dict)  # when no car may enter an edge
    local: dict[int, Hours] = field(default_factory=dict)  # when through traffic may not
    signals: list[int] = field(default_factory=list)  # the edges that end at one
    has_entered: NDArray[np.bool_] | bool = False  # whether an edge only goes on with the road of the one before it
    u_turn_delay: float = 0.0  # seconds
    days: Days = Days(DAY)  # noqa: RUF009

    @property
    def timed_count(self) -> int:
        """Of the turns and edges whose rule changes in the course of the week."""
        return sum(0 < hours < ALWAYS for rules in (self.bans, self.closed, self.local) for hours in rules.values())


def add_hours(rules: dict[Any, Hours], keys: Iterable[Any], hours: Hours) -> None:
    """Of two rules for one edge or turn, each holds at its own hours."""
    rules.update({key: rules.get(key, NEVER) | hours for key in keys})
