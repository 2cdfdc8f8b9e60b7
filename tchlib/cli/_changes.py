"""The options that change a network before it is asked: its traffic, its service, and the roads to its stops."""

import functools
import os
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias, TypeVar

import click

from tchlib.cli._places import Router
from tchlib.graph import Graph
from tchlib.hierarchy import load

Command: TypeAlias = Callable[..., None]
_Unchanged = TypeVar("_Unchanged", bound=Router)

_HELP = {
    "traffic": ("FILE", "Roads: closures or speeds to lay over the usual traffic."),
    "scenario": ("FILE", "Transit: changes to the service, as TOML or JSON."),
    "realtime": ("[FEED=]FILE", "Transit: a GTFS-Realtime message, with its feed's name if there are several."),
    "first_leg": ("ROADS.tch", "Transit: a journey from a point may start on these roads."),
    "last_leg": ("ROADS.tch", "Transit: a journey to a point may end on these roads."),
    "leg_limit": ("TIME", "The longest time of each such leg. Default: 0:20."),
    "parking": ("FILE", "The only places at which the vehicle may be left. Default: all stops."),
    "parking_time": ("TIME", "The time that it takes to leave the vehicle, or to fetch it."),
}
ACCESS = ("first_leg", "last_leg", "leg_limit", "parking", "parking_time")


class Changes(NamedTuple):
    traffic: tuple[str, ...] = ()
    scenario: tuple[str, ...] = ()
    realtime: tuple[str, ...] = ()
    first_leg: str | None = None
    last_leg: str | None = None
    leg_limit: str | None = None
    parking: str | None = None
    parking_time: str | None = None

    def load(self, file: str) -> Router:
        return self.applied_to(load(file))

    def applied_to(self, router: _Unchanged) -> _Unchanged | Graph:
        changed: _Unchanged | Graph = router
        for table in self.traffic:
            changed = changed.with_traffic(table)
        for path in self.scenario:
            from tchlib.cli._scenarios import with_scenario

            changed = with_scenario(changed, path)
        if self.realtime:
            changed = changed.with_realtime(*map(_with_its_feed, self.realtime))
        return self._with_access(changed) if any(getattr(self, name) for name in ACCESS) else changed

    def _with_access(self, transit: Router) -> Graph:
        from tchlib.cli._tables import read_places

        if not (self.first_leg or self.last_leg):
            raise click.UsageError("--leg-limit, --parking and --parking-time need --first-leg or --last-leg")
        roads = {path: load(path) for path in {self.first_leg, self.last_leg} if path}
        terms: dict[str, Any] = {"limit": self.leg_limit, "parking_time": self.parking_time}
        if self.parking:
            terms["parking"] = read_places(self.parking, transit, True, None, all_in_reach=False).places
        given = {name: value for name, value in terms.items() if value is not None}
        return transit.with_access(roads.get(self.first_leg or ""), roads.get(self.last_leg or ""), **given)


def change_options(*names: str) -> Callable[[Command], Command]:
    """Adds some of the options, or else all. In their place, the command gets `changes`."""
    names = names or Changes._fields

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_changes(**options: Any) -> None:
            command(changes=Changes(**{name: options.pop(name) for name in names}), **options)

        decorated: Command = with_changes
        for name in reversed(names):
            (metavar, text), flag, repeats = _HELP[name], "--" + name.replace("_", "-"), name not in ACCESS
            option = click.option(flag, multiple=repeats, metavar=metavar, help=text + " May be repeated." * repeats)
            decorated = option(decorated)
        return decorated

    return decorate


def _with_its_feed(text: str) -> str | dict[str, Any]:
    feed, _, path = text.partition("=")
    return {feed: path} if path and not os.path.exists(text) and "://" not in feed else text
