"""The formats of the 9th DIMACS challenge: arcs in a .gr file, and coordinates in a .co file."""

import io
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._core.edges import MOST_NODES
from tchlib._roads.coordinates import coordinates_over
from tchlib._tables.encodings import to_utf8
from tchlib._util.files import PathLike, read_all
from tchlib._util.ids import Ids
from tchlib.errors import InputError
from tchlib.importers._roads.edges import RoadEdges

_SPARE_NODES = 10_000_000  # without an edge; a file that claims more than these is wrong
_REMARK = re.compile(rb"\n[ \t]*[cp](?![^\s])[^\n]*")
_PROBLEM = re.compile(rb"\n[ \t]*p[ \t]([^\n]*)")
_ARC = np.dtype([("kind", "S2"), ("tail", np.int64), ("head", np.int64), ("weight", np.float64)])
_VERTEX = np.dtype([("kind", "S2"), ("node", np.int64), ("lon", np.float64), ("lat", np.float64)])


class _Records:
    """The lines of one kind, such as `a tail head weight`, as an array."""

    def __init__(self, path: PathLike, kind: bytes, fields: np.dtype[Any]) -> None:
        self.path = path
        text = b"\n" + to_utf8(read_all(path), str(path), "latin-1")  # only a comment can be outside ASCII
        problem = _PROBLEM.search(text)
        self.problem = problem[1].decode().split() if problem else None
        self._text, self._fields = _REMARK.sub(b"\n", text), fields
        self._shape = " ".join([kind.decode(), *(fields.names or ())[1:]])
        if self._text.isspace():
            raise InputError(f"{path}: there is no line `{self._shape}`")
        try:
            self.rows = self._parse(self._text)
        except ValueError:
            raise self._unreadable() from None
        self.refuse(self.rows["kind"] != kind, f"is not `{self._shape}`")

    def refuse(self, wrong: NDArray[np.bool_], cause: str) -> None:
        if wrong.any():
            number, line = self._lines()[wrong.argmax()]
            raise InputError(f"{self.path}, line {number}: {line[:60].strip()!r} {cause}")

    def _parse(self, text: bytes) -> NDArray[Any]:
        return np.loadtxt(io.BytesIO(text), self._fields, comments=None, ndmin=1, encoding="ascii")

    def _lines(self) -> list[tuple[int, str]]:
        return [(number, line) for number, line in enumerate(self._text.decode().split("\n")) if line.strip()]

    def _unreadable(self) -> InputError:
        lines = [(number, line) for number, line in enumerate(self._text.split(b"\n")) if line.strip()]
        while len(lines) > 1:
            half = lines[: len(lines) // 2]
            try:
                self._parse(b"\n".join(line for _, line in half))
                lines = lines[len(half) :]
            except ValueError:
                lines = half
        number, line = lines[0]
        return InputError(f"{self.path}, line {number}: {line.decode()[:60].strip()!r} is not `{self._shape}`")


def read_dimacs(path: PathLike, unit: float) -> RoadEdges:
    """Nodes keep the file's numbers, whether they count from 1 or from 0. A weight is `unit` seconds."""
    arcs = _Records(path, b"a", _ARC)
    ends, weights = np.array([arcs.rows["tail"], arcs.rows["head"]]), arcs.rows["weight"]
    arcs.refuse(ends.min(axis=0) < 0, "names a negative node")
    arcs.refuse(~(np.isfinite(weights) & (weights >= 0)), "has a weight that is negative or not finite")
    first, last = min(int(ends.min()), 1), int(ends.max())
    if arcs.problem is not None:
        node_count, arc_count = _announced(arcs.problem, path)
        arcs.refuse(ends.max(axis=0) >= first + node_count, f"names a node beyond the {node_count:,} announced")
        if len(weights) != arc_count:
            cause = "is cut off" if len(weights) < arc_count else "has too many arcs"
            raise InputError(f"{path}: the file {cause}: it has {len(weights):,}, and announces {arc_count:,}")
        last = first + node_count - 1
    if last > min(MOST_NODES, ends.size + _SPARE_NODES):
        raise InputError(
            f"{path}: {last:,} nodes are beyond the limits: {MOST_NODES:,}, {_SPARE_NODES:,} of them without an edge"
        )
    tails, heads = ends - first
    facts = {"unit of weights": f"{unit:g} s"}
    return RoadEdges(str(path), Ids(np.arange(first, last + 1)), tails, heads, weights * unit, facts=facts)


def read_dimacs_coordinates(path: PathLike, ids: Ids) -> NDArray[np.float64]:
    """The format has millionths of degrees. Plain degrees are taken too."""
    vertices = _Records(path, b"v", _VERTEX)
    degrees = np.column_stack([vertices.rows["lat"], vertices.rows["lon"]])
    if (degrees == np.round(degrees)).all() and np.abs(degrees).max() > 180:
        degrees /= 1e6
    vertices.refuse(~(np.abs(degrees) <= (90, 180)).all(axis=1), "has no longitude and latitude")
    vertices.refuse(ids.find_all(vertices.rows["node"]) < 0, "names a node that the graph does not have")
    return coordinates_over(ids, degrees, vertices.rows["node"])


def coordinates_beside(path: PathLike) -> Path | None:
    """The .co file with the same name as a .gr file, if there is one."""
    stem, is_named, _ = Path(path).name.rpartition(".gr")
    candidates = (Path(path).with_name(f"{stem}.co{suffix}") for suffix in ("", ".gz", ".xz", ".bz2"))
    return next(filter(Path.is_file, candidates), None) if is_named else None


def _announced(problem: list[str], path: PathLike) -> tuple[int, int]:
    if len(problem) != 3 or not all(re.fullmatch("[0-9]{1,18}", count) for count in problem[1:]):
        raise InputError(f"{path}: the line {' '.join(['p', *problem])[:60]!r} is not `p sp nodes arcs`")
    return int(problem[1]), int(problem[2])
