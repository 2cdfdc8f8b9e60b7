"""The turns that restriction relations and barriers ban."""

import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._util.ragged import offsets
from tchlib.errors import TchlibWarning
from tchlib.importers.osm.car import VEHICLES
from tchlib.importers.osm.extract import Extract, Relation
from tchlib.importers.roads.edges import RoadEdges

Turn = tuple[int, int]  # from one edge into another

_KEYS = (*(f"restriction:{vehicle}" for vehicle in VEHICLES), "restriction")
_TIME_KEYS = {"hour_on", "day_on", "time"}
_TURNS = ("left_turn", "right_turn", "straight_on", "u_turn")
_KINDS = {"no_entry", "no_exit", *(f"{rule}_{turn}" for rule in ("no", "only") for turn in _TURNS)}


class _NotAppliedError(Exception):
    """Says why, in words that follow a count."""


class _Junctions:
    """The edges into and out of each node."""

    def __init__(self, roads: RoadEdges) -> None:
        assert roads.ways is not None
        self.ids, self.tails, self.heads, self.ways = roads.ids, roads.tails, roads.heads, roads.ways
        self._incoming, self._outgoing = (self._index(ends) for ends in (self.heads, self.tails))

    def position(self, node_id: int) -> int:
        return int(self.ids.find_all(np.array(node_id)))

    def incoming(self, node: int) -> list[int]:
        edges, first = self._incoming
        return edges[first[node] : first[node + 1]].tolist()

    def outgoing(self, node: int) -> list[int]:
        edges, first = self._outgoing
        return edges[first[node] : first[node + 1]].tolist()

    def is_u_turn(self, into: int, out: int) -> bool:
        return self.heads[out] == self.tails[into]

    def is_mid_road(self, node: int) -> bool:
        return len({*self.tails[self.incoming(node)], *self.heads[self.outgoing(node)]}) == 2

    def _index(self, ends: NDArray[np.int64]) -> tuple[NDArray[Any], NDArray[np.int64]]:
        return np.argsort(ends, kind="stable"), offsets(np.bincount(ends, minlength=len(self.ids)))


def banned_turns(roads: RoadEdges, extract: Extract) -> NDArray[np.int64]:
    """Rows of an edge and one that must not follow it. Notes in the roads' facts how many restrictions apply."""
    junctions = _Junctions(roads)
    for_cars = [relation for relation in extract.restrictions if _binds_cars(relation.tags)]
    banned: set[Turn] = set()
    skipped: Counter[str] = Counter()
    for relation in for_cars:
        try:
            banned.update(_turns_of(relation, junctions, extract))
        except _NotAppliedError as reason:
            skipped[str(reason)] += 1
    if skipped:
        reasons = ", ".join(f"{count} {reason}" for reason, count in skipped.most_common())
        message = f"{roads.name}: {skipped.total()} of {len(for_cars)} turn restrictions are not applied: {reasons}"
        warnings.warn(message, TchlibWarning, stacklevel=4)
    roads.facts["turn restrictions"] = f"{len(for_cars) - skipped.total():,} of {len(for_cars):,} applied"

    blocked = {node for node in map(junctions.position, extract.barriers) if node >= 0}
    restricted = {int(junctions.heads[into]) for into, _ in banned}
    banned.update(_u_turns_near(restricted, blocked, junctions))
    for node in blocked:
        turns = ((into, out) for into in junctions.incoming(node) for out in junctions.outgoing(node))
        banned.update(turn for turn in turns if not junctions.is_u_turn(*turn))
    return np.array(sorted(banned), np.int64).reshape(-1, 2)


def _binds_cars(tags: dict[str, str]) -> bool:
    exceptions = {vehicle.strip() for vehicle in tags.get("except", "").split(";")}
    if exceptions.intersection(VEHICLES) or tags["type"] not in _KEYS:
        return False
    keys = [key.removesuffix(":conditional") for key in tags if key.startswith("restriction")]
    return not keys or any(key in _KEYS for key in keys)


def _turns_of(relation: Relation, junctions: _Junctions, extract: Extract) -> list[Turn]:
    kind = next((relation.tags[key] for key in _KEYS if key in relation.tags), None)
    is_conditional = kind is None and any(f"{key}:conditional" in relation.tags for key in _KEYS)
    if is_conditional or _TIME_KEYS & relation.tags.keys():
        raise _NotAppliedError("only at certain times")
    vias = [(form, member) for role, form, member in relation.members if role == "via"]
    if any(form == "w" for form, _ in vias):
        raise _NotAppliedError("via a way")
    from_ways, to_ways = (
        {member for role, form, member in relation.members if (role, form) == (wanted, "w")}
        for wanted in ("from", "to")
    )
    if kind not in _KINDS or len(vias) != 1 or not from_ways or not to_ways:
        raise _NotAppliedError("incomplete or of an unknown kind")
    via = junctions.position(vias[0][1])
    entries = [edge for edge in junctions.incoming(via) if junctions.ways[edge] in from_ways] if via >= 0 else []
    exits = [edge for edge in junctions.outgoing(via) if junctions.ways[edge] in to_ways] if via >= 0 else []
    # Where the only turn leads into a road that is closed to cars, the others are still banned.
    is_dead_end = kind.startswith("only_") and all(vias[0][1] in extract.ends_of(way) for way in to_ways)
    if not entries or not (exits or is_dead_end):
        raise _NotAppliedError("on roads that are closed or not in the extract")

    named = [(into, out) for into in entries for out in exits]
    if kind.endswith("u_turn") and from_ways == to_ways:
        named = [turn for turn in named if junctions.is_u_turn(*turn)]
    elif any(len({junctions.ways[edge] for edge in edges}) < len(edges) for edges in (entries, exits)):
        raise _NotAppliedError("on a way that does not end at the junction")
    if kind.startswith("no_"):
        return named
    return [(into, out) for into in entries for out in junctions.outgoing(via) if (into, out) not in named]


def _u_turns_near(restricted: Iterable[int], blocked: set[int], junctions: _Junctions) -> Iterator[Turn]:
    """The U-turns in the middle of the roads that leave these nodes: each would be a way around a ban.

    Cars still turn at junctions and dead ends. Elsewhere a U-turn gains nothing, and needs no ban.
    """
    waiting = [edge for node in restricted for edge in junctions.outgoing(node)]
    seen = set(waiting)
    while waiting:
        into = waiting.pop()
        node = int(junctions.heads[into])
        onward = [out for out in junctions.outgoing(node) if not junctions.is_u_turn(into, out)]
        if onward and node not in blocked and junctions.is_mid_road(node):
            yield from ((into, out) for out in junctions.outgoing(node) if out not in onward)
            waiting += set(onward) - seen
            seen.update(onward)
