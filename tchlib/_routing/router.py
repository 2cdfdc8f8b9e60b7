"""The queries of graphs and hierarchies, as callers see them. The modules beside this one answer them."""

# A str is a collection too, but it stands for one place or time, so the overloads for one come first.
# mypy: disable-error-code="overload-overlap"

from collections.abc import Collection, Iterable, Iterator
from typing import TYPE_CHECKING, Generic, Literal, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from tchlib._model.places import ManyPlaces, Place, PlaceList
from tchlib._results.isochrone import Isochrone
from tchlib._results.journey import Journey
from tchlib._results.profile import Profile
from tchlib._results.route import Route
from tchlib._routing.conversions import Conversions
from tchlib._routing.engines import Engine
from tchlib._routing.executors import Executor
from tchlib._routing.isochrones import find_isochrone
from tchlib._routing.matrices import find_matrix, matrix_in_parts, times_to_all
from tchlib._routing.pairs import earliest_arrivals, latest_departures
from tchlib._routing.profiles import find_profile
from tchlib._routing.questions import Windows
from tchlib._routing.road_changes import RoadChanges
from tchlib._routing.road_queries import RoadQueries
from tchlib._routing.routes import find_journeys, find_route
from tchlib._routing.table_queries import TableQueries
from tchlib._routing.timetable_changes import TimetableChanges
from tchlib._routing.tours import find_routes_via
from tchlib._util.clock import Duration, ManyTimes, Time
from tchlib._util.ids import IdArray
from tchlib.errors import InputError

# What `route` returns: a Route on roads, a Journey on a timetable, and either of them for a loaded file.
if TYPE_CHECKING:
    import typing_extensions

    RouteT = typing_extensions.TypeVar("RouteT", bound=Route | Journey, covariant=True, default=Route | Journey)
else:
    RouteT = TypeVar("RouteT", bound=Route | Journey, covariant=True)


