"""Finds the tables of a GMNS network, and reads its config.csv."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from tchlib._roads.traffic.titles import measure_of
from tchlib._tables import Table, read_table
from tchlib._tables.header import plain_name
from tchlib._util.files import PathLike, open_binary
from tchlib._util.warn import warn_the_caller
from tchlib.errors import FileAccessError, InputError

_SUFFIXES = (".csv", ".csv.gz", ".csv.xz", ".csv.bz2")
_BYTES_SEARCHED = 4096  # for the titles


class Config(NamedTuple):
    """The units are in metres and seconds. What the file does not say is None."""

    name: str
    length: float | None = None
    speed: float | None = None
    crs: str | None = None


class Folder:
    def __init__(self, path: PathLike, encoding: str | None) -> None:
        """From the folder, or from its link.csv."""
        folder = Path(path) if os.path.isdir(path) else Path(path).parent
        try:
            self._files = {own.name.lower(): own for own in sorted(folder.iterdir())}
        except OSError as error:
            raise FileAccessError.about(folder, error) from None
        self._encoding = encoding
        if "link" not in self:
            raise InputError(f"{path}: a folder is read as GMNS, but this one has no link.csv")

    def __contains__(self, name: str) -> bool:
        return any(name + suffix in self._files for suffix in _SUFFIXES)

    def table(self, name: str, required: Sequence[str], optional: Sequence[str] = (), **options: Any) -> Table | None:
        """None if there is no such file, or it has no rows."""
        path = next((self._files[name + suffix] for suffix in _SUFFIXES if name + suffix in self._files), None)
        if path is None:
            return None
        if name != "link" and not path.stat().st_size:
            warn_the_caller(f"{path}: the file is empty")
            return None
        table = read_table(path, required, optional, encoding=self._encoding, matters=lambda title: False, **options)
        return table.with_gaps((column.partition("|")[0] for column in optional), but={"none"}) if len(table) else None

    def config(self) -> Config:
        if (table := self.table("config", (), ("long_length", "speed", "crs"))) is None:
            return Config("config.csv")
        if len(table) > 1:
            raise table.error(1, "the table must have a single row")
        units = _unit(table, "long_length", "length", "mile or km"), _unit(table, "speed", "speed", "mph or kph")
        return Config(table.name, *units, table["crs"][0].removesuffix(".0") or None)


def is_gmns(path: PathLike) -> bool:
    if os.path.isdir(path):
        return True
    if Path(path).name.lower() not in (f"link{suffix}" for suffix in _SUFFIXES) or not os.path.isfile(path):
        return False
    with open_binary(path) as file:
        words = f"_{plain_name(file.read(_BYTES_SEARCHED).replace(bytes(1), b'').decode('latin-1'))}_"
    has_own_speeds = any(f"_{title}_" in words for title in ("speed", "maxspeed"))
    is_plain = has_own_speeds or not Path(path).with_name("node.csv").exists()  # a table of edges of the same name
    return "_from_node_" in words and ("_free_speed_" in words or not is_plain)


def _unit(table: Table, column: str, quantity: str, examples: str) -> float | None:
    if not (text := table[column][0]):
        return None
    words = plain_name(text).replace("us_survey_", "").replace("_per_", "_").split("_")
    measures = [measure_of(f"length_{words[0]}"), measure_of(f"time_{words[-1].replace('hour', 'h')}")]
    if (whole := measure_of(f"{quantity}_{'_'.join(words)}")) and whole.unit:
        return whole.unit
    if quantity == "speed" and len(words) == 2 and measures[0] and measures[1]:
        return (measures[0].unit or 1) / (measures[1].unit or 1)
    raise table.error(0, f"{column} {text!r} is no known unit, such as {examples}")
