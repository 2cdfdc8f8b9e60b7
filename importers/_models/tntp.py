"""Networks in TNTP, the format of the Transportation Networks for Research."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.traffic.titles import LENGTH_UNITS, measure_of
from tchlib._tables import Table, read_table
from tchlib._tables.cells import is_number, to_number
from tchlib._tables.encodings import to_utf8
from tchlib._tables.header import plain_name
from tchlib._util.files import PathLike, read_all
from tchlib._util.ragged import equal_pairs
from tchlib._util.text import counted
from tchlib._util.warn import warn_the_caller
from tchlib.errors import InputError
from tchlib.importers._models.links import DEGREES, ModelOptions, Nodes, not_negative, projection_for, unit_that_fits
from tchlib.importers._roads.edges import RoadEdges
from tchlib.importers._roads.hours import ALWAYS
from tchlib.importers._roads.plausibility import drawn_metres
from tchlib.importers._roads.signs import NEW_ROAD

_COLUMNS = ("source", "target", "capacity", "length", "free_flow_time", "b", "power")  # the others have no effect
_FEWEST_COLUMNS = 5
_METADATUM = re.compile(r"<([^>]*)>(.*)")


def read_tntp(path: PathLike, node_file: PathLike | None, options: ModelOptions) -> RoadEdges:
    """Without a node file, it takes the one beside the network, if there is one."""
    metadata, header, links = _read_rows(path, _COLUMNS, _FEWEST_COLUMNS, options.encoding)
    if (promised := metadata.get("number_of_links", len(links))) != len(links):
        message = f"{path}: it has {counted(len(links), 'link')}, but its metadata say {promised:,}"
        if len(links) < promised:
            raise InputError(f"{message}: is the file cut off?")
        warn_the_caller(message)
    node_file = node_file or (None if options.has_coordinates else _node_file_beside(Path(path)))
    node_table = _read_rows(node_file, ("node", "x", "y"), 3, options.encoding)[2] if node_file else None
    largest = max(links.whole_numbers(column).max() for column in ("source", "target"))
    zones = range(1, min(metadata.get("number_of_zones", 0), largest + len(links)) + 1)
    nodes = Nodes.of(links, node_table, zones if largest <= metadata.get("number_of_nodes", 0) else ())

    rows = np.flatnonzero(links.convert("free_flow_time", lambda text: to_number(text) != np.inf, bool))
    links = links.take(rows)
    seconds = not_negative(links, "free_flow_time", None) * _time_unit(header, str(path), options)
    tails, heads = nodes.ends[:, rows]
    roads = RoadEdges(str(path), nodes.ids, tails, heads, seconds, edge_ids=rows + 1)
    roads.piece_columns = {name: links.numbers(name, np.nan) for name in ("capacity", "b", "power") if name in links}
    stated = DEGREES if nodes.look_like_degrees(nodes.points) else None
    if node_file and (projection := projection_for(stated, str(node_file), options)):
        roads.coordinates = projection.degrees(nodes.points)
    roads.lengths = _metres(roads, not_negative(links, "length"), header)
    _close_zones(roads, metadata.get("first_thru_node", 1))
    return roads


def _read_rows(
    path: PathLike, columns: tuple[str, ...], fewest: int, encoding: str | None
) -> tuple[dict[str, int], str, Table]:
    """The metadata that are counts, the last comment before the rows, and the rows."""
    metadata, header, rows, lines = dict[str, int](), "", list[str](), list[int]()
    for line, text in enumerate(to_utf8(read_all(path), str(path), encoding).decode().split("\n"), 1):
        text = text.replace('"', "").strip().strip(",")
        cells = re.split(r"\s+" if re.search(r"[^\s,;]\s+[^\s,;]", text) else r"[\s,;]+", text.strip("; \t"))
        if found := _METADATUM.match(text):
            metadata |= _count_in(plain_name(found[1]), found[2].strip(" \t;,"), f"{path}, line {line}")
        elif text.startswith("~") or not (rows or is_number(cells[0])):
            header = text if text.strip("~; \t") and not rows else header
        elif cells != [""]:
            if len(cells) < fewest:
                raise InputError(f"{path}, line {line}: a row needs the {fewest} numbers {', '.join(columns[:fewest])}")
            rows.append("\t".join(cell.rstrip(";") for cell in cells[: len(columns)]))
            lines.append(line)
    if not rows:
        raise InputError(f"{path}: the file has no rows of {', '.join(columns[:fewest])}")
    table = read_table("\n".join(["\t".join(columns), *rows]).encode(), columns, name=str(path))
    table.lines[:] = lines
    for column in columns[fewest:]:
        table = table if table.peek(column) else table.without(column)
    return metadata, header, table


def _count_in(name: str, text: str, where: str) -> dict[str, int]:
    if name not in ("number_of_zones", "number_of_nodes", "number_of_links", "first_thru_node"):
        return {}
    if not re.fullmatch(r"-?\d{1,12}(\.0*)?", text):
        raise InputError(f"{where}: {text[:60]!r} is no whole number")
    return {name: count} if (count := int(float(text))) >= 0 else {}


def _node_file_beside(path: Path) -> Path | None:
    """As NAME_node.tntp is beside NAME_net.tntp."""

    def with_nodes(name: str) -> str:
        return re.sub(r"(net(work)?|nodes?)(?!.*(net|node))", "node", re.sub(r"\.(gz|xz|bz2)$", "", name.lower()))

    others = (own for own in sorted(path.parent.iterdir()) if "node" in own.name.lower() and own != path)
    return next((own for own in others if with_nodes(own.name) == with_nodes(path.name)), None)


def _unit_in(header: str, word: str) -> float | None:
    """
    >>> _unit_in("~ Capacity (veh/h) Length (ft) Free Flow Time (min) B", "time")
    60
    """
    found = re.search(rf"{word}\s*[(\[](\w+)[)\]]", header, re.IGNORECASE)
    measure = found and measure_of(f"{word}_{found[1]}")
    return measure.unit if measure else None


def _time_unit(header: str, name: str, options: ModelOptions) -> float:
    if unit := options.time_unit or _unit_in(header, "time"):
        return unit
    warn_the_caller(f"{name}: TNTP names no unit, so its times are read as minutes; unit (--unit) gives it in seconds")
    return 60


def _metres(roads: RoadEdges, lengths: NDArray[np.float64], header: str) -> NDArray[np.float64] | None:
    """In the header's unit, or in the one that fits the map. Otherwise they are of no use."""
    if unit := _unit_in(header, "length"):
        return lengths * unit
    if name := unit_that_fits(lengths, drawn_metres(roads)):
        roads.facts["lengths"] = f"in {name}, which fit the map"
        return lengths * LENGTH_UNITS[name]
    roads.facts["lengths"] = "left out, since the header names no unit such as length (mi)"
    return None


def _close_zones(roads: RoadEdges, first_thru_node: int) -> None:
    """Trips start and end there, but every turn there is banned."""
    is_zone = roads.ids.values < first_thru_node
    arriving, leaving = np.flatnonzero(is_zone[roads.heads]), np.flatnonzero(is_zone[roads.tails])
    into, out = equal_pairs(roads.heads[arriving], roads.tails[leaving])
    roads.signs.bans = dict.fromkeys(zip(arriving[into].tolist(), leaving[out].tolist(), strict=True), ALWAYS)
    later = [(edge, NEW_ROAD) for edge in arriving.tolist()] + [(NEW_ROAD, edge) for edge in leaving.tolist()]
    roads.signs.for_new_roads = dict.fromkeys(later, ALWAYS)
    if is_zone.any():
        roads.facts["zones"] = f"{is_zone.sum():,}, which no route passes through"
