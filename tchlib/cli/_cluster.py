"""A Dask cluster as an executor whose failures are one line."""

import logging
import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager, suppress
from typing import Any

import click

from tchlib._util.extras import require
from tchlib.errors import TchlibError

_SECONDS_BETWEEN_LOOKS = 0.25

scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on the Dask cluster there, such as tcp://HOST:8786."
)


@contextmanager
def cluster_at(address: str) -> Iterator[Executor]:
    distributed = require("distributed", "dask", "--scheduler")
    logging.disable()  # Dask logs tracebacks of what it then raises or recovers from
    try:
        with distributed.Client(address, set_as_default=False) as client, _watching_workers(client, address):
            yield client.get_executor(pure=False)
    except (TchlibError, MemoryError, BrokenPipeError):
        raise
    except CancelledError:
        raise TchlibError(f"the Dask cluster at {address} cancelled the work: its scheduler may be gone") from None
    except Exception as error:  # Dask passes on whatever went wrong on another machine
        raise TchlibError(f"the Dask cluster at {address} failed: {type(error).__name__}: {error}") from None
    finally:
        logging.disable(logging.NOTSET)


@contextmanager
def _watching_workers(client: Any, address: str) -> Iterator[None]:
    """Dask waits for a worker for ever, and without a word."""
    is_done = threading.Event()

    def watch(had_workers: bool) -> None:
        with suppress(Exception):  # a scheduler that is lost fails the work itself
            while not is_done.wait(_SECONDS_BETWEEN_LOOKS):
                has_workers = bool(client.nthreads())
                if had_workers and not has_workers and not is_done.is_set():
                    click.echo(f"the last worker has left {address}; waiting for another to join", err=True)
                had_workers = has_workers

    if not (has_workers := bool(client.nthreads())):
        click.echo(f"waiting for a worker to join {address}", err=True)
    threading.Thread(target=watch, args=(has_workers,), daemon=True).start()
    try:
        yield
    finally:
        is_done.set()
