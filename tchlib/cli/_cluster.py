"""A Dask cluster as an executor whose failures are one line."""

import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager

import click

from tchlib._util.extras import require
from tchlib.errors import TchlibError


@contextmanager
def cluster_at(address: str) -> Iterator[Executor]:
    distributed = require("distributed", "dask", "--scheduler")
    logging.disable()  # Dask logs tracebacks of what it then raises or recovers from
    try:
        with distributed.Client(address, set_as_default=False) as client:
            if not client.nthreads():
                click.echo(f"waiting for a worker to join {address}", err=True)
            yield client.get_executor(pure=False)
    except (TchlibError, MemoryError, BrokenPipeError):
        raise
    except CancelledError:
        raise TchlibError(f"the Dask cluster at {address} cancelled the work: its scheduler may be gone") from None
    except Exception as error:  # Dask passes on whatever went wrong on another machine
        raise TchlibError(f"the Dask cluster at {address} failed: {type(error).__name__}: {error}") from None
    finally:
        logging.disable(logging.NOTSET)
