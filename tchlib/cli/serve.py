import logging
import os
from pathlib import Path
from typing import TYPE_CHECKING

import click

from tchlib._util.extras import require
from tchlib._util.text import printable

if TYPE_CHECKING:
    from tchlib.server._live import LiveFile
    from tchlib.server._profiles import Profile


@click.command()
@click.argument("files", metavar="[PROFILE=]FILE...", nargs=-1, required=True)
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", type=click.IntRange(0, 65535), default=5000, show_default=True, help="0 takes a free one.")
@click.option("--at", "departure", metavar="TIME", help="The departure of requests without a time. Default: the clock.")
@click.option("--traffic", multiple=True, metavar="[PROFILE=]FILE", help="Roads: a file of live speeds to watch.")
@click.option("--realtime", multiple=True, metavar="[NAME=]FILE", help="Transit: a GTFS-Realtime file to watch.")
@click.option(
    "--workers", type=click.IntRange(1), metavar="N", help="Processes. Default: the cores, or 1 with live data."
)
@click.option("--max-coordinates", type=click.IntRange(2), default=5000, show_default=True, help="In one request.")
@click.option("--max-cells", type=click.IntRange(1), default=6_250_000, show_default=True, help="In one table.")
def command(
    files: tuple[str, ...],
    host: str,
    port: int,
    departure: str | None,
    traffic: tuple[str, ...],
    realtime: tuple[str, ...],
    workers: int | None,
    max_coordinates: int,
    max_cells: int,
) -> None:
    """Answer the requests of OSRM's clients over HTTP, with the time of day and live data."""
    for library in ("starlette", "uvicorn", "httptools", "orjson"):
        require(library, "serve", "the server")
    from tchlib.server._limits import Limits
    from tchlib.server._live import Watcher, log_the_warnings_of_updates
    from tchlib.server._profiles import Profiles
    from tchlib.server._running import serve
    from tchlib.server._services import Desk
    from tchlib.server._workers import usual_worker_count

    named = [_named(text) for text in files]
    by_name = {name or Path(file).stem: file for name, file in named}
    if len(by_name) < len(files):
        raise click.UsageError("two files have the same profile: name them, as in van=a.tch bicycle=b.tch")
    profiles = Profiles(by_name, answers_to_any_name=len(files) == 1 and not named[0][0])
    live = _live_files(profiles.all, traffic, realtime)
    _log_to_stderr()
    log_the_warnings_of_updates()
    watchers = [Watcher(profile, own) for profile, own in live.items()]
    desk = Desk(profiles, Limits(max_coordinates, max_cells), departure)
    serve(desk, watchers, host, port, workers or (1 if watchers else usual_worker_count()))


def _named(text: str) -> tuple[str | None, str]:
    name, _, file = text.partition("=")
    return (name, file) if name and file and "/" not in name and not os.path.exists(text) else (None, text)


def _live_files(
    profiles: "list[Profile]", traffic: tuple[str, ...], realtime: tuple[str, ...]
) -> "dict[Profile, list[LiveFile]]":
    """A file without a name is for all networks of its kind. With --realtime, the name may also be a feed's."""
    from tchlib.server._live import LiveFile

    live: dict[Profile, list[LiveFile]] = {}
    for flag, texts, is_timetable in (("--traffic", traffic, False), ("--realtime", realtime, True)):
        for name, path in map(_named, texts):
            feed = name if is_timetable and name not in [profile.name for profile in profiles] else None
            fitting = [own for own in profiles if own.is_timetable == is_timetable and name in (feed, None, own.name)]
            if not fitting:
                kind = "a timetable" if is_timetable else "roads"
                raise click.UsageError(f"{flag} is for {kind}, and no file{f' named {name}' * bool(name)} holds that")
            for profile in fitting:
                live.setdefault(profile, []).append(LiveFile(path, feed))
    return live


class _OneLine(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        severity = f"{record.levelname.lower()}: " * (record.levelno > logging.INFO)
        return f"tchlib: {severity}{printable(record.message)}"


def _log_to_stderr() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_OneLine())
    logging.basicConfig(handlers=[handler])
    logging.getLogger("tchlib").setLevel(logging.INFO)
