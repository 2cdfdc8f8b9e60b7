"""The turns that restriction relations ban."""

import re
import warnings
from collections import Counter
from collections.abc import Container, Iterable, Iterator
from itertools import pairwise, product, zip_longest

from tchlib._util.text import listing
from tchlib.errors import TchlibWarning
from tchlib.importers._osm.barriers import obey_barriers
from tchlib.importers._osm.conditions import CONDITIONAL, beyond_a_week, conditional_rules, through_the_week
from tchlib.importers._osm.extract import Extract
from tchlib.importers._osm.findings import Relation
from tchlib.importers._osm.junctions import Junctions
from tchlib.importers._osm.travel_mode import TravelMode
from tchlib.importers._roads.edges import RoadEdges
from tchlib.importers._roads.hours import ALWAYS, Hours
from tchlib.importers._roads.signs import NEW_ROAD, Bans, add_hours

Turn = tuple[int, ...]  # from one edge into another, perhaps by way of some more

_KIND = re.compile(r"(no|only)_\w+(?<!_on_red)")
_BARE_HOUR = re.compile(r"(?<![:\d])(\d\d?)(?![:\d])")
_INCOMPLETE = "incomplete or of an unknown kind"


class _NotAppliedError(Exception):
    """Says why, in words that follow a count."""


def banned_turns(roads: RoadEdges, extract: Extract, mode: TravelMode) -> Bans:
    """Notes them in the roads' signs, with what barriers do, and in their facts how many restrictions apply."""
    junctions, bans = Junctions(roads), roads.signs.bans
    binding = [relation for relation in extract.restrictions if _binds(relation.tags, mode)]
    skipped: Counter[str] = Counter()
    for relation in binding:
        try:
            for kind, hours in _kinds(relation, mode):
                for turn in _turns_of(relation, kind, junctions, extract, mode):
                    add_hours(roads.signs.for_new_roads if NEW_ROAD in turn else bans, [turn], hours)
        except _NotAppliedError as reason:
            skipped[str(reason)] += 1
    if skipped:
        reasons = ", ".join(f"{count} {reason}" for reason, count in skipped.most_common())
        message = f"{roads.name}: {skipped.total()} of {len(binding)} turn restrictions are not applied: {reasons}"
        warnings.warn(message, TchlibWarning, stacklevel=4)
    timed = (_with_times(relation.tags, mode) for relation in binding)
    rules = (rule for tags in timed for rule in beyond_a_week(tags, mode.restriction_keys, mode.traveller))
    if left_out := Counter(f"{key} @ {text[:60]}" for key, _, text in rules):
        message = f"{roads.name}: a week cannot express these conditions, or their holidays: {listing(list(left_out))}"
        warnings.warn(message, TchlibWarning, stacklevel=4)
    roads.facts["turn restrictions"] = f"{len(binding) - skipped.total():,} of {len(binding):,} applied"

    restricted = {junctions.heads.item(edge) for turn in bans for edge in turn[:-1]}
    passages = {turn[:-1] for turn in bans if len(turn) > 2}
    blocked = obey_barriers(roads, extract, junctions, mode)
    add_hours(bans, _u_turns_near(restricted, blocked, junctions), ALWAYS)
    add_hours(bans, [turn for passage in sorted(passages) for turn in _shuttles(passage, junctions, bans)], ALWAYS)
    return bans


def _binds(tags: dict[str, str], mode: TravelMode) -> bool:
    exceptions = {vehicle.strip() for vehicle in re.split("[;,]", tags.get("except", ""))}
    if exceptions.intersection(mode.exceptions) or tags["type"].removesuffix(CONDITIONAL) not in mode.restriction_keys:
        return False
    keys = [key.removesuffix(CONDITIONAL) for key in tags if key.startswith("restriction")]
    return not keys or any(key in mode.restriction_keys for key in keys)


def _with_times(tags: dict[str, str], mode: TravelMode) -> dict[str, str]:
    """The other tags for the times of a restriction, as a condition."""
    dates, days = ("-".join(filter(None, map(tags.get, (f"{key}_on", f"{key}_off")))) for key in ("date", "day"))
    starts, ends = (_BARE_HOUR.sub(r"\1:00", tags.get(key, "")) for key in ("hour_on", "hour_off"))
    spans = [f"{start}-{end}" for start, end in zip_longest(starts.split(";"), ends.split(";")) if start or end]
    condition = f"{dates} {days} {tags.get('time', ','.join(spans)).replace(';', ',')}".strip()
    condition = condition or tags.get("opening_hours", "")
    keys, rules = mode.restriction_keys, conditional_rules(tags, ["except"])
    lifted = [text for _, who, text in rules if any(own in who for own in mode.exceptions)]
    if not (condition or lifted):
        return tags
    exceptions = "".join(f"; none @ ({text})" for text in lifted)
    timed = {key + CONDITIONAL: f"{tags[key]} @ ({condition or '24/7'}){exceptions}" for key in keys if key in tags}
    return timed | {key: tags[key] for key in tags if key not in keys}


