"""Finds stops by the names that riders know."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from tchlib._transit.model.schedule import Ints, Schedule
from tchlib._transit.model.texts import Texts
from tchlib._util.geo import EARTH_RADIUS, haversine
from tchlib._util.ragged import matches, ranges
from tchlib._util.text import printable
from tchlib.errors import UnknownPlaceError

SAME_PLACE = 250.0  # metres between stops of one name
_MOST_SHOWN = 8


def plain(name: str) -> str:
    """A name without its case, accents and punctuation.

    >>> plain("Zürich, Bahnhofstraße"), plain("Times Sq-42 St")
    ('zurich bahnhofstrasse', 'times sq 42 st')
    """
    letters = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name.casefold()))
    return " ".join("".join(" " if unicodedata.category(letter)[0] in "PZC" else letter for letter in letters).split())


class StopNames:
    """Stops of one name are one place if they lie close together, share a station, or have a walk between them."""

    def __init__(self, ids: list[str], texts: Texts, coordinates: NDArray[np.float64], schedule: Schedule) -> None:
        self._ids, self._texts, self._coordinates, self._schedule = ids, texts, coordinates, schedule
        self._names = names = [texts.strings[text] for text in texts.stop_names.tolist()]
        self._stops: dict[str, list[int]] = defaultdict(list)
        keys = {name: plain(name) for name in set(names)}
        for stop, name in enumerate(names):
            if keys[name]:
                self._stops[keys[name]].append(stop)

    def __contains__(self, name: str) -> bool:
        return plain(name) in self._stops

    def find(self, name: str) -> list[int]:
        """The stops and stations of the one place that has this name."""
        stops = self._stops.get(plain(name))
        if not stops:
            raise self._unknown(name)
        places = self._places(stops)
        if len(places) > 1:  # the exact spelling may still tell them apart
            places = [place for place in places if any(self._names[stop] == name.strip() for stop in place)] or places
        if len(places) > 1:
            shown = "; ".join(self._show(place) for place in places[:_MOST_SHOWN])
            more = "; ..." * (len(places) > _MOST_SHOWN)
            raise UnknownPlaceError(f"{len(places)} places are named {name!r}, so give an id: {shown}{more}")
        return places[0]

    def _places(self, stops: list[int]) -> list[list[int]]:
        """A common name, such as that of a church, may have thousands of stops."""
        place = np.arange(len(stops))
        for stop, others in chain(self._linked(np.array(stops, np.int32)), _close(self._coordinates[stops])):
            if (place[others] != place[stop]).any():
                place[np.isin(place, place[others])] = place[stop]
        places = defaultdict(list)
        for stop, number in zip(stops, place.tolist(), strict=True):
            places[number].append(stop)
        return list(places.values())

    def _linked(self, stops: Ints) -> Iterator[tuple[int, NDArray[np.intp]]]:
        """The position of each stop or station, with the positions of those that it can walk to."""
        schedule = self._schedule
        owners, rows = matches(stops, schedule.member_of)
        platforms = schedule.member_stop[rows], owners
        starts, ends, _ = schedule.walks_between(platforms, platforms)
        order = np.argsort(starts)
        first = np.searchsorted(starts[order], np.arange(len(stops) + 1))
        return enumerate(np.split(ends[order], first[1:-1]))

    def _show(self, place: list[int]) -> str:
        stations = [stop for stop in place if stop not in self._schedule.member_stop]
        shown = stations or place
        lat, lon = self._coordinates[shown[0]]
        ids = ", ".join(repr(self._ids[stop]) for stop in shown[:4])
        if routes := self._routes_at(place):
            more = ", ..." * (len(routes) > _MOST_SHOWN)
            ids += f" (route{'s' * (len(routes) > 1)} {printable(', '.join(routes[:_MOST_SHOWN]))}{more})"
        return ids if np.isnan(lat) else f"{ids} at {lat:.4f},{lon:.4f}"

    def _routes_at(self, place: list[int]) -> list[str]:
        """Riders tell namesakes apart by what calls there."""
        schedule = self._schedule
        calls = np.flatnonzero(np.isin(schedule.call_stop, schedule.member_stop[np.isin(schedule.member_of, place)]))
        lines = np.searchsorted(schedule.first_call, calls, "right") - 1
        _, runs = ranges(schedule.first_run[lines], schedule.first_run[lines + 1])
        trips = map(self._texts.of_trip, np.unique(schedule.run_trip[runs]))
        return sorted({trip["route_name"] or trip["route_id"] for trip in trips})

    def _unknown(self, text: str) -> UnknownPlaceError:
        key = plain(text)
        containing = sorted((name for name in self._stops if key and key in name), key=len)[:3]
        similar = dict.fromkeys(containing + difflib.get_close_matches(key, self._stops, 3))
        # An id that several feeds use has its feed's name in front.
        guesses = [stop for stop in self._ids if stop.endswith(f":{text}") or stop.casefold() == text.casefold()][:4]
        guesses += [self._names[self._stops[name][0]] for name in similar][:4]
        hint = f"; did you mean {' or '.join(map(repr, guesses))}?" if guesses else ""
        return UnknownPlaceError(f"there is no stop {text!r}{hint}")


def _close(coordinates: NDArray[np.float64]) -> Iterator[tuple[int, NDArray[np.intp]]]:
    """Each position, with those that lie close by and no further south."""
    order = np.argsort(coordinates[:, 0])[: np.isfinite(coordinates[:, 0]).sum()]
    latitudes = coordinates[order, 0]
    ends = np.searchsorted(latitudes, latitudes + np.degrees(SAME_PLACE / EARTH_RADIUS), "right")
    for rank, stop in enumerate(order.tolist()):
        band = order[rank + 1 : ends[rank]]
        yield stop, band[haversine(coordinates[stop], coordinates[band]) <= SAME_PLACE]
