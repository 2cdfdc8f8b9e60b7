"""How far it is from stop to stop: along the streets if there are any, and else in a straight line."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._streets.walking import Walking, spots_off_the_streets
from tchlib._transit.model.parameters import LATEST_TIME, STOP_TO_STREET
from tchlib._transit.model.plan import Plan
from tchlib._util.geo import haversine
from tchlib._util.ragged import mask_of
from tchlib._util.text import counted
from tchlib.importers._gtfs.report import Report

_LONGEST_DETOUR = 20_000.0  # metres that are searched for a link which the feed asks for


class StopWalks:
    def __init__(self, plan: Plan, is_changed: NDArray[np.bool_], report: Report) -> None:
        """It reports those of the changed stops that lie beyond the streets."""
        self._ids, self._rules, self._walking, self._report = plan.ids, plan.rules, Walking(plan.streets), report
        self.entrances = plan.entrances.for_all(plan.coordinates)
        self._spots = spots_off_the_streets(self.entrances.coordinates)
        self._is_joined = np.zeros(len(self.entrances), bool)
        self._join(np.flatnonzero(is_changed[self.entrances.stops]))
        is_on_street = mask_of(len(plan.ids), self.entrances.stops[self._spots["gap"] < np.inf])
        is_asked = plan.stops.is_platform & is_changed
        beyond = np.flatnonzero(is_asked & ~is_on_street & ~np.isnan(plan.coordinates[:, 0]))
        if plan.streets is not None and len(beyond):
            report.messages.append(
                f"no street lies within {STOP_TO_STREET:.0f} m of {counted(len(beyond), 'stop')} of "
                f"{is_asked.sum():,}, such as {plan.ids.values[beyond[0]]!r}, so riders walk to those in straight "
                "lines; a larger extract would cover them"
            )

    def are_within(self, here: NDArray[Any], there: NDArray[Any], radius: float) -> NDArray[np.bool_]:
        """For pairs of rows of `entrances`."""
        self._join(np.append(here, there))
        return self._walking.level.metres(self._spots, here, self._spots, there, radius) <= radius

    def seconds(self, here: NDArray[Any], there: NDArray[Any]) -> NDArray[np.float64]:
        """For stops that are linked anyway: out of one, along the streets, and into the other."""
        entrances, seconds = self.entrances, np.full(len(here), np.inf)
        pairs, exits, entries = entrances.between(here, there)
        within = entrances.seconds_out[exits] + entrances.seconds_in[entries]
        is_open = within < np.inf
        pairs, exits, entries, within = pairs[is_open], exits[is_open], entries[is_open], within[is_open]
        spots = self._spots
        self._join(np.append(exits, entries))
        order, metres = np.argsort(exits, kind="stable"), np.empty(len(exits))
        metres[order] = self._walking.metres(spots, exits[order], spots, entries[order], _LONGEST_DETOUR)

        # Without any street between them the way is straight, and without coordinates no way at all.
        apart = np.flatnonzero(~np.isin(pairs, pairs[metres < np.inf]))
        metres[apart] = np.nan_to_num(haversine(*entrances.coordinates[[exits[apart], entries[apart]]]))
        apart = np.unique(pairs[apart[spots["gap"][exits[apart]] + spots["gap"][entries[apart]] < np.inf]])
        for row in apart[:1]:
            ends = " to ".join(map(repr, self._ids.values[[here[row], there[row]]]))
            self._report.messages.append(
                f"no street leads from {ends}, which a station or a transfer links, so riders walk there in a "
                f"straight line ({counted(len(apart), 'link')})"
            )
        np.minimum.at(seconds, pairs, np.minimum(within + self._rules.walking_time(metres), LATEST_TIME))
        return seconds

    def _join(self, rows: NDArray[Any]) -> None:
        """Find where these entrances join the streets. An added line needs that for few."""
        missing = np.flatnonzero(mask_of(len(self._spots), rows) & ~self._is_joined)
        self._spots[missing] = self._walking.spots_at(self.entrances.coordinates[missing], STOP_TO_STREET)
        self._is_joined[missing] = True
