"""The calls that change a timetable, as callers see them."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, TypeAlias

from tchlib._model.places import PlaceList
from tchlib._routing.adding_roads import with_roads
from tchlib._routing.engines import Engine
from tchlib._transit.changes import scenario
from tchlib._transit.model.plan import Plan
from tchlib._transit.network import TransitNetwork
from tchlib._util.arguments import warn_of_minutes
from tchlib._util.clock import Duration
from tchlib.errors import InputError

if TYPE_CHECKING:
    import os

    import pandas as pd
    from google.transit.gtfs_realtime_pb2 import FeedMessage

    from tchlib._results.journey import Journey
    from tchlib.graph import Graph
    from tchlib.hierarchy import Hierarchy

    Message: TypeAlias = str | os.PathLike[str] | bytes | FeedMessage
    Lines: TypeAlias = str | os.PathLike[str] | Mapping[str, pd.DataFrame]

Hours: TypeAlias = str | tuple[Duration, Duration]


class TimetableChanges:
    """A part of `Router`."""

    _engine: Engine

    def with_realtime(self, *messages: "Message | Mapping[str, Message | list[Message]]") -> "Graph[Journey]":
        """The same timetable with delays, cancellations and alerts. docs/timetable-changes.md has the rules.

        Parameters
        ----------
        messages
            GTFS-Realtime, each as a path, as bytes or as a `FeedMessage`. With several feeds, a dict of them by the
            feed's name. The messages of one call hold together, and replace those that their feed had before.

        Returns
        -------
        A graph that answers as the feed would if it were edited to match. This network stays as it is. What cannot be
        used is counted in one `TchlibWarning`.

        Raises
        ------
        InputError
            If a message is cut off, is not GTFS-Realtime, is larger than 256 MiB, or is for another day or feed. Also
            if the network is one of roads, or comes from a file of an older format.
        FileAccessError
            If a file cannot be read.
        """
        network, plan = _timetable_of(self._engine, "with_realtime")
        return _graph_of(network.rescheduled(plan, messages))

    def with_service(
        self,
        *,
        add: "Lines | Iterable[Lines] | None" = None,
        remove_routes: str | Iterable[str] = (),
        remove_trips: str | Iterable[str] = (),
        remove_stops: str | Iterable[str] = (),
        headways: Mapping[str, Duration | Mapping[Hours, Duration]] | None = None,
        speed_factors: Mapping[str, float | Mapping[Hours, float]] | None = None,
    ) -> "Graph[Journey]":
        """The timetable of a scenario. docs/timetable-changes.md has the rules.

        Parameters
        ----------
        add
            New lines as GTFS: a zip, a folder, or a dict of DataFrames by table. They may use the timetable's stops,
            routes and services, and need no agency or calendar.
        remove_routes, remove_trips
            Ids, or for routes also names. These go before anything is added.
        remove_stops
            Ids or names of stops and stations. Vehicles pass them without boarding or alighting.
        headways
            By route, the time between its vehicles in each direction: seconds, or text such as "0:10". For some hours
            alone, a dict such as `{"07:00-09:00": "0:05"}`.
        speed_factors
            By route, how many times as fast it runs, such as 1.2. For some hours alone, a dict as for `headways`.

        Returns
        -------
        A graph that answers as the feed would if it were edited to match. This network stays as it is, and any live
        data that it has still holds.

        Raises
        ------
        InputError
            If a route, a trip or a stop is unknown, a value is out of range, or an added trip is broken. Also if the
            network is one of roads, or comes from a file of an older format.
        FileAccessError
            If a file cannot be read.
        """
        network, plan = _timetable_of(self._engine, "with_service")
        plan = scenario.without_routes(scenario.without_trips(plan, remove_trips), remove_routes)
        if add is not None:
            from tchlib.importers._gtfs.assembly import with_lines

            plan = with_lines(plan, add)
        plan = scenario.with_closed_stops(plan, remove_stops, network.lookup)
        plan = scenario.with_speed_factors(scenario.with_new_headways(plan, headways), speed_factors)
        return _graph_of(network.rescheduled(plan))

    def with_access(
        self,
        first: "Graph | Hierarchy | None" = None,
        last: "Graph | Hierarchy | None" = None,
        *,
        limit: Duration = "0:20",
        parking: PlaceList | None = None,
        parking_time: Duration = 0,
    ) -> "Graph[Journey]":
        """The same timetable, where journeys from and to points may use roads. docs/access.md has the rules.

        Parameters
        ----------
        first, last
            The roads for the leg before the first ride, and for that after the last. Walking stays an option.
        limit
            The longest time of each such leg: seconds, or text such as "0:20".
        parking
            The only places at which the vehicle may be left: points, stops, or a frame of them. They hold for the
            first leg, or without one for the last. By default, it may be left at any stop.
        parking_time
            The time that it takes to leave the vehicle there, or to fetch it.

        Returns
        -------
        A graph whose journeys may have a `RoadLeg` at either end. It replaces any roads that this network has.

        Raises
        ------
        InputError
            If there are no roads, or they lack coordinates or pass no stop. Also if this network is one of roads.
        UnknownPlaceError
            If a stop in `parking` is unknown.
        """
        if not isinstance(network := self._engine.network, TransitNetwork):
            raise InputError("with_access is for timetables, and these are roads")
        network.check_durations(limit, "the limit")
        warn_of_minutes(parking_time, "parking_time", 15)
        first_roads, last_roads = (getattr(roads, "_engine", roads) for roads in (first, last))
        return _graph_of(with_roads(network, first_roads, last_roads, limit, parking, parking_time))


def _timetable_of(engine: Engine, call: str) -> tuple[TransitNetwork, Plan]:
    if not isinstance(network := engine.network, TransitNetwork):
        raise InputError(f"{call} is for timetables, and these are roads")
    return network, network.plan_for(call)


def _graph_of(network: TransitNetwork) -> "Graph[Journey]":
    from tchlib.graph import Graph

    return Graph(network)
