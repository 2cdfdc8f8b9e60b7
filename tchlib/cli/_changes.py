"""The options that change a network before it is asked: --traffic, --scenario and --realtime."""

import functools
import os
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias, TypeVar

import click

from tchlib.graph import Graph
from tchlib.hierarchy import Hierarchy, load

Router: TypeAlias = Graph | Hierarchy
Command: TypeAlias = Callable[..., None]
_Unchanged = TypeVar("_Unchanged", bound=Router)

_HELP = {
    "traffic": ("FILE", "Roads: closures or speeds to lay over the usual traffic."),
    "scenario": ("FILE", "Transit: changes to the service, as TOML or JSON."),
    "realtime": ("[FEED=]FILE", "Transit: a GTFS-Realtime message, with its feed's name if there are several."),
}


class Changes(NamedTuple):
    traffic: tuple[str, ...] = ()
    scenario: tuple[str, ...] = ()
    realtime: tuple[str, ...] = ()

    def load(self, file: str) -> Router:
        return self.applied_to(load(file))

    def applied_to(self, router: _Unchanged) -> _Unchanged | Graph:
        changed: _Unchanged | Graph = router
        for table in self.traffic:
            changed = changed.with_traffic(table)
        for path in self.scenario:
            from tchlib.cli._scenarios import with_scenario

            changed = with_scenario(changed, path)
        return changed.with_realtime(*map(_with_its_feed, self.realtime)) if self.realtime else changed


def change_options(*names: str) -> Callable[[Command], Command]:
    """Adds some of the options, or else all. In their place, the command gets `changes`."""
    names = names or Changes._fields

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_changes(**options: Any) -> None:
            command(changes=Changes(**{name: options.pop(name) for name in names}), **options)

        decorated: Command = with_changes
        for name in reversed(names):
            metavar, text = _HELP[name]
            decorated = click.option(f"--{name}", multiple=True, metavar=metavar, help=f"{text} May be repeated.")(
                decorated
            )
        return decorated

    return decorate


def _with_its_feed(text: str) -> str | dict[str, Any]:
    feed, _, path = text.partition("=")
    return {feed: path} if path and not os.path.exists(text) and "://" not in feed else text
