"""Finds stops by the names that riders know."""

import difflib
import re
import unicodedata
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from tchlib.errors import UnknownPlaceError
from tchlib.geo import haversine
from tchlib.transit.schedule import Schedule

SAME_PLACE = 250.0  # metres between stops of one name
_MOST_SHOWN = 8


def plain(name: str) -> str:
    """A name without its case, accents and punctuation.

    >>> plain("Zürich, Bahnhofstraße"), plain("Times Sq-42 St")
    ('zurich bahnhofstrasse', 'times sq 42 st')
    """
    letters = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name.casefold()))
    return " ".join("".join(" " if unicodedata.category(letter)[0] in "PZC" else letter for letter in letters).split())


class Names:
    """Stops of one name are one place if they lie close together, share a station, or have a walk between them."""

    def __init__(self, ids: list[str], names: list[str], coordinates: NDArray[np.float64], schedule: Schedule) -> None:
        self._ids, self._names, self._coordinates, self._schedule = ids, names, coordinates, schedule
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
        schedule, coordinates = self._schedule, self._coordinates[stops]
        platforms = [{stop, *schedule.member_stop[schedule.member_of == stop].tolist()} for stop in stops]
        in_reach = [own | set(schedule.walk_to[np.isin(schedule.walk_from, list(own))].tolist()) for own in platforms]
        place = np.arange(len(stops))
        for i in range(len(stops)):
            joins = haversine(coordinates[i], coordinates) <= SAME_PLACE
            joins |= [not in_reach[i].isdisjoint(others) for others in platforms]
            place[np.isin(place, place[joins])] = place[i]
        return [np.array(stops)[place == label].tolist() for label in dict.fromkeys(place.tolist())]

    def _show(self, place: list[int]) -> str:
        stations = [stop for stop in place if stop not in self._schedule.member_stop]
        shown = stations or place
        lat, lon = self._coordinates[shown[0]]
        return ", ".join(repr(self._ids[stop]) for stop in shown[:4]) + f" at {lat:.4f},{lon:.4f}" * (lat == lat)

    def _unknown(self, text: str) -> UnknownPlaceError:
        key = plain(text)
        containing = sorted((name for name in self._stops if key and key in name), key=len)[:3]
        similar = dict.fromkeys(containing + difflib.get_close_matches(key, self._stops, 3))
        # An id that several feeds use has its feed's name in front.
        guesses = [stop for stop in self._ids if stop.endswith(f":{text}") or stop.casefold() == text.casefold()][:4]
        guesses += [self._names[self._stops[name][0]] for name in similar][:4]
        hint = f"; did you mean {' or '.join(map(repr, guesses))}?" if guesses else ""
        return UnknownPlaceError(f"there is no stop {text!r}{hint}")
