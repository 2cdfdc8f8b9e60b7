"""Starts `tchlib serve` and osrm-routed on one extract, both on loopback."""

import http.client
import json
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple


class Server(NamedTuple):
    port: int
    pid: int

    def fetch(self, target: str) -> bytes:
        connection = http.client.HTTPConnection("127.0.0.1", self.port)
        try:
            connection.request("GET", target)
            return connection.getresponse().read()
        finally:
            connection.close()

    def ask(self, target: str) -> Any:
        return json.loads(self.fetch(target))


@contextmanager
def ours(file: Path, *options: object) -> Iterator[Server]:
    with _running(sys.executable, "-m", "tchlib", "serve", file, *options, "--port") as server:
        yield server


@contextmanager
def osrm(package: Path, extract: Path, folder: Path) -> Iterator[Server]:
    """With its car profile and a contraction hierarchy, on all cores, and without its log of requests."""
    programs, base = package / "bin", folder / "map.osrm"
    copy = shutil.copyfile(extract, folder / "map.osm.pbf")
    for command in (
        [programs / "osrm-extract", "--profile", package / "share" / "profiles" / "car.lua", copy],
        [programs / "osrm-contract", base],
    ):
        subprocess.run(command, check=True, capture_output=True)
    options = "--ip", "127.0.0.1", "--max-table-size", 2500, "--verbosity", "WARNING", "--port"
    with _running(programs / "osrm-routed", base, *options) as server:
        yield server


@contextmanager
def _running(*command: object) -> Iterator[Server]:
    """The command ends with its option for the port."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with subprocess.Popen([*map(str, command), str(port)], stdout=subprocess.DEVNULL) as process:
        try:
            while not _answers(server := Server(port, process.pid)):
                if process.poll() is not None:
                    raise SystemExit(f"{command[0]} has not started")
                time.sleep(0.1)
            yield server
        finally:
            process.terminate()


def _answers(server: Server) -> bool:
    try:
        return bool(server.fetch("/health"))
    except OSError:
        return False
