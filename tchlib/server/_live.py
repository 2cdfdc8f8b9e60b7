"""Watches the files with live data, and lays them over the usual network whenever one is replaced."""

import logging
import os
import threading
import time
import warnings
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from tchlib import FileAccessError, Graph, Hierarchy, InputError, TchlibError, TchlibWarning
from tchlib.server._memory import give_back_memory
from tchlib.server._profiles import Profile
from tchlib.server._refusal import Reply

_BETWEEN_LOOKS = 0.1  # seconds

log = logging.getLogger("tchlib")
_applying = threading.local()


class LiveFile(NamedTuple):
    path: str
    feed: str | None = None  # for GTFS-Realtime, if the timetable has several


class _Version(NamedTuple):
    inode: int
    size: int
    written: float  # as a Unix time
    changed: int  # which a copy that keeps the time of writing does not keep


class _State(NamedTuple):
    updates: int = 0
    written: float | None = None  # the oldest of the files that are in force
    timestamp: str | None = None  # by which GTFS-Realtime dates itself
    is_rejected: bool = False  # what the files hold now


class Watcher:
    """A profile's files are applied together, in their order. Each update takes the place of the one before."""

    def __init__(self, profile: Profile, files: Sequence[LiveFile]) -> None:
        self.profile, self._files, self._state = profile, files, _State()
        for file in files:
            if not os.path.isdir(os.path.dirname(os.path.abspath(file.path))) or os.path.isdir(file.path):
                raise FileAccessError(f"{file.path} cannot be watched: it must be a file, in a folder that exists")
            if not os.path.exists(file.path):
                log.warning("%s is not there yet, so %s starts without it", file.path, profile.name)
        self._tried = self._seen = self._in_force = [None] * len(files)  # type: list[_Version | None]
        self._try(self._versions())

    def watch(self, stop: threading.Event) -> None:
        while not stop.wait(_BETWEEN_LOOKS):
            seen, self._seen = self._seen, self._versions()
            # A file that is written in place must have come to rest. One that was moved there is whole at once.
            if all(
                old == new or (old and new and old.inode != new.inode)
                for old, new in zip(seen, self._seen, strict=True)
            ):
                self._try(self._seen)

    def describe(self) -> Reply:
        updates, written, timestamp, is_rejected = self._state
        return {
            "updates": updates,
            "age": written and round(max(time.time() - written, 0), 1),
            "written": written and datetime.fromtimestamp(written, UTC).isoformat(timespec="milliseconds"),
            "timestamp": timestamp,
            "rejected": is_rejected,
        }

    def _try(self, versions: list[_Version | None]) -> None:
        if versions == self._tried:
            return
        self._tried, _applying.now = versions, True
        try:
            network = self._changed_by(versions)
        except Exception as error:  # whatever a file holds, the watching goes on
            is_foreseen = isinstance(error, TchlibError | OSError)
            log.error("%s keeps its last good state: %s", self.profile.name, error, exc_info=not is_foreseen)
            self._state = self._state._replace(is_rejected=True)
            return
        finally:
            _applying.now = False
        if self._versions() == versions:  # or else it may have read two of them
            self.profile.network, self._in_force = network, versions
            written = min(version.written for version in versions if version)
            self._state = _State(self._state.updates + 1, written, network.info().get("realtime"))
            give_back_memory()

    def _changed_by(self, versions: list[_Version | None]) -> Graph | Hierarchy:
        for file, version, before in zip(self._files, versions, self._in_force, strict=True):
            if (version.size == 0) if version else (before or not any(versions)):
                raise InputError(f"{file.path} is {'empty' if version else 'gone'}")
        files = [file for file, version in zip(self._files, versions, strict=True) if version]
        network: Graph | Hierarchy = self.profile.usual
        if self.profile.is_timetable:
            return network.with_realtime(*({file.feed: file.path} if file.feed else file.path for file in files))
        for file in files:
            network = network.with_traffic(file.path)
        return network

    def _versions(self) -> list[_Version | None]:
        return [_version_of(file.path) for file in self._files]


def log_the_warnings_of_updates() -> None:
    """Those of requests are dropped: any client could fill the log with them."""

    def show(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
        if getattr(_applying, "now", False) or not issubclass(category, TchlibWarning):
            log.warning("%s", message)

    warnings.simplefilter("always", TchlibWarning)
    warnings.showwarning = show


def _version_of(path: str) -> _Version | None:
    try:
        facts = os.stat(path)
    except OSError:
        return None
    return _Version(facts.st_ino, facts.st_size, facts.st_mtime, facts.st_ctime_ns)