class Router(TableQueries, RoadQueries, RoadChanges, TimetableChanges, Conversions, Generic[RouteT]):
    """Answers queries in the caller's terms, from any number of threads."""

    def __init__(self, engine: Engine[RouteT]) -> None:
        self._engine: Engine[RouteT] = engine

    @property
    def nodes(self) -> IdArray:
        """The ids of the nodes or stops, ascending."""
        return self._engine.network.ids.values

    @property
    def is_timetable(self) -> bool:
        """Whether it is made from GTFS, and so has stops and journeys. Otherwise it is one of roads."""
        return self._engine.is_timetable

    @property
    def period(self) -> float:
        """The seconds after which travel times repeat; for a timetable, its length."""
        return self._engine.backend.period

    @overload
    def earliest_arrival(
        self,
        source: Place,
        target: Place,
        departure: Time,
        *,
        threads: int | None = None,
        executor: Executor | None = None,
    ) -> float: ...
    @overload
    def earliest_arrival(
        self,
        source: Place | ManyPlaces,
        target: Place | ManyPlaces,
        departure: Time | ManyTimes,
        *,
        threads: int | None = None,
        executor: Executor | None = None,
    ) -> NDArray[np.float64]: ...
    def earliest_arrival(
        self,
        source: Place | ManyPlaces,
        target: Place | ManyPlaces,
        departure: Time | ManyTimes,
        *,
        threads: int | None = None,
        executor: Executor | None = None,
    ) -> float | NDArray[np.float64]:
        """The earliest arrival, without the path.

        Parameters
        ----------
        source, target
            An id, a stop's name or a `Point`. Arrays of them broadcast against each other and the times.
        departure
            Seconds since the first midnight, or a time such as "08:00". It may be an array too.
        threads
            How many threads to use: by default all cores, or one for each block on an executor.
        executor
            A `concurrent.futures.Executor` or a Dask client, on whose workers the queries run in blocks.

        Returns
        -------
        Seconds since the first midnight, or `inf` if there is no path: a float for one trip, else an array.

        Raises
        ------
        UnknownPlaceError
            If a place is not in the network, or a point is too far from it.
        InputError
            If a time is unreadable or outside the timetable, or the arrays do not broadcast.

        Examples
        --------
        >>> graph = tchlib.Graph.from_edges([("a", "b", 30), ("b", "c", 45)])
        >>> graph.earliest_arrival("a", "c", "08:00")
        28875.0
        >>> graph.earliest_arrival("b", ["a", "b", "c"], 0)
        array([inf,  0., 45.])
        """
        return earliest_arrivals(self._engine, source, target, departure, threads, executor)

    @overload
    def latest_departure(
        self,
        source: Place,
        target: Place,
        arrival: Time,
        *,
        threads: int | None = None,
        executor: Executor | None = None,
    ) -> float: ...
    @overload
    def latest_departure(
        self,
        source: Place | ManyPlaces,
        target: Place | ManyPlaces,
        arrival: Time | ManyTimes,
        *,
        threads: int | None = None,
        executor: Executor | None = None,
    ) -> NDArray[np.float64]: ...
    def latest_departure(
        self,
        source: Place | ManyPlaces,
        target: Place | ManyPlaces,
        arrival: Time | ManyTimes,
        *,
        threads: int | None = None,
        executor: Executor | None = None,
    ) -> float | NDArray[np.float64]:
        """The latest departure that arrives in time, without the path.

        Parameters
        ----------
        source, target
            An id, a stop's name or a `Point`. Arrays of them broadcast against each other and the times.
        arrival
            The deadline: seconds since the first midnight, or a time such as "09:00". It may be an array too.
        threads
            How many threads to use: by default all cores, or one for each block on an executor.
        executor
            A `concurrent.futures.Executor` or a Dask client, on whose workers the queries run in blocks.

        Returns
        -------
        Seconds since the first midnight, or `-inf` if none arrives in time: a float for one trip, else an array.

        Raises
        ------
        UnknownPlaceError
            If a place is not in the network, or a point is too far from it.
        InputError
            If a time is unreadable or outside the timetable, or the arrays do not broadcast.

        Examples
        --------
        >>> tchlib.Graph.from_edges([("a", "b", 30)]).latest_departure("a", "b", "08:00")
        28770.0
        """
        return latest_departures(self._engine, source, target, self._engine.axis.arrivals(arrival), threads, executor)

    def route(
        self,
        source: Place,
        target: Place,
        departure: Time | None = None,
        *,
        arrive_by: Time | None = None,
        max_rides: int | None = None,
    ) -> RouteT | None:
        """The fastest way from one place to another.

        Parameters
        ----------
        source, target
            An id, a stop's name or a `Point`.
        departure
            Seconds since the first midnight, or a time such as "08:00".
        arrive_by
            A deadline in place of the departure, to leave as late as possible.
        max_rides
            On a timetable, how many vehicles the rider may board.

        Returns
        -------
        A `Route` on roads, a `Journey` with the fewest rides for its arrival on a timetable, or None without a path.

        Raises
        ------
        UnknownPlaceError
            If a place is not in the network, or a point is too far from it.
        InputError
            If a time is unreadable or outside the timetable, or both or neither of the two times are given.

        Examples
        --------
        >>> route = tchlib.Graph.from_edges([("a", "b", 30), ("b", "c", 45)]).route("a", "c", 100)
        >>> route.nodes, route.times
        (['a', 'b', 'c'], [100.0, 130.0, 175.0])
        """
        return find_route(self._engine, source, target, departure, arrive_by, max_rides)

    def journeys(
        self,
        source: Place,
        target: Place,
        departure: Time | None = None,
        *,
        arrive_by: Time | None = None,
        max_rides: int | None = 8,
    ) -> list[Journey]:
        """On a timetable, the journeys that trade time against changes.

        Parameters
        ----------
        source, target
            An id, a stop's name or a `Point`.
        departure
            Seconds since the first midnight, or a time such as "08:00".
        arrive_by
            A deadline in place of the departure. To gain time is then to leave later.
        max_rides
            How many vehicles the rider may board, or None for any number.

        Returns
        -------
        The quickest journey for each number of rides that gains time, the fewest first. Without a path, none.

        Raises
        ------
        UnknownPlaceError
            If a place is not in the network, or a point is too far from it.
        InputError
            If a time is unreadable or outside the timetable, both or neither of the two times are given, or the
            network is one of roads.
        """
        return find_journeys(self._engine, source, target, departure, arrive_by, max_rides)

    def route_via(
        self,
        places: Iterable[Place],
        departure: Time | None = None,
        stay: Duration | Collection[Duration] = 0,
        *,
        arrive_by: Time | None = None,
        max_rides: int | None = None,
        windows: Iterable[tuple[Time, Time] | None] | None = None,
        turn_around: bool = True,
    ) -> list[RouteT] | None:
        """A route from each place to the next. Each starts when the one before has ended, plus the stay.

        Parameters
        ----------
        places
            Two or more ids, stops' names or points, in the order in which to call at them.
        departure
            Seconds since the first midnight, or a time such as "08:00".
        stay
            Seconds, or text such as "0:15": one duration for all places in between, or one for each.
        arrive_by
            A deadline at the last place, in place of the departure, to leave the first as late as possible.
        max_rides
            On a timetable, how many vehicles the rider may board from each place to the next.
        windows
            For each place in between, and perhaps the last: a start and an end, or None. Whoever comes early waits,
            and the stay must start by the end.
        turn_around
            On roads, False makes the vehicle leave each place in the direction in which it came.

        Returns
        -------
        The routes or journeys, or None if one of them is impossible or misses its window.

        Raises
        ------
        UnknownPlaceError
            If a place is not in the network, or a point is too far from it.
        InputError
            If a time is unreadable or outside the timetable, both or neither of the two times are given, or the stays
            or the windows do not fit the places.

        Examples
        --------
        >>> graph = tchlib.Graph.from_edges([("a", "b", 30), ("b", "a", 45)])
        >>> [route.arrival for route in graph.route_via(["a", "b", "a"], 0, stay=600)]
        [30.0, 675.0]
        """
        return find_routes_via(self._engine, places, departure, stay, arrive_by, max_rides, windows, turn_around)

    def profile(
        self, source: Place, target: Place, *, window: tuple[Time, Time] | None = None, epsilon: float = 0.0
    ) -> Profile:
        """The travel time as a function of the departure.

        Parameters
        ----------
        source, target
            An id, a stop's name or a `Point`.
        window
            The first and the last departure of interest. By default, the whole period or timetable.
        epsilon
            The share by which the profile may be too slow, for fewer points: 0.01 is 1 %.

        Returns
        -------
        A function from departures to seconds, which is `inf` where there is no path.

        Raises
        ------
        UnknownPlaceError
            If a place is not in the network, or a point is too far from it.
        InputError
            If a time is unreadable or outside the timetable, the window ends before it starts, or epsilon is negative.

        Examples
        --------
        >>> graph = tchlib.Graph.from_edges([(0, 1, tchlib.TTF(["07:00", "08:00", "10:00"], [60, 200, 60]))])
        >>> profile = tchlib.build(graph).profile(0, 1, window=("08:00", "09:00"))
        >>> profile("08:00"), profile.best_departure, profile.min()
        (200.0, 32400.0, 130.0)
        """
        return find_profile(self._engine, source, target, window, epsilon)

    def matrix(
        self,
        sources: PlaceList,
        targets: PlaceList,
        departure: Time | Collection[Time] | None = None,
        limit: Duration | None = None,
        off_network: Literal["raise", "inf"] = "raise",
        *,
        departures: Collection[Time] | None = None,
        threads: int | None = None,
        executor: Executor | None = None,
    ) -> NDArray[np.float64]:
        """The travel time from each source to each target.

        Parameters
        ----------
        sources, targets
            Ids, stops' names or points; a DataFrame with `lat` and `lon`; or a GeoDataFrame or GeoSeries in any CRS.
        departure
            Seconds since the first midnight, or a time such as "08:00". One for all sources, or one for each.
        limit
            The longest travel time of interest: seconds, or text such as "0:30". It makes the search quicker.
        off_network
            What a point that is too far from the network gives: an error, or "inf" and one warning for all.
        departures
            In place of `departure`, several times for all sources. The result gets a first axis for them.
        threads
            How many threads to use: by default all cores, or one for each block on an executor.
        executor
            A `concurrent.futures.Executor` or a Dask client, on whose workers the queries run in blocks.

        Returns
        -------
        Seconds, with a row for each source and a column for each target; `inf` without a path within the limit.

        Raises
        ------
        UnknownPlaceError
            If a place is not in the network, or a point is too far from it.
        InputError
            If a time is unreadable or outside the timetable, or the times do not fit the sources.

        Examples
        --------
        >>> graph = tchlib.Graph.from_edges([("a", "b", 30), ("b", "c", 45)])
        >>> tchlib.build(graph).matrix(["a", "b"], ["a", "c"], "08:00")
        array([[ 0., 75.],
               [inf, 45.]])
        """
        return find_matrix(self._engine, sources, targets, departure, departures, limit, off_network, threads, executor)

    def distance_matrix(
        self,
        sources: PlaceList,
        targets: PlaceList,
        departure: Time | Collection[Time] | None = None,
        limit: Duration | None = None,
        off_network: Literal["raise", "inf"] = "raise",
        *,
        departures: Collection[Time] | None = None,
        threads: int | None = None,
        executor: Executor | None = None,
    ) -> NDArray[np.float64]:
        """On roads, the length of the fastest route from each source to each target.

        Parameters
        ----------
        sources, targets, departure, limit, off_network, departures, threads, executor
            As for `matrix`. The limit is one on the travel time.

        Returns
        -------
        Metres, in the shape of `matrix` and `inf` where that is; NaN for a route over an edge of unknown length.

        Raises
        ------
        UnknownPlaceError
            If a place is not in the network, or a point is too far from it.
        InputError
            As for `matrix`, or if the graph has neither lengths nor coordinates, or is a timetable.

        Examples
        --------
        >>> graph = tchlib.Graph.from_edges([("a", "b", 30)], coordinates={"a": (50, 8), "b": (50.009, 8)})
        >>> graph.distance_matrix(["a", "b"], ["b"], "08:00").round()
        array([[1001.],
               [   0.]])
        """
        options = limit, off_network, threads, executor
        return find_matrix(self._engine, sources, targets, departure, departures, *options, in_metres=True)

    def matrix_in_parts(
        self,
        sources: PlaceList,
        targets: PlaceList,
        departure: Time | Collection[Time] | None = None,
        limit: Duration | None = None,
        off_network: Literal["raise", "inf"] = "raise",
        *,
        departures: Collection[Time] | None = None,
        distances: bool = False,
        threads: int | None = None,
        executor: Executor | None = None,
    ) -> Iterator[NDArray[np.float64]]:
        """A matrix that may not fit into memory, some rows at a time.

        Parameters
        ----------
        sources, targets, departure, limit, off_network, departures
            As for `matrix`.
        distances
            Whether to give the metres of `distance_matrix` in place of the seconds.
        threads, executor
            As for `matrix`.

        Returns
        -------
        Arrays with a column for each target, whose rows follow each other: by departure, and then by source.

        Raises
        ------
        UnknownPlaceError, InputError
            As for `matrix` and `distance_matrix`. A source that is wrong may raise it only when its part is due.
        """
        options = limit, off_network, threads, executor, distances
        return matrix_in_parts(self._engine, sources, targets, departure, departures, *options)

    def travel_times_from(
        self, source: Place, departure: Time, *, limit: Duration | None = None
    ) -> NDArray[np.float64]:
        """The travel time from one place to all nodes or stops.

        Parameters
        ----------
        source
            An id, a stop's name or a `Point`.
        departure
            Seconds since the first midnight, or a time such as "08:00".
        limit
            The longest travel time of interest: seconds, or text such as "0:30". It makes the search quicker.

        Returns
        -------
        Seconds for each of `nodes`; `inf` without a path within the limit.

        Raises
        ------
        UnknownPlaceError
            If a place is not in the network, or a point is too far from it.
        InputError
            If a time is unreadable or outside the timetable, or the limit is negative.

        Examples
        --------
        >>> graph = tchlib.Graph.from_edges([("a", "b", 30), ("b", "c", 45)])
        >>> tchlib.build(graph).travel_times_from("a", "08:00", limit=60)
        array([ 0., 30., inf])
        """
        return times_to_all(self._engine, source, departure, limit)

    def isochrone(
        self,
        source: Place,
        departure: Time | None = None,
        *,
        limit: Duration | None = None,
        window: Windows | None = None,
        step: Duration = 60,
        percentile: float = 50,
        draws: int = 0,
        seed: int = 0,
    ) -> Isochrone:
        """The nodes or stops that can be reached from one place.

        Parameters
        ----------
        source
            An id, a stop's name or a `Point`.
        departure
            Seconds since the first midnight, or a time such as "08:00".
        limit
            The longest travel time of interest: seconds, or text such as "0:30". It makes the search quicker.
        window, step
            In place of the departure, many of them, as for `travel_time_table`.
        percentile
            Which of their travel times counts for each place: by default, the median.
        draws, seed
            As for `travel_time_table`.

        Returns
        -------
        Those that `travel_times_from` reaches, the nearest first, ready for GeoJSON, polygons or a map.

        Raises
        ------
        UnknownPlaceError
            If a place is not in the network, or a point is too far from it.
        InputError
            If a time is unreadable or outside the timetable, or the limit is negative.

        Examples
        --------
        >>> graph = tchlib.Graph.from_edges([("c", "b", 30), ("b", "a", 45)])
        >>> reached = graph.isochrone("c", "08:00", limit=60)
        >>> reached.nodes.tolist(), reached.travel_times.tolist()
        (['c', 'b'], [0.0, 30.0])
        """
        of_the_window = {"step": step, "percentiles": percentile, "draws": draws, "seed": seed}
        return find_isochrone(self._engine, source, departure, limit, window, **of_the_window)


# What the rest of the library needs of a graph or a hierarchy, and users do not.


def engine_of(router: Router[RouteT]) -> Engine[RouteT]:
    return router._engine  # noqa: SLF001


def graph_engine_of(graph: object, purpose: str) -> Engine:
    """Anything but a graph is refused, in the name of the function that was given it."""
    if isinstance(graph, Router) and (engine := engine_of(graph)).stored is None:
        return engine
    raise InputError(f"{purpose} takes a Graph, not {type(graph).__name__}; read_road and read_gtfs make one")
