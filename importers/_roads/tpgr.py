"""TPGR, the text format of the research codes: `nodes edges points period`, then a line for each edge."""

import bz2
import gzip
import lzma
import math
import numbers
from collections.abc import Iterator
from contextlib import closing, nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from tchlib._core.edges import MOST_EDGES, MOST_NODES, Edges
from tchlib._model.fifo import Fifo, ensure_fifo, naming_functions
from tchlib._results.route import Route
from tchlib._roads.plain_network import PlainNetwork
from tchlib._routing.router import graph_engine_of
from tchlib._tables.encodings import utf8_chunks
from tchlib._util.atomic import replacing
from tchlib._util.clock import DAY
from tchlib._util.files import PathLike, read_chunks
from tchlib._util.ids import Ids
from tchlib.backends import PiecewiseLinear, intake
from tchlib.errors import InputError
from tchlib.graph import Graph
from tchlib.importers._roads.tpgr_parser import EdgeParser

_SPARE_NODES = 10_000_000  # without an edge; a header that claims more than these is wrong
_COMPRESSORS: dict[str, Any] = {".gz": gzip.open, ".xz": lzma.open, ".bz2": bz2.open}


def read_tpgr(path: PathLike, *, unit: float | None = None, fifo: Fifo = "error") -> Graph[Route]:
    """`unit` is the file's unit of time in seconds. By default, the file's period is one day."""
    with closing(read_chunks(path)) as chunks:
        try:
            node_count, period, parser = _parse(_whole_numbers(utf8_chunks(chunks)))
            tails, heads, lines, first_point, departures, travel_times = parser.finish()
        except InputError as error:
            if not str(error).startswith("line "):  # it is about the whole file, and names it
                raise
            raise InputError(f"{path}, {error}") from None
    # Dividing by 10 rounds better than multiplying by 0.1.
    per_second = period / DAY if unit is None else 1 / _checked(unit)
    backend = PiecewiseLinear(DAY if unit is None else period / per_second)
    with np.errstate(over="ignore"):  # what becomes infinite is refused below, with its line
        seconds = np.where(departures == period, backend.period, departures / per_second)
        travel_times = travel_times / per_second
    with naming_functions(lambda edge: f"{path}, line {lines[edge]} (edge {tails[edge]} -> {heads[edge]})"):
        functions = intake.from_breakpoints(backend, first_point, seconds, travel_times)
        functions = ensure_fifo(functions, fifo)
    return Graph(PlainNetwork(Ids(np.arange(node_count))), Edges(node_count, tails, heads, functions))


def write_tpgr(graph: Graph, path: PathLike, *, unit: float = 0.1) -> None:
    """Write a road graph as TPGR.

    Parameters
    ----------
    graph
        Its nodes are numbered by their position in `graph.nodes`.
    path
        The file, which is compressed if its name ends in .gz, .xz or .bz2.
    unit
        The file's unit of time, in seconds. If the period is not one day, give `read_road` the same unit.

    Raises
    ------
    InputError
        If the graph is a timetable's, or the unit is not positive.
    FileAccessError
        If the file cannot be written.
    """
    engine, per_second = graph_engine_of(graph, "write_tpgr"), 1 / _checked(unit)
    if engine.axis.has_whole_seconds:
        raise InputError("TPGR holds road graphs only, not timetables")
    edges = engine.graph[1]
    is_open = edges.functions.lower < np.inf
    if not is_open.all():  # changes have closed some
        edges = Edges(edges.node_count, edges.tails[is_open], edges.heads[is_open], edges.functions.take(is_open))
    functions = edges.functions.in_points()
    first_point, constants = functions.first_point, (functions.lower * per_second).tolist()
    sizes = np.maximum(np.diff(first_point) - 1, 1)  # the point at the period's end is left out
    values = (functions.points * per_second).ravel()
    compressor = _COMPRESSORS.get(Path(path).suffix.lower())
    with replacing(path) as raw, compressor(raw, "wb") if compressor else nullcontext(raw) as file:
        file.write(f"{edges.node_count} {len(edges)} {sizes.sum()} {graph.period * per_second:.15g}\n".encode())
        rows = zip(edges.tails.tolist(), edges.heads.tolist(), sizes.tolist(), first_point.tolist(), strict=False)
        for edge, (tail, head, size, first) in enumerate(rows):
            points = values[2 * first : 2 * (first + size)].tolist() if size > 1 else [0, constants[edge]]
            text = " ".join(repr(number).removesuffix(".0") for number in points)
            file.write(f"{tail} {head} {size} {text}\n".encode())


def _checked(unit: float) -> float:
    if not (isinstance(unit, numbers.Real) and 0 < float(unit) < math.inf):
        raise InputError(f"the unit must be a positive number of seconds, not {unit!r}")
    return float(unit)


def _whole_numbers(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """The same text, cut between numbers only."""
    rest = b""
    for chunk in chunks:
        text = rest + chunk
        cut = max(text.rfind(b"\n"), text.rfind(b" "), text.rfind(b"\t")) + 1
        text, rest = (text[:cut], text[cut:]) if len(text) - cut < 1000 else (text, b"")
        yield text
    yield rest


def _parse(chunks: Iterator[bytes]) -> tuple[int, float, EdgeParser]:
    start = next(chunks) + next(chunks, b"")
    text = start.lstrip()
    line = start[: len(start) - len(text)].count(b"\n") + 1
    header, newline, text = text.partition(b"\n")
    node_count, edge_count, point_count, period = _parse_header(header, line)
    parser = EdgeParser(node_count, line)
    parser.feed(newline + text)
    for chunk in chunks:
        if parser.edge_count > edge_count or parser.point_count > point_count:
            break
        parser.feed(chunk)
    for what, found, announced in (
        ("edges", parser.edge_count, edge_count),
        ("points", parser.point_count, point_count),
    ):
        if found < announced:
            raise InputError(f"line {parser.line}: the file is cut off after {found} of its {announced} {what}")
        if found > announced:
            raise InputError(f"line {line}: the header announces {announced} {what}, but there are more")
    return node_count, period, parser


def _parse_header(header: bytes, line: int) -> tuple[int, int, int, float]:
    try:
        nodes, edges, points, period = header.split()
        counts = int(nodes), int(edges), int(points)
        if min(counts) < 0 or not 1e-9 <= float(period) <= 1e18:
            raise ValueError
    except ValueError:
        found = header[:60].decode(errors="replace").strip()
        raise InputError(f"line {line}: TPGR starts with `nodes edges points period`, not {found!r}") from None
    if counts[1] > MOST_EDGES or counts[0] > min(MOST_NODES, 2 * counts[1] + _SPARE_NODES):
        raise InputError(
            f"line {line}: {counts[0]:,} nodes and {counts[1]:,} edges are beyond the limits: {MOST_NODES:,} nodes, "
            f"{_SPARE_NODES:,} of them without an edge, and {MOST_EDGES:,} edges"
        )
    return *counts, float(period)
