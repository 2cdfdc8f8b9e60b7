"""How far a walk along streets is, written plainly from the rules. It shares no code with tchlib."""

import heapq
import math
from functools import cache
from itertools import pairwise

RADIUS = 6_371_000
STOP_TO_STREET = 300  # metres; the reach that tells a stop from a door


def metres(a, b):
    lat_a, lon_a, lat_b, lon_b = map(math.radians, (*a, *b))
    h = math.sin((lat_b - lat_a) / 2) ** 2 + math.cos(lat_a) * math.cos(lat_b) * math.sin((lon_b - lon_a) / 2) ** 2
    return 2 * RADIUS * math.asin(math.sqrt(h))


def in_space(position):
    lat, lon = map(math.radians, position)
    return RADIUS * math.cos(lat) * math.cos(lon), RADIUS * math.cos(lat) * math.sin(lon), RADIUS * math.sin(lat)


class StreetReference:
    """`ways` are lists of positions, which meet where they have one in common. Without any, all walks are straight.

    A position's further members say what the segment that starts there is: "private", "bridge" or "tunnel".
    """

    def __init__(self, ways=(), stops=(), landings=()):
        pairs = [(a, b) for way in ways for a, b in pairwise(map(tuple, way))]
        self.kinds = {(a[:2], b[:2], round(1000 * metres(a[:2], b[:2]))): a[2:] for a, b in pairs}
        self.segments = self._without_islands(stops, landings)
        public = _parts([segment for segment in self.segments if "private" not in self.kinds[segment]])
        self._public = frozenset(
            segment
            for network in _parts(self.segments)
            for segment in max((part for part in public if part <= network), key=_length, default=())
        )
        self._private = frozenset(self.segments) - self._public
        self.join = cache(self._join)

    def _without_islands(self, stops, landings):
        """A small part stays if it is the nearest to a stop, and has two of: a ferry, 100 m of street, of water."""
        parts = _parts(self.kinds)
        least = min(max(map(_length, parts), default=0) / 4, 5_000_000)
        large = [segment for part in parts if _length(part) >= least for segment in part]
        small = [segment for segment in self.kinds if segment not in large and "tunnel" not in self.kinds[segment]]
        served = {
            stop: found[1]
            for stop in stops
            if (found := _nearest(stop, small))[0] < min(_nearest(stop, large)[0], STOP_TO_STREET)
        }
        kept = set(large)
        for part in parts:
            has_ferry = any(served.get(stop) in part for stop in landings)
            is_apart = all(_nearest(end, large)[0] > 100 for own in part for end in own[:2])
            has_streets = _length(part.intersection(small)) >= 100_000
            if not part.isdisjoint(served.values()) and has_ferry + is_apart + has_streets >= 2:
                kept |= part
        return [segment for segment in self.kinds if segment in kept]

    def metres(self, here, here_reach, there, there_reach):
        """Each end joins a street if there is one within its reach."""
        (gap, segment, along), (other_gap, other, other_along) = (
            self.join(here, here_reach),
            self.join(there, there_reach),
        )
        if gap > here_reach or other_gap > there_reach or metres(here, there) <= max(gap, other_gap):
            return metres(here, there)
        first, last = self._to_corners(segment, along), self._to_corners(other, other_along)
        ways = [math.inf, *[abs(along - other_along)] * (segment == other)]
        if {segment, other} <= self._private and other[0] in first:  # within one private area
            ways += [first[corner] + last[corner] for corner in first]
        else:
            ways += [first[a] + _search(self._public, a).get(b, math.inf) + last[b] for a in first for b in last]
        return gap + other_gap + min(ways) / 1000

    def _to_corners(self, segment, along):
        """The millimetres to a public segment's own corners, or to all those of a private one's private area."""
        own = {segment[0]: along, segment[1]: segment[2] - along}
        if segment in self._public:
            return own
        return {b: min(own[a] + _search(self._private, a)[b] for a in own) for b in _search(self._private, segment[0])}

    def _join(self, position, reach):
        """The ground wins, but for a place on a bridge far from it. A tunnel is the last resort."""
        levels = [{"bridge", "tunnel"}.intersection(self.kinds.get(segment, ())) for segment in self.segments]
        ground, bridge, tunnel = (
            _nearest(position, [segment for segment, own in zip(self.segments, levels, strict=True) if own == level])
            for level in (set(), {"bridge"}, {"tunnel"})
        )
        if ground[0] > (25 if reach == STOP_TO_STREET else 100) and bridge[0] <= 20:
            return bridge
        return next((join for join in (ground, bridge) if join[0] <= reach), tunnel)


def _nearest(position, segments):
    """The metres to the nearest segment, that segment, and the millimetres along it."""
    joins, point = [(math.inf, None, 0)], in_space(position)
    for segment in segments:
        a, b = in_space(segment[0]), in_space(segment[1])
        share = sum((p - i) * (j - i) for p, i, j in zip(point, a, b, strict=True)) / math.dist(a, b) ** 2
        share = min(max(share, 0), 1)
        below = [i + share * (j - i) for i, j in zip(a, b, strict=True)]
        on_street = [RADIUS * part / math.hypot(*below) for part in below]
        joins.append((round(math.dist(point, on_street), 6), segment, round(share * segment[2])))
    return min(joins, key=lambda join: join[0])


def _parts(segments):
    corners = dict.fromkeys(frozenset(_search(frozenset(segments), segment[0])) for segment in segments)
    return [{segment for segment in segments if segment[0] in own} for own in corners]


def _length(segments):
    return sum(segment[2] for segment in segments)


@cache
def _search(segments, start):
    reached, queue = {}, [(0, start)]
    while queue:
        length, corner = heapq.heappop(queue)
        if corner not in reached:
            reached[corner] = length
            for a, b, more in (segment for segment in segments if corner in segment[:2]):
                heapq.heappush(queue, (length + more, a if b == corner else b))
    return reached
