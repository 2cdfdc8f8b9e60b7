"""Exact routing where the travel time depends on when you leave: roads with traffic, and public transport."""

try:
    from tchlib import protocol as protocol
except ImportError as error:
    raise ImportError(
        f"tchlib's compiled modules are missing from {__path__[0]}. If that is a checkout, Python has found the "
        "source before the installed package: start it in another folder, or run `make` and use .venv/bin/python."
    ) from error

from tchlib import plot
from tchlib.building import build
from tchlib.comparison import Comparison, compare
from tchlib.errors import (
    FileAccessError,
    HierarchyFileError,
    InputError,
    TchlibError,
    TchlibWarning,
    UnknownPlaceError,
)
from tchlib.geo import Point
from tchlib.graph import Graph
from tchlib.hierarchy import Hierarchy, load
from tchlib.importers.gtfs import read_gtfs
from tchlib.importers.road import read_road
from tchlib.importers.tpgr import write_tpgr
from tchlib.isochrone import Isochrone
from tchlib.profile import Profile
from tchlib.route import Route
from tchlib.transit.journey import Journey, Ride, Stop, Walk
from tchlib.ttf import TTF
from tchlib.verification import verify

__version__ = "0.1.0"

__all__ = [
    "TTF",
    "Comparison",
    "FileAccessError",
    "Graph",
    "Hierarchy",
    "HierarchyFileError",
    "InputError",
    "Isochrone",
    "Journey",
    "Point",
    "Profile",
    "Ride",
    "Route",
    "Stop",
    "TchlibError",
    "TchlibWarning",
    "UnknownPlaceError",
    "Walk",
    "build",
    "compare",
    "load",
    "plot",
    "read_gtfs",
    "read_road",
    "verify",
    "write_tpgr",
]
