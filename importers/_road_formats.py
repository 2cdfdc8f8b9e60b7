"""Tells the road formats apart."""

import os
import re
from pathlib import Path
from typing import Literal, TypeAlias

from tchlib._util.files import PathLike, open_binary
from tchlib.errors import InputError
from tchlib.importers._models.gmns.folder import is_gmns
from tchlib.importers._osm.source import is_pbf
from tchlib.importers._roads.networkx_graph import is_networkx

Format: TypeAlias = Literal[
    "OpenStreetMap", "TPGR", "DIMACS", "DIMACS coordinates", "table", "NetworkX", "GraphML", "GMNS", "TNTP", "MATSim"
]

_SUFFIXES: dict[str, Format] = {
    **dict.fromkeys((".pbf", ".osm"), "OpenStreetMap"),
    **dict.fromkeys((".csv", ".tsv", ".parquet", ".geojson", ".gpkg"), "table"),
    ".graphml": "GraphML",
    ".tpgr": "TPGR",
    ".tntp": "TNTP",
    ".gr": "DIMACS",
    ".co": "DIMACS coordinates",
}
_NUMBER = rb"[ \t]+[-+.\deE]+"
_STARTS: dict[bytes, Format] = {
    rb"<.*<osm\b|<osm\b": "OpenStreetMap",
    rb"<.*<graphml\b|<graphml\b": "GraphML",
    rb"<.*<network[\s>]|<network[\s>]": "MATSim",
    rb"(~[^\n]*\n\s*)*<(NUMBER OF|FIRST THRU)": "TNTP",
    rb"(c\b[^\r\n]*+\s++)*+(p[ \t]+aux|v(%s){3})\s" % _NUMBER: "DIMACS coordinates",
    rb"(c\b[^\r\n]*+\s++)*+(p[ \t]+sp|a(%s){3})\s" % _NUMBER: "DIMACS",
    rb"\d+(%s){3}[ \t]*([\r\n]\s*\d+(%s){4}|\s*$)" % (_NUMBER, _NUMBER): "TPGR",
}


def format_of(source: object) -> Format:
    """A file's name has the say if it is a known one, and else its content."""
    if not isinstance(source, str | os.PathLike):
        return "NetworkX" if is_networkx(source) else "table"
    if is_gmns(source):
        return "GMNS"
    suffix = Path(re.sub(r"\.(gz|xz|bz2)$", "", os.fspath(source).lower())).suffix
    return _SUFFIXES.get(suffix) or _format_of_content(source)


def _format_of_content(path: PathLike) -> Format:
    if Path(path).is_fifo():  # whatever is read to find out would be gone
        raise InputError(f"{path}: the format of a pipe cannot be told; save it to a file")
    with open_binary(path) as file:
        start = file.read(1 << 14)
    if is_pbf(start):
        return "OpenStreetMap"
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")  # without a mark, and narrow
    for pattern, form in _STARTS.items():
        if re.match(pattern, text + b"\n", re.DOTALL):
            return form
    if text.startswith((b"<", b"{")):
        raise InputError(
            f"{path}: this is not OpenStreetMap, TPGR, DIMACS, GraphML, MATSim's network, TNTP or a table of edges"
        )
    return "table"
