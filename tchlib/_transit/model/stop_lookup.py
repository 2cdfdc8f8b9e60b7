"""Finds the stops that an id or a name stands for."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._transit.model.schedule import Schedule
from tchlib._transit.model.stop_names import StopNames
from tchlib._transit.model.texts import Texts
from tchlib._util.ids import Ids
from tchlib._util.lazy import cached_property


class StopLookup:
    def __init__(self, ids: Ids, coordinates: NDArray[np.float64], texts: Texts, schedule: Schedule) -> None:
        self.ids, self.coordinates, self.texts, self.schedule = ids, coordinates, texts, schedule

    def stops_of(self, places: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Pairs of a position among ids and names, and a stop or station that it stands for."""
        known: dict[str, list[int]] = {}
        stops = []
        for place in places.tolist():
            if not isinstance(place, str):
                raise self.ids.unknown(place)
            if place not in known:
                known[place] = [self.ids.find(place)] if place in self.ids else self.names.find(place)
            stops.append(known[place])
        owners = np.repeat(np.arange(len(stops)), np.array([len(some) for some in stops], np.int64))
        return owners, np.array([stop for some in stops for stop in some], np.int64)

    @cached_property
    def names(self) -> StopNames:
        return StopNames(self.ids.values.tolist(), self.texts, self.coordinates, self.schedule)
