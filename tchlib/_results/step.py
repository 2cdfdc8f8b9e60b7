"""One instruction for a driver, and the way up to the next."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from tchlib._util.clock import format_duration
from tchlib._util.geo import format_distance
from tchlib._util.ids import Id

_POINTS_OF_THE_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
_ORDINALS = {1: "1st", 2: "2nd", 3: "3rd", 21: "21st", 22: "22nd", 23: "23rd"}


class Intersection(NamedTuple):
    """A place that a step passes, with the roads that meet there."""

    lat: float
    lon: float
    bearings: tuple[int, ...]  # degrees from north, ascending, in which the roads leave it
    entries: tuple[bool, ...]  # whether the vehicle may turn into each
    entered_by: int | None  # the position of a road among them, or None at the route's start
    left_by: int | None  # or None at its end


@dataclass(frozen=True)
class Step:
    """A maneuver, and the way from there to the next one. Printing it gives the instruction in English.

    Attributes
    ----------
    maneuver
        In OSRM's words: "depart", "turn", "continue", "end of road", "new name", "fork", "merge", "on ramp",
        "off ramp", "roundabout", "exit roundabout", "notification" or "arrive"; or else "ferry" or "wait".
    name
        Of the road on which it goes on, or for a roundabout of the road that leaves it. It may be blank.
    distance
        Metres up to the next step, or None if the graph has neither lengths nor coordinates.
    departure, travel_time
        When it starts, in seconds since the first midnight, and how many seconds it takes.
    modifier
        The direction: "straight", "uturn", "left" or "right", the last two perhaps after "slight" or "sharp". Or None.
    exit
        At a roundabout, the number of the exit to take, from 1. Otherwise None.
    mode
        "driving", "cycling", "walking", "ferry" or "train".
    driving_side
        "left" or "right", or None without coordinates.
    coordinates
        Its line, as latitude and longitude in degrees. It is empty where the graph has no coordinates.
    times
        When it passes each of those.
    nodes
        The id at each of those, or None. Where the route starts or ends within a road, it is the next id beyond.
    intersections
        The place of the maneuver, and then each junction that it passes. Each has `lat`, `lon`, the `bearings` of its
        roads, in `entries` whether each may be entered, and the positions `entered_by` and `left_by` among them.
    """

    maneuver: str
    name: str
    distance: float | None
    departure: float
    travel_time: float
    modifier: str | None = None
    exit: int | None = None
    mode: str = field(default="driving", repr=False)
    driving_side: str | None = field(default=None, repr=False)
    coordinates: Sequence[tuple[float, float]] = field(default=(), repr=False)
    times: Sequence[float] = field(default=(), repr=False)
    nodes: Sequence[Id | None] = field(default=(), repr=False)
    intersections: Sequence[Intersection] = field(default=(), repr=False)

    def __str__(self) -> str:
        if self.maneuver == "wait":
            return f"wait {format_duration(self.travel_time)}" + f" for {self.name}" * bool(self.name)
        action, preposition = self._words()
        text = action + f" {preposition} {self.name}".replace("  ", " ", 1) * bool(self.name)
        return f"{text}, {format_distance(self.distance)}" if self.distance else text

    def _words(self) -> tuple[str, str]:
        """What to do, and the word that leads to the road's name."""
        modifier = self.modifier or "straight"
        side = modifier.split()[-1]
        turn = {"uturn": "turn round", "straight": "go straight"}.get(modifier, f"turn {modifier}")
        match self.maneuver:
            case "depart" if self.mode in ("ferry", "train"):
                return f"depart by {self.mode}", "on"
            case "depart" if self.intersections:
                return f"head {_POINTS_OF_THE_COMPASS[round(self.intersections[0].bearings[0] / 45) % 8]}", "on"
            case "depart" | "arrive":
                return self.maneuver, "on"
            case "ferry" | "notification" if self.mode in ("ferry", "train"):
                return f"take the {self.mode}", ""
            case "notification":
                return "go on by road" if self.mode == "driving" else f"go on {self.mode}", "along"
            case "roundabout" if self.exit:
                return f"at the roundabout, take the {_ORDINALS.get(self.exit, f'{self.exit}th')} exit", "onto"
            case "roundabout":
                return "enter the roundabout", "on"
            case "exit roundabout":
                return "leave the roundabout", "onto"
            case "on ramp" | "off ramp":
                way = "take the exit" if self.maneuver == "off ramp" else "take the ramp"
                return way + f" on the {side}" * (side in ("left", "right")), "onto"
            case "fork":
                return f"keep {side} at the fork", "onto"
            case "merge":
                return f"merge {side}", "onto"
            case "end of road":
                return f"at the end of the road, {turn}", "onto"
            case "continue":
                return ("continue", "on") if modifier == "straight" else (turn, "to stay on")
        return "continue" if self.maneuver == "new name" else turn, "onto"
