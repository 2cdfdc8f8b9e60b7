"""The nodes or stops that can be reached from one place."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._model.network import Network
from tchlib._model.time_axis import PeriodicAxis, TimeAxis
from tchlib._util.ids import IdArray
from tchlib.errors import InputError


class Isochrone:
    """What `isochrone` returns.

    Attributes
    ----------
    departure
        In seconds.
    nodes
        The ids that are reached, the nearest first.
    travel_times
        The seconds to each of them.
    coordinates
        A row of latitude and longitude for each, in degrees, with NaN where they are not known.
    """

    def __init__(self, network: Network, axis: TimeAxis, departure: float, all_times: NDArray[np.float64]) -> None:
        reached = np.flatnonzero(all_times < math.inf)
        positions = reached[np.argsort(all_times[reached], kind="stable")]
        self._network, self._axis = network, axis
        self.departure = departure
        self.nodes: IdArray = network.ids.values[positions]
        self.travel_times: NDArray[np.float64] = all_times[positions]
        self.coordinates: NDArray[np.float64] = network.coordinates[positions]

    def to_geojson(self) -> dict[str, Any]:
        """The nodes for a map.

        Returns
        -------
        A FeatureCollection with a point for each node, which has `id`, `travel_time` and a stop's `name`.

        Raises
        ------
        InputError
            If the graph has no coordinates.
        """
        names = surroundings_of(self)[0].names_of(self.nodes)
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
        """The number of nodes that are reached."""
        return len(self.nodes)

    def __repr__(self) -> str:
        return f"<Isochrone: {len(self):,} {self._network.ids.noun}s within {self.travel_times.max(initial=0):g} s>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_atlas" in state:  # as in pickles of b427d51
            network, period, _ = map(state.pop, ("_atlas", "_period", "_positions"))
            state |= {"_network": network, "_axis": network.calendar or PeriodicAxis(period)}
        vars(self).update(state)


def surroundings_of(reached: Isochrone) -> tuple[Network, TimeAxis]:
    """What a map of it needs. A network without coordinates is refused."""
    network, axis = reached._network, reached._axis  # noqa: SLF001
    if np.isnan(network.coordinates).all():
        raise InputError("the isochrone cannot be drawn: the graph has no coordinates; import it with them")
    return network, axis
