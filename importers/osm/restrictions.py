"""The turns that restriction relations and barriers ban."""

import re
import warnings
from collections import Counter
from collections.abc import Container, Iterable, Iterator
from itertools import pairwise, product, zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._util.ragged import offsets
from tchlib._util.text import listing
from tchlib.errors import TchlibWarning
from tchlib.importers.osm.car import VEHICLES, blocked_hours
from tchlib.importers.osm.conditions import CONDITIONAL, beyond_a_week, through_the_week
from tchlib.importers.osm.extract import Extract, Relation
from tchlib.importers.roads.edges import RoadEdges
from tchlib.importers.roads.hours import ALWAYS, NEVER, Hours
from tchlib.importers.roads.signs import Bans

Turn = tuple[int, ...]  # from one edge into another, perhaps by way of some more

_KEYS = (*(f"restriction:{vehicle}" for vehicle in VEHICLES), "restriction")
_KIND = re.compile(r"(no|only)_\w+(?<!_on_red)")
_BARE_HOUR = re.compile(r"(?<![:\d])(\d\d?)(?![:\d])")
_INCOMPLETE = "incomplete or of an unknown kind"


class _NotAppliedError(Exception):
    """Says why, in words that follow a count."""


class _Junctions:
    """The edges into and out of each node."""

    def __init__(self, roads: RoadEdges) -> None:
        assert roads.ways is not None
        self.ids, self.tails, self.heads, self.ways = roads.ids, roads.tails, roads.heads, roads.ways
        self._incoming, self._outgoing = (self._index(ends) for ends in (self.heads, self.tails))

    def position(self, node_id: int) -> int:
        """-1 for a node on no open road, which then has no edges."""
        return self.ids.find(node_id)

    def incoming(self, node: int) -> list[int]:
        edges, first = self._incoming
        return edges[first[node] : first[node + 1]].tolist()

    def outgoing(self, node: int) -> list[int]:
        edges, first = self._outgoing
        return edges[first[node] : first[node + 1]].tolist()

    def edge_along(self, way: int, tail_id: int, head_id: int) -> int:
        """-1 if cars cannot go that way."""
        edges, head = self.outgoing(self.position(tail_id)), self.position(head_id)
        return next((edge for edge in edges if self.ways[edge] == way and self.heads[edge] == head), -1)

    def is_u_turn(self, into: int, out: int) -> bool:
        return self.heads[out] == self.tails[into]

    def onward(self, into: int) -> list[int]:
        """The edges after this one, but for those that turn back."""
        return [out for out in self.outgoing(self.heads.item(into)) if not self.is_u_turn(into, out)]

    def is_mid_road(self, node: int) -> bool:
        return len({*self.tails[self.incoming(node)], *self.heads[self.outgoing(node)]}) == 2

    def _index(self, ends: NDArray[np.int64]) -> tuple[NDArray[Any], NDArray[np.int64]]:
        return np.argsort(ends, kind="stable"), offsets(np.bincount(ends, minlength=len(self.ids)))


def banned_turns(roads: RoadEdges, extract: Extract) -> Bans:
    """Notes in the roads' facts how many restrictions apply."""
    junctions = _Junctions(roads)
    for_cars = [relation for relation in extract.restrictions if _binds_cars(relation.tags)]
    bans: Bans = {}
    skipped: Counter[str] = Counter()

    def ban(turns: Iterable[Turn], hours: Hours) -> None:
        bans.update({turn: bans.get(turn, NEVER) | hours for turn in turns})

    for relation in for_cars:
        try:
            for kind, hours in _kinds(relation):
                ban(_turns_of(relation, kind, junctions, extract), hours)
        except _NotAppliedError as reason:
            skipped[str(reason)] += 1
    if skipped:
        reasons = ", ".join(f"{count} {reason}" for reason, count in skipped.most_common())
        message = f"{roads.name}: {skipped.total()} of {len(for_cars)} turn restrictions are not applied: {reasons}"
        warnings.warn(message, TchlibWarning, stacklevel=4)
    if left_out := Counter(text for relation in for_cars for text in beyond_a_week(_with_times(relation.tags), _KEYS)):
        message = f"{roads.name}: a week cannot express these conditions, or their holidays: {listing(list(left_out))}"
        warnings.warn(message, TchlibWarning, stacklevel=4)
    roads.facts["turn restrictions"] = f"{len(for_cars) - skipped.total():,} of {len(for_cars):,} applied"

    positions = roads.ids.find_all(np.array(list(extract.node_tags), np.int64)).tolist()
    barriers = zip(positions, map(blocked_hours, extract.node_tags.values()), strict=True)
    blocked = {node: hours for node, hours in barriers if node >= 0 and hours}
    restricted = {junctions.heads.item(edge) for turn in bans for edge in turn[:-1]}
    ban(list(_u_turns_near(restricted, blocked, junctions)), ALWAYS)
    for node, hours in blocked.items():
        pairs = product(junctions.incoming(node), junctions.outgoing(node))
        ban((pair for pair in pairs if not junctions.is_u_turn(*pair)), hours)
    return bans


