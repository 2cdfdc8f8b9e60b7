"""A path through a road graph, in the caller's terms."""

from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import NDArray

from tchlib._results.geojson import line_geometry
from tchlib._results.step import Step
from tchlib._util.clock import DAY, format_clock, format_duration
from tchlib._util.geo import format_distance
from tchlib._util.ids import Id
from tchlib._util.text import printable
from tchlib.errors import InputError

_LISTS = frozenset({"nodes", "times", "edges", "coordinates", "main_roads", "segments", "steps"})


@dataclass(frozen=True)
class Route:
    """The fastest way along roads.

    Attributes
    ----------
    departure, arrival
        Seconds since the first midnight.
    nodes
        The ids that it passes, both ends included. Between two points on one edge, there may be none.
    times
        When it reaches each of them, in seconds.
    edges
        The numbers of the edges between them, as `Graph.edge_function` counts them.
    coordinates
        The line that it follows, as latitude and longitude in degrees, with the bends between its nodes. It is empty
        where the graph has no coordinates.
    period
        The graph's, in seconds.
    distance
        Its metres, or None if the graph has neither lengths nor coordinates.
    main_roads
        The names of up to four roads that make up most of it, in the order in which it comes to them.
    segments
        The numbers of the segments that it drives, as in `segments()`, with those at its ends that it drives in part.
    steps
        What the driver does: a `Step` for each maneuver, ferry and wait. Their distances and times add up to its own.
    """

    departure: float
    arrival: float
    nodes: list[Id] = field(repr=False)
    times: list[float] = field(repr=False)
    edges: list[int] = field(repr=False)
    coordinates: list[tuple[float, float]] = field(default_factory=list, repr=False)
    period: float = field(default=DAY, repr=False)
    distance: float | None = field(default=None, repr=False)
    main_roads: tuple[str, ...] = field(default=(), repr=False)
    segments: list[int] = field(default_factory=list, repr=False)
    steps: list[Step] = field(default_factory=list, repr=False, compare=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"main_roads": (), "segments": [], "steps": []} | state)  # older pickles lack them

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    if not TYPE_CHECKING:  # which would take any name for an attribute

        def __getattr__(self, name: str) -> Any:
            if name not in _LISTS or (lists := vars(self).get("_lists")) is None:
                raise AttributeError(f"'Route' object has no attribute {name!r}", name=name, obj=self)
            return vars(self).setdefault(name, getattr(lists, name)())

    @property
    def travel_time(self) -> float:
        """In seconds."""
        return self.arrival - self.departure

    def to_dict(self) -> dict[str, Any]:
        """The route as plain values that `json.dumps` takes."""
        return {
            "departure": self.departure,
            "arrival": self.arrival,
            "travel_time": self.travel_time,
            "nodes": self.nodes,
            "times": self.times,
        } | ({} if self.distance is None else {"distance": self.distance, "main_roads": list(self.main_roads)})

    def to_geojson(self) -> dict[str, Any]:
        """The route for a map.

        Returns
        -------
        A GeoJSON feature: a line, with `to_dict()` as its properties. One across the antimeridian is cut there.

        Raises
        ------
        InputError
            If its nodes have no coordinates.
        """
        line = self.coordinates if "coordinates" in vars(self) else vars(self)["_lists"].line()
        if not len(line):
            raise InputError("the route cannot be drawn: its nodes have no coordinates; import the graph with them")
        geometry = line_geometry(line if len(line) > 1 else [line[0], line[0]])
        return {"type": "Feature", "geometry": geometry, "properties": self.to_dict()}

    def __str__(self) -> str:
        shown = self.nodes if len(self.nodes) <= 12 else [*self.nodes[:5], "...", *self.nodes[-5:]]
        rows = {
            "depart": format_clock(self.departure, self.period),
            "arrive": format_clock(self.arrival, self.period),
            "travel time": f"{format_duration(self.travel_time)} ({self.travel_time:.3f} s)",
            "distance": "" if self.distance is None else format_distance(self.distance),
            "via": ", ".join(self.main_roads),
            "path": f"{' > '.join(map(str, shown))} ({len(self.nodes)} nodes)" if self.nodes else "along one road",
        }
        lines = [f"{title:<13}{text}" for title, text in rows.items() if text]
        if len(self.steps) > 2 or any(step.name for step in self.steps):  # or else they say nothing new
            clocks = [format_clock(step.departure, self.period) for step in self.steps]
            width = max(map(len, clocks))
            lines += ["", *(f"{clock:{width}}  {step}" for clock, step in zip(clocks, self.steps, strict=True))]
        return "\n".join(map(printable, lines))


del Route.main_roads  # its default would hide the ones that are yet to be made


class RouteLists(Protocol):
    """Makes the fields of these names. The line has the coordinates as rows."""

    def nodes(self) -> list[Id]: ...
    def times(self) -> list[float]: ...
    def edges(self) -> list[int]: ...
    def segments(self) -> list[int]: ...
    def main_roads(self) -> tuple[str, ...]: ...
    def steps(self) -> list[Step]: ...
    def coordinates(self) -> list[tuple[float, float]]: ...
    def line(self) -> NDArray[np.float64]: ...


def route_with_lists_to_come(
    departure: float, arrival: float, period: float, distance: float | None, lists: RouteLists
) -> Route:
    """They would take longer to make than the search took, and many programs read none."""
    route = object.__new__(Route)
    vars(route).update(departure=departure, arrival=arrival, period=period, distance=distance, _lists=lists)
    return route
