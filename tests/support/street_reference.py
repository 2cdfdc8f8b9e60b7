"""How far a walk along streets is, written plainly from the rules. It shares no code with tchlib."""

import heapq
import math
from functools import cache
from itertools import pairwise

RADIUS = 6_371_000


def metres(a, b):
    lat_a, lon_a, lat_b, lon_b = map(math.radians, (*a, *b))
    h = math.sin((lat_b - lat_a) / 2) ** 2 + math.cos(lat_a) * math.cos(lat_b) * math.sin((lon_b - lon_a) / 2) ** 2
    return 2 * RADIUS * math.asin(math.sqrt(h))


def in_space(position):
    lat, lon = map(math.radians, position)
    return RADIUS * math.cos(lat) * math.cos(lon), RADIUS * math.cos(lat) * math.sin(lon), RADIUS * math.sin(lat)


class StreetReference:
    """`ways` are lists of positions, which meet where they have one in common. Without any, all walks are straight.

    A position with a third member starts a private segment.
    """

    def __init__(self, ways=()):
        pairs = [(a, b) for way in ways for a, b in pairwise(map(tuple, way))]
        segments = [(a[:2], b[:2], round(1000 * metres(a[:2], b[:2]))) for a, b in pairs]
        private = {segment for segment, (a, _) in zip(segments, pairs, strict=True) if a[2:]}
        self.segments = _without_islands(segments)
        self._public = frozenset(_without_islands([segment for segment in self.segments if segment not in private]))
        self._private = frozenset(self.segments) - self._public
        self.join = cache(self._join)

    def metres(self, here, here_reach, there, there_reach):
        """Each end joins a street if there is one within its reach."""
        (gap, segment, along), (other_gap, other, other_along) = self.join(here), self.join(there)
        if gap > here_reach or other_gap > there_reach or metres(here, there) <= max(gap, other_gap):
            return metres(here, there)
        first, last = self._to_corners(segment, along), self._to_corners(other, other_along)
        ways = [math.inf, *[abs(along - other_along)] * (segment == other)]
        if {segment, other} <= self._private and other[0] in first:  # within one estate
            ways += [first[corner] + last[corner] for corner in first]
        else:
            ways += [first[a] + _search(self._public, a).get(b, math.inf) + last[b] for a in first for b in last]
        return gap + other_gap + min(ways) / 1000

    def _to_corners(self, segment, along):
        """The millimetres to a public segment's own corners, or to all those of a private one's estate."""
        own = {segment[0]: along, segment[1]: segment[2] - along}
        if segment in self._public:
            return own
        return {b: min(own[a] + _search(self._private, a)[b] for a in own) for b in _search(self._private, segment[0])}

    def _join(self, position):
        """The metres to the nearest segment, that segment, and the millimetres along it."""
        joins, point = [(math.inf, None, 0)], in_space(position)
        for segment in self.segments:
            a, b = in_space(segment[0]), in_space(segment[1])
            share = sum((p - i) * (j - i) for p, i, j in zip(point, a, b, strict=True)) / math.dist(a, b) ** 2
            share = min(max(share, 0), 1)
            below = [i + share * (j - i) for i, j in zip(a, b, strict=True)]
            on_street = [RADIUS * part / math.hypot(*below) for part in below]
            joins.append((round(math.dist(point, on_street), 6), segment, round(share * segment[2])))
        return min(joins, key=lambda join: join[0])


def _without_islands(segments):
    reached = [_search(frozenset(segments), segment[0]) for segment in segments]
    sizes = [sum(length for a, _, length in segments if a in corners) for corners in reached]
    least = min(max(sizes, default=0) / 4, 5_000_000)
    return [segment for segment, size in zip(segments, sizes, strict=True) if size >= least]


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
