"""nigiri, the router of MOTIS, asked for the same journeys. It needs `pip install pynigiri`."""

import datetime
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pynigiri


class Nigiri:
    """With tchlib's defaults: stops within 200 m are linked, and a journey has 8 rides at most."""

    def __init__(self, feeds: Sequence[Path], date: str) -> None:
        config, day = pynigiri.LoaderConfig(), datetime.date.fromisoformat(date)
        config.link_stop_distance = 200
        self._day, self._live = day, None
        self._names = [feed.stem for feed in feeds]
        sources = [pynigiri.TimetableSource(feed.stem, str(feed), config) for feed in feeds]
        self._timetable = pynigiri.load_timetable(sources, date, str(day + datetime.timedelta(2)))

    def query(self, source: str, target: str, departure: datetime.datetime) -> Any:
        query = pynigiri.Query()
        query.start_time, query.max_transfers, query.use_start_footpaths = int(departure.timestamp()) // 60, 7, True
        query.start, query.destination = ([pynigiri.Offset(self._location(stop), 0, 0)] for stop in (source, target))
        query.start_match_mode = query.dest_match_mode = pynigiri.LocationMatchMode.EQUIVALENT
        return query

    def journeys(self, query: Any) -> list[Any]:
        if self._live is None:
            return pynigiri.route(self._timetable, query)
        return pynigiri.route_with_rt(self._timetable, self._live, query)

    def apply(self, message: bytes) -> None:
        """A GTFS-Realtime message for the first feed, in place of any earlier one."""
        self._live = pynigiri.create_rt_timetable(
            self._timetable, datetime.datetime.combine(self._day, datetime.time(12))
        )
        pynigiri.gtfsrt_update_from_bytes(self._timetable, self._live, pynigiri.SourceIdx(0), self._names[0], message)

    def _location(self, stop: str) -> Any:
        """An id that several feeds have comes with its feed's name in front."""
        name, _, own = stop.partition(":")
        feeds = [(self._names.index(name), own)] if name in self._names else []
        for feed, text in [*feeds, *((feed, stop) for feed in range(len(self._names)))]:
            if (location := self._timetable.find_location(text, pynigiri.SourceIdx(feed))) is not None:
                return location
        raise LookupError(f"nigiri has no stop {stop!r}")
