"""How far a walk along streets is, written plainly from the rules. It shares no code with tchlib."""

import heapq
import math
from collections import defaultdict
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
    """`ways` are lists of positions, which meet where they have one in common. Without any, all walks are straight."""

    def __init__(self, ways=()):
        self.segments = [(a, b, round(1000 * metres(a, b))) for way in ways for a, b in pairwise(map(tuple, way))]
        self.neighbours = defaultdict(list)
        for a, b, length in self.segments:
            self.neighbours[a].append((b, length))
            self.neighbours[b].append((a, length))
        self.join, self._from_corner = cache(self._join), cache(self._search)
        sizes = [sum(c for a, _, c in self.segments if a in self._from_corner(own)) for own, _, _ in self.segments]
        least = min(max(sizes, default=0) / 4, 5_000_000)
        self.segments = [segment for segment, size in zip(self.segments, sizes, strict=True) if size >= least]

    def metres(self, here, here_reach, there, there_reach):
        """Each end joins a street if there is one within its reach."""
        (gap, segment, along), (other_gap, other, other_along) = self.join(here), self.join(there)
        if gap > here_reach or other_gap > there_reach or metres(here, there) <= max(gap, other_gap):
            return metres(here, there)
        ways = [abs(along - other_along)] * (segment == other)
        for corner, first in (segment[0], along), (segment[1], segment[2] - along):
            for other_corner, last in (other[0], other_along), (other[1], other[2] - other_along):
                ways.append(first + self._from_corner(corner).get(other_corner, math.inf) + last)
        return gap + other_gap + min(ways) / 1000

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

    def _search(self, start):
        reached, queue = {}, [(0, start)]
        while queue:
            length, corner = heapq.heappop(queue)
            if corner not in reached:
                reached[corner] = length
                for onward, more in self.neighbours[corner]:
                    heapq.heappush(queue, (length + more, onward))
        return reached
