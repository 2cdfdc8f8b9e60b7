"""A timetable as a file or a pickle holds it."""

from dataclasses import asdict, fields
from itertools import pairwise
from typing import Any, NamedTuple, Self
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from tchlib._model.network import Arrays
from tchlib._streets.streets import Streets
from tchlib._transit.model.calendar import Calendar
from tchlib._transit.model.entrances import Entrances
from tchlib._transit.model.live import Live
from tchlib._transit.model.nodes import Nodes
from tchlib._transit.model.parameters import (
    DIRECT_WALK,
    Days,
    Filters,
    Rules,
    checked_days,
    checked_filters,
    checked_rules,
)
from tchlib._transit.model.plan import Plan
from tchlib._transit.model.schedule import Schedule, require_sound
from tchlib._transit.model.texts import Texts
from tchlib._util.ids import Ids
from tchlib.errors import HierarchyFileError


class TransitParts(NamedTuple):
    ids: Ids
    coordinates: NDArray[np.float64]
    texts: Texts
    schedule: Schedule
    nodes: Nodes | None  # those of its graph, once that is made
    calendar: Calendar
    rules: Rules
    filters: Filters
    streets: Streets | None
    entrances: Entrances
    plan: Plan | None = None  # which formats 1 and 2 lack
    live: Live | None = None

    def settings(self) -> dict[str, Any]:
        calendar = self.calendar
        days = {"date": calendar.date.isoformat(), "days": calendar.days, "overhang": calendar.overhang}
        return {**days, "time_zone": calendar.zone.key, **asdict(self.rules), **self.filters.settings()}

    def arrays(self) -> dict[str, NDArray[Any]]:
        arrays = {"ids": self.ids.to_array(), "coordinates": self.coordinates.ravel()}
        arrays |= self.nodes._asdict() if self.nodes else {}
        arrays |= self.streets.to_arrays() if self.streets else {}
        arrays |= self.plan.to_arrays() if self.plan else {}
        arrays |= self.live.to_arrays() if self.live else {}
        return arrays | self.texts.to_arrays() | self.schedule.to_arrays() | self.entrances.to_arrays()

    @classmethod
    def checked(cls, settings: dict[str, Any], arrays: Arrays) -> Self:
        """Right checksums do not make a file sound, so nothing is taken on trust."""
        try:
            settings = {"direct_walk": DIRECT_WALK} | settings
            days = checked_days(*(settings[name] for name in Days._fields))
            rules = checked_rules(*(settings[field.name] for field in fields(Rules)))
            filters = checked_filters(
                **{field.name: settings[field.name] for field in fields(Filters) if field.name in settings}
            )
            calendar = Calendar(*days, ZoneInfo(settings["time_zone"]))
            ids = _checked_ids(arrays["ids"])
            coordinates = _checked_coordinates(arrays["coordinates"], len(ids))
            texts = Texts.from_arrays(arrays, len(ids))
            schedule = Schedule.from_arrays(arrays, len(ids), len(texts.trip_texts), len(texts.strings))
            nodes = Nodes.from_arrays(arrays, len(ids), schedule)
            streets, entrances = Streets.from_arrays(arrays), Entrances.from_arrays(arrays, len(ids))
            shared: dict[str, Any] = {
                "ids": ids,
                "coordinates": coordinates,
                "entrances": entrances,
                "streets": streets,
            }
            shared |= {"calendar": calendar, "rules": rules, "filters": filters}
            plan = Plan.from_arrays(arrays, texts, schedule, **shared)
            live = Live.from_arrays(arrays, plan, schedule, texts)
            parts = cls(texts=texts, schedule=schedule, nodes=nodes, plan=plan, live=live, **shared)
        except (KeyError, TypeError, ValueError, OverflowError, OSError, RecursionError) as error:
            raise HierarchyFileError(f"the timetable in the file is damaged ({error})") from None
        require_sound(parts.settings() == settings, "settings")
        return parts


def _checked_ids(array: NDArray[Any]) -> Ids:
    ids = Ids.from_array(array, "stop")
    texts = ids.values.tolist()
    is_text = isinstance(texts, list) and all(isinstance(text, str) for text in texts)
    require_sound(is_text and all(before < after for before, after in pairwise(texts)), "ids")
    return ids


def _checked_coordinates(array: NDArray[Any], stop_count: int) -> NDArray[np.float64]:
    coordinates = array.reshape(stop_count, 2)
    is_sound = (np.abs(coordinates) <= (90, 180)).all(axis=1) | np.isnan(coordinates).all(axis=1)
    require_sound(array.dtype == np.float64 and is_sound.all(), "coordinates")
    return coordinates
