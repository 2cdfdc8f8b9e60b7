"""A path through a road graph, in the caller's terms."""

from dataclasses import dataclass, field
from typing import Any

from tchlib.clock import format_clock, format_duration
from tchlib.ids import Id


@dataclass(frozen=True)
class Route:
    """`times[i]` is when `nodes[i]` is reached. `edges` are the positions of the edges taken, in the graph."""

    departure: float
    arrival: float
    nodes: list[Id] = field(repr=False)
    times: list[float] = field(repr=False)
    edges: list[int] = field(repr=False)

    @property
    def travel_time(self) -> float:
        return self.arrival - self.departure

    def to_dict(self) -> dict[str, Any]:
        """The route as plain values that `json.dumps` takes."""
        return {
            "departure": self.departure,
            "arrival": self.arrival,
            "travel_time": self.travel_time,
            "nodes": self.nodes,
            "times": self.times,
        }

    def __str__(self) -> str:
        shown = self.nodes if len(self.nodes) <= 12 else [*self.nodes[:5], "...", *self.nodes[-5:]]
        return (
            f"depart       {format_clock(self.departure)}\n"
            f"arrive       {format_clock(self.arrival)}\n"
            f"travel time  {format_duration(self.travel_time)} ({self.travel_time:.3f} s)\n"
            f"path         {' > '.join(map(str, shown))} ({len(self.nodes)} nodes)"
        )
