"""Starts the server, and stops it."""

import logging
import signal
import socket
import threading
from collections.abc import Sequence
from functools import partial

import uvicorn

from tchlib import InputError
from tchlib.server._app import make_app
from tchlib.server._clock import read_time
from tchlib.server._connection import Connection
from tchlib.server._live import Watcher
from tchlib.server._memory import collect_garbage_rarely
from tchlib.server._services import Desk
from tchlib.server._workers import STOP_SIGNALS, run_workers

_BACKLOG = 2048  # connections
_KEEP_ALIVE, _GRACE = 75, 120  # seconds: for an idle connection, and for the running requests at the end

log = logging.getLogger("tchlib")


def serve(desk: Desk, watchers: Sequence[Watcher], host: str, port: int, workers: int) -> None:
    """Until SIGTERM or Ctrl-C."""
    _check_the_clocks(desk)
    stop = threading.Event()
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: stop.set())
    with _listen(host, port) as listener:
        address, port = listener.getsockname()[:2]
        names = ", ".join(profile.name for profile in desk.profiles.all)
        log.info("serving %s on http://%s:%d", names, f"[{address}]" if ":" in address else address, port)
        collect_garbage_rarely()
        work = partial(_answer_requests, desk, watchers, listener, stop)
        if workers == 1:
            work()
        else:
            run_workers(work, workers, stop, listener.close)


class _Server(uvicorn.Server):
    stop: threading.Event

    async def on_tick(self, counter: int) -> bool:
        """A signal may have come before uvicorn listened for it."""
        return await super().on_tick(counter) or self.stop.is_set()


def _answer_requests(desk: Desk, watchers: Sequence[Watcher], listener: socket.socket, stop: threading.Event) -> None:
    config = uvicorn.Config(
        make_app(desk, watchers),
        http=Connection,
        ws="none",
        lifespan="off",
        log_config=None,
        log_level="error",
        access_log=False,
        proxy_headers=False,
        server_header=False,
        backlog=_BACKLOG,
        timeout_keep_alive=_KEEP_ALIVE,
        timeout_graceful_shutdown=_GRACE,
    )
    server, threads = _Server(config), [threading.Thread(target=own.watch, args=(stop,)) for own in watchers]
    server.stop = stop
    for thread in threads:
        thread.start()
    try:
        server.run([listener])
    finally:
        stop.set()
        for thread in threads:
            thread.join()


def _listen(host: str, port: int) -> socket.socket:
    if not host:
        raise InputError("the host is blank: give 0.0.0.0 to listen on all addresses")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=_BACKLOG)
    except OSError as error:
        raise InputError(f"cannot listen on {host}, port {port}: {error.strerror or error}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _check_the_clocks(desk: Desk) -> None:
    for profile in desk.profiles.all:
        try:
            profile.usual.to_seconds(read_time(desk.default_time, profile.zone))
        except InputError as error:
            if desk.default_time is not None:
                raise InputError(f"--at does not suit {profile.name}: {error}") from None
            log.warning("today is outside the timetable of %s, so its requests need a time", profile.name)
        if profile.zone is None and desk.default_time is None:
            log.warning(
                "%s has no time zone, so this machine's clock counts; --timezone sets one at import", profile.name
            )
