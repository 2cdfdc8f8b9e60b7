"""The nodes or stops that can be reached from one place."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._model.network import Atlas
from tchlib._routing.wording import names_at
from tchlib.errors import InputError


class Isochrone:
    """What `isochrone` returns: `nodes` are the ids that are reached, the nearest first, after their `travel_times`.

    `coordinates` has a row of latitude and longitude for each, with NaN where they are not known.
    `departure` is in seconds.
    """

    def __init__(self, atlas: Atlas, period: float, departure: float, all_times: NDArray[np.float64]) -> None:
        reached = np.flatnonzero(all_times < math.inf)
        self._atlas, self._period = atlas, period
        self._positions = reached[np.argsort(all_times[reached], kind="stable")]
        self.departure = departure
        self.nodes: NDArray[Any] = atlas.ids.values[self._positions]
        self.travel_times: NDArray[np.float64] = all_times[self._positions]
        self.coordinates: NDArray[np.float64] = atlas.coordinates[self._positions]

    def to_geojson(self) -> dict[str, Any]:
        """A FeatureCollection with a point for each node, which has `id`, `travel_time` and a stop's `name`."""
        self._require_coordinates()
        names = names_at(self._atlas, self._positions)
        rows = zip(self.nodes.tolist(), self.travel_times.tolist(), self.coordinates.tolist(), strict=True)
        features = [
            {
                "type": "Feature",
                "geometry": None if math.isnan(lat) else {"type": "Point", "coordinates": [lon, lat]},
                "properties": {"id": node, "travel_time": seconds} | ({"name": names[row]} if names else {}),
            }
            for row, (node, seconds, (lat, lon)) in enumerate(rows)
        ]
        return {"type": "FeatureCollection", "features": features}

    def __len__(self) -> int:
        return len(self.nodes)

    def __repr__(self) -> str:
        return f"<Isochrone: {len(self):,} {self._atlas.ids.noun}s within {self.travel_times.max(initial=0):g} s>"

    def _require_coordinates(self) -> None:
        if np.isnan(self._atlas.coordinates).all():
            raise InputError("the isochrone cannot be drawn: the graph has no coordinates; import it with them")