def _kinds(relation: Relation, mode: TravelMode) -> list[tuple[str, Hours]]:
    """What it demands at which hours."""
    tags, keys = _with_times(relation.tags, mode), mode.restriction_keys
    variants = through_the_week(tags, keys, mode.traveller)
    kinds = [(next((own[key] for key in keys if key in own), "none"), hours) for hours, own in variants]
    kinds = [(kind, hours) for kind, hours in kinds if kind != "none"]
    if not kinds and beyond_a_week(tags, keys, mode.traveller):
        raise _NotAppliedError("under a condition that a week cannot express")
    if not any(key.removesuffix(CONDITIONAL) in keys for key in tags) or not all(map(_KIND.fullmatch, dict(kinds))):
        raise _NotAppliedError(_INCOMPLETE)
    return kinds


def _turns_of(relation: Relation, kind: str, junctions: Junctions, extract: Extract, mode: TravelMode) -> list[Turn]:
    via_nodes, via_ways, from_ways, to_ways = (
        [member for *what, member in relation.members if what == wanted]
        for wanted in (["via", "n"], ["via", "w"], ["from", "w"], ["to", "w"])
    )
    if len(via_nodes) + bool(via_ways) != 1 or min(len(set(from_ways)), len(set(to_ways))) != 1:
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
        leaving = junctions.outgoing(junctions.position(end))
        onward = *(out for out in leaving if junctions.classes[out] not in mode.classes_beside_the_road), NEW_ROAD
        possible = [(into, *middle, out) for into in entries for out in onward]
        banned += named if kind.startswith("no_") else [turn for turn in possible if turn not in named]
        is_found = True
    if not is_found:
        raise _NotAppliedError("on roads that are closed, do not meet, or are not in the extract")
    return banned


def _passages(ways: list[int], junctions: Junctions, extract: Extract) -> Iterator[tuple[int, Turn, int]]:
    """Each way to drive all these from end to end, in whatever order they are listed: two node ids, and the edges."""
    if not all(map(extract.nodes_of, ways)):
        return
    for start in sorted({node for way in ways for node in extract.ends_of(way)}):
        left, node, edges = list(dict.fromkeys(ways)), start, []
        while onward := [way for way in left if node in extract.ends_of(way)]:
            left.remove(way := onward[0])
            nodes = extract.nodes_of(way)
            nodes = nodes if nodes[0] == node else nodes[::-1]
            edges += [junctions.edge_along(way, tail, head) for tail, head in pairwise(nodes) if tail != head]
            node = nodes[-1]
        if not left and edges and min(edges) >= 0:
            yield start, tuple(edges), node


def _u_turns_near(restricted: Iterable[int], blocked: Container[int], junctions: Junctions) -> Iterator[Turn]:
    """The U-turns in the middle of the roads at these nodes, which would get around a ban, and which simplifying loses.

    Cars still turn at junctions and dead ends. Elsewhere a U-turn gains nothing, and needs no ban.
    """
    edges = [edge for node in restricted for edge in junctions.outgoing(node)]
    for into in junctions.up_to_junctions(edges, ends=blocked):
        node = junctions.heads.item(into)
        if junctions.onward(into) and node not in blocked and junctions.is_mid_road(node):
            turns = product(filter(junctions.onward, junctions.incoming(node)), junctions.outgoing(node))
            yield from (turn for turn in turns if junctions.is_u_turn(*turn))


def _shuttles(passage: Turn, junctions: Junctions, bans: Bans) -> Iterator[Turn]:
    """The second U-turns of a car that has entered a ban's via ways, and has turned back on them.

    It would be where it was before, but would no longer seem to come from the ban's first way.
    """
    for end in range(1, len(passage)):
        driven, last = passage[: end + 1], passage[end]
        for edge in reversed(driven[1:]):
            if (back := junctions.way_back(edge)) < 0 or bans.get((last, back)) == ALWAYS:
                break
            driven, last = (*driven, back), back
            if bans.get((back, edge)) != ALWAYS:
                yield (*driven, edge)
