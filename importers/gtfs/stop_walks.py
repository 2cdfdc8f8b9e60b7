"""How far it is from stop to stop: along the streets if there are any, and else in a straight line."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._streets.streets import Streets
from tchlib._streets.walking import Walking
from tchlib._transit.parameters import STOP_TO_STREET
from tchlib._util.geo import haversine
from tchlib._util.text import counted
from tchlib.importers.gtfs.report import Report
from tchlib.importers.gtfs.stops import Stops

_LONGEST_DETOUR = 20_000.0  # metres that are searched for a link which the feed asks for


class StopWalks:
    def __init__(self, stops: Stops, streets: Streets | None, report: Report) -> None:
        self._stops, self._walking, self._report = stops, Walking(streets), report
        self._spots = self._walking.spots_at(stops.coordinates, STOP_TO_STREET)
        platforms = np.unique(stops.members["stop"])
        beyond = platforms[(self._spots["gap"][platforms] == np.inf) & ~np.isnan(stops.coordinates[platforms, 0])]
        if streets is not None and len(beyond):
            report.messages.append(
                f"no street lies within {STOP_TO_STREET:.0f} m of {counted(len(beyond), 'stop')} of "
                f"{len(platforms):,}, such as {stops.ids.values[beyond[0]]!r}, so riders walk to those in straight "
                "lines; a larger extract would cover them"
            )

    def are_within(self, here: NDArray[Any], there: NDArray[Any], radius: float) -> NDArray[np.bool_]:
        return self._walking.metres(self._spots, here, self._spots, there, radius) <= radius

    def metres(self, here: NDArray[Any], there: NDArray[Any]) -> NDArray[np.float64]:
        """For stops that are linked anyway. Without coordinates, it is no way at all."""
        order, metres, coordinates = np.argsort(here, kind="stable"), np.empty(len(here)), self._stops.coordinates
        metres[order] = self._walking.metres(self._spots, here[order], self._spots, there[order], _LONGEST_DETOUR)
        apart = np.flatnonzero(metres == np.inf)
        metres[apart] = np.nan_to_num(haversine(coordinates[here[apart]], coordinates[there[apart]]))
        apart = apart[self._spots["gap"][here[apart]] + self._spots["gap"][there[apart]] < np.inf]
        for row in apart[:1]:
            ends = " to ".join(map(repr, self._stops.ids.values[[here[row], there[row]]]))
            self._report.messages.append(
                f"no street leads from {ends}, which a station or a transfer links, so riders walk there in a "
                f"straight line ({counted(len(apart), 'link')})"
            )
        return metres