def _binds_cars(tags: dict[str, str]) -> bool:
    exceptions = {vehicle.strip() for vehicle in tags.get("except", "").split(";")}
    if exceptions.intersection(VEHICLES) or tags["type"].removesuffix(CONDITIONAL) not in _KEYS:
        return False
    keys = [key.removesuffix(CONDITIONAL) for key in tags if key.startswith("restriction")]
    return not keys or any(key in _KEYS for key in keys)


def _with_times(tags: dict[str, str]) -> dict[str, str]:
    """The older tags for the times of a restriction, as a condition."""
    days = "-".join(tags[key] for key in ("day_on", "day_off") if key in tags)
    starts, ends = (_BARE_HOUR.sub(r"\1:00", tags.get(key, "")) for key in ("hour_on", "hour_off"))
    spans = [f"{start}-{end}" for start, end in zip_longest(starts.split(";"), ends.split(";")) if start or end]
    if not (condition := f"{days} {tags.get('time', ','.join(spans)).replace(';', ',')}".strip()):
        return tags
    timed = {key + CONDITIONAL: f"{tags[key]} @ ({condition})" for key in _KEYS if key in tags}
    return timed | {key: tags[key] for key in tags if key not in _KEYS}


def _kinds(relation: Relation) -> list[tuple[str, Hours]]:
    """What it demands at which hours."""
    tags = _with_times(relation.tags)
    variants = through_the_week(tags, _KEYS)
    kinds = [(next((own[key] for key in _KEYS if key in own), "none"), hours) for hours, own in variants]
    kinds = [(kind, hours) for kind, hours in kinds if kind != "none"]
    if not kinds and beyond_a_week(tags, _KEYS):
        raise _NotAppliedError("under a condition that a week cannot express")
    if not any(key.removesuffix(CONDITIONAL) in _KEYS for key in tags) or not all(map(_KIND.fullmatch, dict(kinds))):
        raise _NotAppliedError(_INCOMPLETE)
    return kinds


def _turns_of(relation: Relation, kind: str, junctions: _Junctions, extract: Extract) -> list[Turn]:
    via_nodes, via_ways, from_ways, to_ways = (
        [member for *what, member in relation.members if what == wanted]
        for wanted in (["via", "n"], ["via", "w"], ["from", "w"], ["to", "w"])
    )
    if len(via_nodes) + bool(via_ways) != 1 or not from_ways or not to_ways:
        raise _NotAppliedError(_INCOMPLETE)
    banned: list[Turn] = []
    is_found = False
    for start, middle, end in [(node, (), node) for node in via_nodes] or _passages(via_ways, junctions, extract):
        entries = [edge for edge in junctions.incoming(junctions.position(start)) if junctions.ways[edge] in from_ways]
        exits = [edge for edge in junctions.outgoing(junctions.position(end)) if junctions.ways[edge] in to_ways]
        # Where the only turn leads into a road that is closed to cars, the others are still banned.
        is_dead_end = kind.startswith("only_") and all(end in extract.ends_of(way) for way in to_ways)
        if not entries or not (exits or is_dead_end):
            continue
        named = [(into, *middle, out) for into in entries for out in exits]
        if kind.endswith("u_turn") and from_ways == to_ways and not middle:
            named = [turn for turn in named if junctions.is_u_turn(*turn)]
        elif any(len({junctions.ways[edge] for edge in edges}) < len(edges) for edges in (entries, exits)):
            raise _NotAppliedError("on a way that does not end at the junction")
        possible = [(into, *middle, out) for into in entries for out in junctions.outgoing(junctions.position(end))]
        banned += named if kind.startswith("no_") else [turn for turn in possible if turn not in named]
        is_found = True
    if not is_found:
        raise _NotAppliedError("on roads that are closed, do not meet, or are not in the extract")
    return banned


def _passages(ways: list[int], junctions: _Junctions, extract: Extract) -> Iterator[tuple[int, Turn, int]]:
    """Each way to drive all these from end to end, in whatever order they are listed: two node ids, and the edges."""
    if not all(way in extract.ways for way in ways):
        return
    for start in sorted({node for way in ways for node in extract.ends_of(way)}):
        left, node, edges = list(dict.fromkeys(ways)), start, []
        while onward := [way for way in left if node in extract.ends_of(way)]:
            left.remove(way := onward[0])
            nodes = extract.ways[way].nodes
            nodes = nodes if nodes[0] == node else nodes[::-1]
            edges += [junctions.edge_along(way, tail, head) for tail, head in pairwise(nodes) if tail != head]
            node = nodes[-1]
        if not left and edges and min(edges) >= 0:
            yield start, tuple(edges), node


def _u_turns_near(restricted: Iterable[int], blocked: Container[int], junctions: _Junctions) -> Iterator[Turn]:
    """The U-turns in the middle of the roads at these nodes, which would get around a ban, and which simplifying loses.

    Cars still turn at junctions and dead ends. Elsewhere a U-turn gains nothing, and needs no ban.
    """
    waiting = [edge for node in restricted for edge in junctions.outgoing(node)]
    seen = set(waiting)
    while waiting:
        into = waiting.pop()
        node = int(junctions.heads[into])
        if (onward := junctions.onward(into)) and node not in blocked and junctions.is_mid_road(node):
            turns = product(filter(junctions.onward, junctions.incoming(node)), junctions.outgoing(node))
            yield from (turn for turn in turns if junctions.is_u_turn(*turn))
            waiting += set(onward) - seen
            seen.update(onward)
