"""The queries that only roads answer, as callers see them."""

from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from tchlib._model.places import ManyPlaces, Place
from tchlib._results.route import Route
from tchlib._results.spot import Spot
from tchlib._routing.changing import roads_of
from tchlib._routing.engines import Engine
from tchlib._routing.executors import Executor
from tchlib._routing.loads import find_loads
from tchlib._routing.many_routes import Routes, find_routes
from tchlib._routing.reach import find_nearest
from tchlib._routing.routes import find_alternatives
from tchlib._routing.trips import Trips
from tchlib._util.clock import Duration, ManyTimes, Time
from tchlib._util.geo import Point

if TYPE_CHECKING:
    import pandas as pd


class RoadQueries:
    """A part of `Router`."""

    _engine: Engine

    def alternatives(
        self,
        source: Place,
        target: Place,
        departure: Time | None = None,
        *,
        arrive_by: Time | None = None,
        count: int = 3,
    ) -> list[Route]:
        """On roads, the fastest route and others that a driver would accept.

        Each is at most a quarter slower than the first, spends at most 80 % of its time on the segments of those
        before it, and makes no needless detour. docs/queries.md has the rules.

        Parameters
        ----------
        source, target
            An id or a `Point`.
        departure
            Seconds since the first midnight, or a time such as "08:00".
        arrive_by
            A deadline in place of the departure. Each route then leaves as late as it can.
        count
            The most routes to give, with the fastest. It never gives more than 15.

        Returns
        -------
        What `route` gives, and then the others by their travel time. Without a path, none.

        Raises
        ------
        UnknownPlaceError
            If a place is not in the network, or a point is too far from it.
        InputError
            If a time is unreadable, both or neither of the two times are given, the count is not positive, or the
            network is a timetable.

        Examples
        --------
        >>> roads = [("a", "b", 50), ("b", "d", 50), ("a", "c", 60), ("c", "d", 60), ("a", "d", 200)]
        >>> [route.nodes for route in tchlib.Graph.from_edges(roads).alternatives("a", "d", "08:00")]
        [['a', 'b', 'd'], ['a', 'c', 'd']]
        """
        engine = roads_of(self._engine, "alternatives", ": ask for journeys")
        return find_alternatives(engine, source, target, departure, arrive_by, count)

    def nearest(self, point: Point, count: int = 1, *, limit: float | None = None, tolerance: float = 60) -> list[Spot]:
        """On roads, the spot at which a point joins them, and the next ones on other roads. `snap` takes many points.

        Parameters
        ----------
        point
            If it has a heading, only the roads count that may be driven that way, motorways and tunnels included.
        count
            The most spots to give.
        limit
            The most metres from the point. By default, the network's snap limit.
        tolerance
            The most degrees between a road and the heading.

        Returns
        -------
        The spots, the nearest first. If no road is in reach, none.

        Raises
        ------
        InputError
            If the point is no `Point`, a number is out of range, or the network has no map or is a timetable.

        Examples
        --------
        >>> graph = tchlib.Graph.from_edges([("a", "b", 30)], coordinates={"a": (50, 8), "b": (50, 8.01)})
        >>> (spot,) = graph.nearest(tchlib.Point(lat=50.0001, lon=8.005))
        >>> spot.source, spot.target, round(spot.distance)
        ('a', 'b', 11)
        """
        return find_nearest(roads_of(self._engine, "nearest", ": ask snap").network, point, count, limit, tolerance)

    def routes(
        self,
        sources: Place | ManyPlaces,
        targets: Place | ManyPlaces,
        departures: Time | ManyTimes,
        *,
        threads: int | None = None,
        executor: Executor | None = None,
        progress: bool | None = None,
    ) -> Routes:
        """On roads, the fastest routes of many trips, as flat arrays.

        Parameters
        ----------
        sources, targets, departures
            As for `earliest_arrival`. They broadcast, and the trips are numbered row by row.
        threads, executor
            As for `earliest_arrival`. The result does not depend on them.
        progress
            Whether to show a bar on stderr. By default, it shows on a terminal only.

        Returns
        -------
        The `Routes`, which take 16 bytes for each segment. Trips without a path are counted in a `TchlibWarning`.

        Raises
        ------
        UnknownPlaceError
            If a place is not in the network, or a point is too far from it.
        InputError
            If a time is unreadable, the arrays do not broadcast, or the network is a timetable.

        Examples
        --------
        >>> routes = tchlib.Graph.from_edges([("a", "b", 30), ("b", "c", 45)]).routes(["a", "b"], "c", 100)
        >>> routes.first.tolist(), routes.segments.tolist(), routes.times.tolist()
        ([0, 2, 3], [0, 1, 1], [100.0, 130.0, 100.0])
        >>> routes[1].nodes
        ['b', 'c']
        """
        engine = roads_of(self._engine, "routes")
        return find_routes(engine, Trips(engine, sources, targets, departures), threads, executor, progress)

    def loads(
        self,
        sources: Place | ManyPlaces,
        targets: Place | ManyPlaces,
        departures: Time | ManyTimes,
        weights: ArrayLike | None = None,
        *,
        step: Duration | None = None,
        threads: int | None = None,
        executor: Executor | None = None,
        progress: bool | None = None,
    ) -> "pd.DataFrame":
        """On roads, the traffic on each segment if all trips take their fastest routes. It keeps no paths.

        Parameters
        ----------
        sources, targets, departures
            As for `earliest_arrival`.
        weights
            How much each trip counts, such as its number of vehicles. They broadcast too. By default, 1.
        step
            Seconds, or text such as "0:15". The loads are then split by the interval in which trips enter a segment.
        threads, executor, progress
            As for `routes`.

        Returns
        -------
        A DataFrame with the columns `segment` and `load`, and with a step `time`: the start of the interval, in
        seconds since the first midnight. It is sorted by segment and time, and leaves out the loads of 0. Trips
        without a path are counted in a `TchlibWarning`.

        Raises
        ------
        UnknownPlaceError
            If a place is not in the network, or a point is too far from it.
        InputError
            If a time is unreadable, a weight is negative or missing, the arrays do not broadcast, or the network is
            a timetable.

        Examples
        --------
        >>> graph = tchlib.Graph.from_edges([("a", "b", 30), ("b", "c", 45)])
        >>> graph.loads(["a", "b"], "c", "08:00", [100, 20])
           segment   load
        0        0  100.0
        1        1  120.0
        """
        engine = roads_of(self._engine, "loads")
        trips = Trips(engine, sources, targets, departures, weights)
        return find_loads(trips, step, threads, executor, progress)
