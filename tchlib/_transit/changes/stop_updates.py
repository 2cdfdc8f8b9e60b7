"""The stop time updates of a message, in the plan's terms."""

import numpy as np
from numpy.typing import NDArray

from tchlib._transit.changes.messages import Message, text_of
from tchlib._transit.changes.propagation import LONGEST_DELAY
from tchlib._transit.changes.wire import ABSENT, flatten
from tchlib._transit.model.plan import Plan
from tchlib._transit.model.plan_tables import NOTHING
from tchlib._transit.model.texts import NewTexts
from tchlib._util.ragged import offsets

SKIPPED = 1  # as a schedule_relationship


class StopUpdates:
    """Those of one message, with the plan's stops, texts and times."""

    def __init__(self, message: Message, plan: Plan, texts: NewTexts) -> None:
        self.first, self.rows, listed = flatten(message.encoded)
        rows, self._names = self.rows, [_decoded(text) for text in listed]
        self._ids = rows["stop"].copy(), rows["assigned_stop"].copy()
        known = plan.index.of_feed(message.feed).stops
        stops = np.array([known.get(name, NOTHING) for name in self._names], np.int64)
        self.knows_a_stop = bool((stops != NOTHING).any())
        for column in rows["stop"], rows["assigned_stop"]:
            column[column != ABSENT] = stops[column[column != ABSENT]]
        headsigns = rows["headsign"]
        headsigns[headsigns != ABSENT] = texts.numbers(self._names[row] for row in headsigns[headsigns != ABSENT])
        for event in rows["arrival"], rows["departure"]:
            for times in event["time"], event["scheduled_time"]:
                np.copyto(times, plan.calendar.from_unix_time(times.clip(0, 1 << 40)), where=times != ABSENT)

        # What a trip needs that has no plan: a platform and a time.
        self.platforms = np.where(rows["assigned_stop"] >= 0, rows["assigned_stop"], rows["stop"]).clip(NOTHING)
        self.platforms[~np.append(plan.stops.is_platform, False)[self.platforms]] = NOTHING
        self.times = np.full(len(rows), ABSENT)
        for times in (rows[end][kind] for kind in ("scheduled_time", "time") for end in ("departure", "arrival")):
            self.times = np.where(times == ABSENT, self.times, times)
        self.has_time = (self.times >= -LONGEST_DELAY) & (self.times <= plan.calendar.length + LONGEST_DELAY)
        self.is_call: NDArray[np.bool_] = self.has_time & (self.platforms != NOTHING)
        self._calls_before = offsets(self.is_call)

    def call_count(self, entity: int) -> int:
        """If its updates spell a trip out."""
        return self._calls_before.item(self.first.item(entity + 1)) - self._calls_before.item(self.first.item(entity))

    def first_time(self, entity: int) -> int | None:
        own = slice(self.first[entity], self.first[entity + 1])
        return next(iter(self.times[own][self.has_time[own]].tolist()), None)

    def stop_id(self, row: int, is_assigned: bool = False) -> str:
        number = self._ids[is_assigned][row]
        return "" if number == ABSENT else self._names[number]


def _decoded(text: bytes) -> str:
    try:
        return text_of(text.decode())
    except UnicodeDecodeError:
        return text_of(text)
