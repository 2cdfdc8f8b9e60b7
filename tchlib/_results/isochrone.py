"""The nodes or stops that can be reached from one place."""

import math
import numbers
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tchlib._model.network import Arrays, Network
from tchlib._model.time_axis import PeriodicAxis, TimeAxis
from tchlib._util.arguments import as_durations
from tchlib._util.clock import Duration
from tchlib._util.ids import IdArray
from tchlib.errors import InputError

if TYPE_CHECKING:
    import geopandas

Reached: TypeAlias = Arrays | list[Arrays]  # what areas are made from; for a window, by departure


class Window(NamedTuple):
    last_departure: float
    percentile: float
    rank: int  # of that among the departures, from the shortest time


class Isochrone:
    """What `isochrone` returns.

    Attributes
    ----------
    departure
        In seconds. For a window, its first.
    nodes
        The ids that are reached, the nearest first.
    travel_times
        The seconds to each of them.
    coordinates
        A row of latitude and longitude for each, in degrees, with NaN where they are not known.
    """

    _limit = math.inf
    _reached: Reached | Callable[[], Reached] | None = None  # or the search for that
    _window: Window | None = None

    def __init__(self, network: Network, axis: TimeAxis, departure: float, all_times: NDArray[np.float64]) -> None:
        reached = np.flatnonzero(all_times < math.inf)
        positions = reached[np.argsort(all_times[reached], kind="stable")]
        self._network, self._axis = network, axis
        self.departure = departure
        self.nodes: IdArray = network.ids.values[positions]
        self.travel_times: NDArray[np.float64] = all_times[positions]
        self.coordinates: NDArray[np.float64] = network.coordinates[positions]

    @property
    def names(self) -> list[str] | None:
        """The name of each stop in `nodes`. The nodes of roads have none."""
        return self._network.names_of(self.nodes)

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

    def polygons(self, levels: Duration | Collection[Duration] | None = None) -> "geopandas.GeoDataFrame":
        """The areas that can be reached. On a timetable they include the last walk, and on roads 60 m of roadside.

        Parameters
        ----------
        levels
            Travel times: seconds, or text such as "0:10". By default, the isochrone's limit.

        Returns
        -------
        A row for each `level` in seconds, ascending, with a valid MultiPolygon in WGS 84 that holds the one before.

        Raises
        ------
        InputError
            If the graph has no coordinates, a level is negative, or there is neither a level nor a limit.
        """
        import geopandas

        from tchlib._results.polygons import nested_polygons

        if levels is None and self._limit == math.inf:
            raise InputError('the isochrone has no limit, so give the levels, such as levels=["0:15", "0:30"]')
        seconds = sorted(as_durations(self._limit if levels is None else levels, "level"))
        network, reached = surroundings_of(self)[0], self._for_areas()
        if isinstance(levels, Collection | numbers.Real):
            network.check_durations(levels, "the level")
        if reached is None:
            raise InputError("this isochrone was pickled by a version without polygons; ask for it again")
        by_departure = reached if isinstance(reached, list) else [reached]
        areas = [[network.area_within(own, level) for own in by_departure] for level in seconds]
        polygons = nested_polygons(areas, self._window.rank + 1 if self._window else 1)
        return geopandas.GeoDataFrame({"level": seconds}, geometry=list(polygons), crs="EPSG:4326")

    def __len__(self) -> int:
        """The number of nodes that are reached."""
        return len(self.nodes)

    def __repr__(self) -> str:
        return f"<Isochrone: {len(self):,} {self._network.ids.noun}s within {self.travel_times.max(initial=0):g} s>"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_reached": self._for_areas()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_atlas" in state:  # as in pickles of b427d51
            network, period, _ = map(state.pop, ("_atlas", "_period", "_positions"))
            state |= {"_network": network, "_axis": network.calendar or PeriodicAxis(period)}
        vars(self).update(state)

    def _for_areas(self) -> Reached | None:
        if callable(search := self._reached):
            self._reached = reached = search()
            return reached
        return search


def with_areas(
    reached: Isochrone, limit: float, search: Callable[[], Reached], window: Window | None = None
) -> Isochrone:
    """The search that polygons need is put off, since few programs ask for them."""
    vars(reached).update(_limit=limit, _reached=search, _window=window)
    return reached


def surroundings_of(reached: Isochrone) -> tuple[Network, TimeAxis]:
    """What a map of it needs. A network without coordinates is refused."""
    network, axis = reached._network, reached._axis  # noqa: SLF001
    if np.isnan(network.coordinates).all():
        raise InputError("the isochrone cannot be drawn: the graph has no coordinates; import it with them")
    return network, axis


def window_of(reached: Isochrone) -> Window | None:
    return reached._window  # noqa: SLF001
