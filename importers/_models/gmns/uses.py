"""Tells whether a cell of `allowed_uses` lets the vehicle in."""

import re

import numpy as np
from numpy.typing import NDArray

from tchlib._tables import Table
from tchlib._util.text import listing
from tchlib._util.warn import warn_the_caller
from tchlib.importers._models.gmns.folder import Folder

# The groups of the specification's examples. Those of a network's own use_group.csv take their place.
_GROUPS = {
    "all": {"auto", "walk", "bike"},
    "auto": {"car", "truck", "bus"},
    "car": {"sov", "hov2", "hov3+"},
}
_USES = {
    "car": {"sov", "car", "drive"},
    "van": {"sov", "car", "drive", "van"},
    "truck": {"truck", "hgv", "freight"},
    "bicycle": {"bike", "bicycle"},
    "foot": {"walk", "ped", "pedestrian", "foot"},
}
_FOR_NOBODY = {"none", "hov", "transit", "taxi", "rail", "shoulder", "parking", "twltl", "emergency"}


class Uses:
    def __init__(self, folder: Folder, kind: str) -> None:
        self._own, self._groups = _USES[kind], dict(_GROUPS)
        if groups := folder.table("use_group", ("use_group", "uses")):
            rows = zip(groups["use_group"], groups["uses"], strict=True)
            self._groups |= {name.lower(): _words(uses) for name, uses in rows}
        defined = folder.table("use_definition", ("use",))
        self._known = _FOR_NOBODY.union(self._groups, *_GROUPS.values(), *_USES.values())
        self._known |= {use.lower() for use in defined.peek("use")} if defined else set()

    def allow(self, table: Table) -> NDArray[np.bool_]:
        """For each row. A blank cell allows all."""
        named = self._members({word for cell in table.peek("allowed_uses") for word in _words(cell)})
        if unknown := sorted(named - self._known):
            message = f"{table.name}: the uses {listing(unknown)} are unknown, and let no vehicle in"
            warn_the_caller(f"{message}; use_group.csv can define them by car, truck, bike and walk")
        return table.convert(
            "allowed_uses", lambda cell: not cell or bool(self._members(_words(cell)) & self._own), bool
        )

    def _members(self, words: set[str]) -> set[str]:
        """With those of their groups, and of the groups in those."""
        while more := {use for word in words for use in self._groups.get(word, ())} - words:
            words = words | more
        return words


def _words(cell: str) -> set[str]:
    return {word.strip(" '\"[]") for word in re.split("[,;|]", cell.lower())} - {""}
