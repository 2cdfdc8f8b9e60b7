"""The arguments of `with_access`, checked alike whether they come from the caller or from a file."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tchlib._model.network import Arrays, Parts, SomeArrays, part
from tchlib._roads.network import RoadNetwork
from tchlib._routing.engines.changed.engine import engine_for_roads
from tchlib._routing.engines.roads import RoadEngine
from tchlib._storage.files import contents_of, hierarchy_in
from tchlib._transit.model.parameters import LATEST_TIME
from tchlib._util.arguments import as_duration
from tchlib.errors import InputError

_ENDS = "first", "last"
_IN_FILES = "access_"


class Terms(NamedTuple):
    first: RoadEngine | None
    last: RoadEngine | None
    limit: int  # seconds on the roads, for each leg
    parking: NDArray[np.float64] | None  # rows of latitude and longitude
    parking_time: int

    @classmethod
    def checked(cls, first: object, last: object, limit: object, parking: Any, parking_time: object) -> Self:
        roads = [_checked_roads(engine, end) for engine, end in zip((first, last), _ENDS, strict=True)]
        if not any(roads):
            raise InputError("give a network of roads as first, as last, or as both")
        longest, extra = as_duration(limit, "limit"), as_duration(parking_time, "parking_time")
        if not (longest >= 1 and max(longest, extra) <= LATEST_TIME):
            hours = LATEST_TIME // 3600
            raise InputError(f"the limit must be a second at least, and no time may be over {hours:,} hours")
        if parking is not None and not (len(parking) and (np.abs(parking) <= (90, 180)).all()):
            raise InputError("parking must have a place at least, and each needs coordinates")
        return cls(roads[0], roads[1], math.floor(longest), parking, math.ceil(extra))

    def with_roads(self, change: Callable[[RoadEngine], RoadEngine]) -> Self:
        first = self.first and change(self.first)
        return self._replace(first=first, last=first if self.last is self.first else self.last and change(self.last))

    def facts(self) -> dict[str, Any]:
        roads = zip(_ENDS, self[:2], strict=True)
        facts: dict[str, Any] = {f"{end} leg": network_of(own).vehicle_kind for end, own in roads if own}
        facts |= {"leg limit": self.limit, "parking_time": self.parking_time}
        return facts | ({} if self.parking is None else {"car parks": len(self.parking)})

    def to_parts(self) -> Parts:
        """Roads that are not built have no form for a file, so `build` builds them."""
        settings: dict[str, Any] = {"limit": self.limit, "parking_time": self.parking_time}
        arrays: dict[str, NDArray[Any]] = {} if self.parking is None else {_IN_FILES + "parking": self.parking.ravel()}
        for end, engine in zip(_ENDS, self[:2], strict=True):
            if end == "last" and engine is self.first:
                settings[end] = "first"
            elif engine and engine.stored:
                settings[end], own = contents_of(engine.stored)
                arrays |= {f"{_IN_FILES}{end}/{name}": array for name, array in own.items()}
        return settings, arrays

    @classmethod
    def from_parts(cls, settings: dict[str, Any], arrays: Arrays) -> Self:
        engines: dict[str, RoadEngine] = {}
        for end in (end for end in _ENDS if end in settings):
            prefix = f"{_IN_FILES}{end}/"
            own = SomeArrays(arrays, {name.removeprefix(prefix): name for name in arrays if name.startswith(prefix)})
            is_shared = settings[end] == "first"
            engines[end] = engines["first"] if is_shared else engine_for_roads(hierarchy_in(settings[end], own))
        name = _IN_FILES + "parking"
        parking = part(arrays, name, np.float64).reshape(-1, 2) if name in arrays else None
        first, last = map(engines.get, _ENDS)
        return cls.checked(first, last, settings["limit"], parking, settings["parking_time"])


def network_of(engine: RoadEngine) -> RoadNetwork:
    assert isinstance(engine.network, RoadNetwork)
    return engine.network


def _checked_roads(engine: object, end: str) -> RoadEngine | None:
    if engine is None:
        return None
    if not (isinstance(engine, RoadEngine) and engine.backend.periodic):
        raise InputError(f"{end} must be a graph or a hierarchy of roads, as from read_road")
    if not (isinstance(engine.network, RoadNetwork) and engine.network.snap_limit):
        raise InputError(f"the roads of {end} have no coordinates, so no stop can be found on them")
    return engine
