"""What the reader must know of those who travel. There is one for cars, and one for walkers."""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple, TypeAlias

Tags: TypeAlias = Mapping[str, str]

HIGH_KERBS = {"raised", "regular"}
_OTHER_FEATURES = {"crossing", "railway", "public_transport", "amenity", "emergency", "shop", "leisure", "tourism"}
_OTHER_FEATURES |= {"man_made"}


class TravelMode(NamedTuple):
    keys_of_ways_to_see: Collection[str]  # ways and nodes with none of these keys are passed over
    keys_of_nodes_to_see: Collection[str]
    looks_at: Callable[[str], bool]  # a key of a way
    speeds: Callable[[Tags], tuple[float, float]]  # a way's, forward and backward; 0 where it is closed
    blocks: Callable[[Tags], bool]  # whether a node does
    unfollowed_on_way: Callable[[Tags], list[str]]  # the tags that could matter, and have no say
    unfollowed_on_node: Callable[[Tags], list[str]]
    is_private: Callable[[Tags], bool] = lambda tags: False  # of an open way or node: only for trips from or to there
    keys_of_names: Collection[str] = ()
    name_of: Callable[[Tags], str] = lambda tags: ""  # a way's, from the tags with those keys
    uses_squares: bool = False  # whether the edges of an area that is mapped as a relation are ways


def describes_another_feature(tags: Tags) -> bool:
    """The tags of a crossing are about the path, and those of a car park about parking there."""
    if tags.get("barrier", "kerb") != "kerb" or tags.get("amenity") == "parking_entrance":
        return False
    return tags.get("highway") in ("crossing", "bus_stop") or any(key in tags for key in _OTHER_FEATURES)
