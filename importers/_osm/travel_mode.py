"""What the reader must know of those who travel. Each kind of vehicle has its profile in profiles/."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from typing import ClassVar, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tchlib.importers._osm.conditions import Tags, Traveller
from tchlib.importers._roads.hours import Hours
from tchlib.importers._roads.signs import OtherSpeeds
from tchlib.importers._roads.speeds import CARRIERS, KNOWN_BY_NUMBER, is_bridge, is_underground

BySide: TypeAlias = tuple[float, float]  # forward and backward
Closures: TypeAlias = list[tuple[Hours, Hours]]  # by side: when it is closed, and when only for trips from or to there

SIDES = ("", ":forward", ":backward")
HIGH_KERBS = {"raised", "regular"}
_OTHER_FEATURES = {"crossing", "railway", "public_transport", "amenity", "emergency", "shop", "leisure", "tourism"}
_OTHER_FEATURES |= {"man_made"}


class TravelMode(ABC):
    roads_noun: ClassVar[str]  # for messages
    uses_squares: ClassVar[bool] = False  # whether the edges of an area that is mapped as a relation are ways
    meets_traffic: ClassVar[bool] = True  # or else it goes at a pace of its own, which slopes change

    keys_of_ways_to_see: Collection[str] = ("highway", "route")  # ways with none of these are passed over
    keys_of_nodes_to_see: Collection[str]
    keys_of_names: Collection[str] = ("name", "ref", "highway")

    traveller = Traveller()
    restriction_keys: tuple[str, ...] = ()  # those of the turn restrictions that bind it, the most specific first
    exceptions: Collection[str] = ()  # the words that exempt it from one
    classes_beside_the_road: Collection[str] = ()  # into which it may turn where only another turn is allowed
    class_speeds: Mapping[str, float] = {}

    @abstractmethod
    def looks_at(self, key: str) -> bool:
        """A key of a way."""

    @abstractmethod
    def speeds(self, tags: Tags) -> BySide:
        """A way's usual km/h, whatever the top speed, or 0 where it is closed."""

    def top_speeds(self, tags: Tags) -> BySide:
        """The km/h that no traffic makes it exceed."""
        return math.inf, math.inf

    def speed_limits(self, tags: Tags) -> BySide:
        """The km/h that the law usually allows. Infinite where the tags do not say."""
        return math.inf, math.inf

    def other_speeds(self, tags: Tags) -> tuple[OtherSpeeds, OtherSpeeds]:
        """Those that hold at some hours, forward and backward, with their caps in km/h."""
        return (), ()

    def on_slopes(self, speeds: NDArray[np.float64], slopes: NDArray[np.float64]) -> NDArray[np.float64]:
        """What the km/h on the flat become. A slope is the rise for each metre ahead."""
        return speeds

    @abstractmethod
    def closed_hours(self, tags: Tags) -> Closures:
        """Of a way."""

    @abstractmethod
    def blocked_hours(self, tags: Tags) -> Closures:
        """Of a node, in the directions of its way."""

    @abstractmethod
    def unfollowed_on_way(self, tags: Tags) -> list[str]:
        """The tags that could matter, and have no say."""

    @abstractmethod
    def unfollowed_on_node(self, tags: Tags) -> list[str]: ...


def road_class(tags: Tags) -> str:
    return tags.get("highway") or (tags["route"] if tags.get("route") in CARRIERS else "")


def is_level(tags: Tags) -> bool:
    """Whether the slope of the ground says nothing about the way's."""
    is_indoors = tags.get("indoor", "no") != "no"
    return is_bridge(tags.get("bridge", "")) or is_underground(tags) or is_indoors or road_class(tags) in CARRIERS


def name_of(tags: Tags) -> str:
    first, second = ("ref", "name") if tags.get("highway") in KNOWN_BY_NUMBER else ("name", "ref")
    return tags.get(first) or tags.get(second, "")


def describes_another_feature(tags: Tags) -> bool:
    """The tags of a crossing are about the path, and those of a car park about parking there."""
    if tags.get("barrier", "kerb") != "kerb" or tags.get("amenity") == "parking_entrance":
        return False
    return tags.get("highway") in ("crossing", "bus_stop") or any(key in tags for key in _OTHER_FEATURES)
