"""Reads a road graph in whichever format it comes."""

from tchlib.graph import Graph
from tchlib.importers.files import PathLike
from tchlib.importers.tpgr import read_tpgr
from tchlib.ttf import Fifo


def read_road(path: PathLike, *, unit: float | None = None, fifo: Fifo = "error") -> Graph:
    """Read a TPGR file, which may be compressed with gzip, xz or bzip2.

    `unit` is the file's unit of time in seconds. By default, the file's period is one day.
    """
    return read_tpgr(path, unit=unit, fifo=fifo)
