"""What an import keeps of each segment, so that a loaded file can list its roads and change them."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tchlib._model.network import Arrays, SomeArrays
from tchlib._util.columns import packed, unpacked
from tchlib.errors import HierarchyFileError

NO_SEGMENT = -1  # of an edge that only gathers the arrivals at an id

_PREFIXES = ("segment_", "sign_")


@dataclass(frozen=True, eq=False)
class SegmentFacts:
    """The arrays are unpacked only when they are asked for. docs/format.md lists them."""

    count: int
    edge_count: int  # with the closed edges
    arrays: Arrays

    def with_edges(self, edge_segments: NDArray[np.int64]) -> Self:
        offsets = (edge_segments - np.arange(len(edge_segments))).astype(np.int32)  # most edges are their own segment
        return replace(self, edge_count=len(edge_segments)).adding(edge_offsets=offsets)

    def adding(self, **columns: NDArray[Any] | None) -> Self:
        arrays = dict(self.arrays)
        for name, values in columns.items():
            arrays |= {} if values is None else packed(f"segment_{name}", values)
        return replace(self, arrays=arrays)

    def column(self, name: str, count: int | None = None) -> NDArray[Any] | None:
        """With a value for each segment, unless another count is given."""
        try:
            return unpacked(self.arrays, f"segment_{name}", self.count if count is None else count)
        except (ValueError, IndexError, TypeError):
            raise HierarchyFileError(f"the file is damaged: its segments' {name} do not fit its roads") from None

    def start_at_bends(self) -> NDArray[np.bool_]:
        """For each segment, whether it only goes on with the road of the one before it."""
        if (bits := self.arrays.get("sign_has_entered")) is None:
            return np.zeros(self.count, bool)
        if bits.dtype != np.uint8 or bits.ndim != 1:
            raise HierarchyFileError("the file is damaged: its segments' bends do not fit its roads")
        return np.unpackbits(bits, count=self.count).view(bool)

    def edge_segments(self) -> NDArray[np.int64]:
        segments = np.arange(self.edge_count)
        if (offsets := self.column("edge_offsets", self.edge_count)) is not None:
            np.add(segments, offsets, out=segments, casting="unsafe")
        if not NO_SEGMENT <= segments.min(initial=0) <= segments.max(initial=0) < max(self.count, 1):
            raise HierarchyFileError("the file is damaged: an edge is part of no segment")
        return segments

    def to_settings(self) -> dict[str, Any]:
        return {"segments": {"count": self.count, "edges": self.edge_count, "sections": sorted(self.arrays)}}

    @classmethod
    def from_parts(cls, settings: dict[str, Any], arrays: Arrays) -> Self | None:
        """None for the formats that lack them."""
        own = SomeArrays(arrays, {name: name for name in arrays if name.startswith(_PREFIXES)})
        if "segments" not in settings and not own:
            return None
        said = settings["segments"]
        count, edge_count = said["count"], said["edges"]
        if not (
            type(count) is type(edge_count) is int and 0 <= count <= edge_count and said["sections"] == sorted(own)
        ):
            raise ValueError("the segments do not fit their sections")
        return cls(count, edge_count, own)
