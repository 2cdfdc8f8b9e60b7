"""Exact routing where the travel time depends on when you leave: roads with traffic, and public transport."""

import importlib
from typing import TYPE_CHECKING

# If libc++ loads before NumPy's C++ runtime on Linux, the exceptions of other libraries, such as osmium, crash.
import numpy as _numpy  # noqa: F401

try:
    from tchlib import protocol as protocol
except ImportError as error:
    raise ImportError(
        f"tchlib's compiled modules are missing from {__path__[0]}. If that is a checkout, Python has found the "
        "source before the installed package: start it in another folder, or run `make` and use .venv/bin/python."
    ) from error

from tchlib import _aliases
from tchlib._model.places import Place
from tchlib._model.ttf import TTF
from tchlib._model.vehicle import Vehicle
from tchlib._results.isochrone import Isochrone
from tchlib._results.journey import Call, Journey, Leg, Ride, RoadLeg, Stop, Walk
from tchlib._results.profile import Profile
from tchlib._results.route import Route
from tchlib._results.spot import Spot
from tchlib._results.step import Step
from tchlib._routing.many_routes import Routes
from tchlib._util.clock import Time
from tchlib._util.geo import Point
from tchlib.building import build
from tchlib.errors import (
    FileAccessError,
    HierarchyFileError,
    InputError,
    TchlibError,
    TchlibWarning,
    UnknownPlaceError,
)
from tchlib.graph import Graph
from tchlib.hierarchy import Hierarchy, load
from tchlib.verification import verify

if TYPE_CHECKING:
    from tchlib import demo as demo
    from tchlib import plot
    from tchlib.comparison import Comparison, compare
    from tchlib.importers._gtfs import read_gtfs
    from tchlib.importers._read_road import read_road
    from tchlib.importers._roads.tpgr import write_tpgr
else:  # what a query does not need is imported on first use
    _LATE = {
        "Comparison": "comparison",
        "compare": "comparison",
        "demo": "demo",
        "plot": "plot",
        "read_gtfs": "importers._gtfs",
        "read_road": "importers._read_road",
        "write_tpgr": "importers._roads.tpgr",
    }

    def __getattr__(name: str) -> object:
        if name in _aliases.MOVED:
            return importlib.import_module(f"tchlib.{name}")
        if name not in _LATE:
            raise AttributeError(f"module 'tchlib' has no attribute {name!r}")
        module = importlib.import_module(f"tchlib.{_LATE[name]}")
        return module if name == _LATE[name] else getattr(module, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_LATE})


_aliases.install()

__version__ = "0.2.0"

__all__ = [
    "TTF",
    "Call",
    "Comparison",
    "FileAccessError",
    "Graph",
    "Hierarchy",
    "HierarchyFileError",
    "InputError",
    "Isochrone",
    "Journey",
    "Leg",
    "Place",
    "Point",
    "Profile",
    "Ride",
    "RoadLeg",
    "Route",
    "Routes",
    "Spot",
    "Step",
    "Stop",
    "TchlibError",
    "TchlibWarning",
    "Time",
    "UnknownPlaceError",
    "Vehicle",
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
