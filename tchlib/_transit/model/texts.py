"""What riders read: the names of stops, routes and trips."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tchlib._transit.model.schedule import Ints, is_within, require_sound
from tchlib._util.ids import decode_list, encode_list
from tchlib._util.lazy import cached_property

TRIP_TEXTS = ("trip_id", "trip_name", "headsign", "route_id", "route_name", "mode")


@dataclass(frozen=True, eq=False)
class Texts:
    """Each distinct text is kept once, in a JSON list. Text 0 is blank."""

    encoded: NDArray[np.uint8]
    stop_names: Ints  # a text for each stop
    trip_texts: Ints  # a row of texts for each trip, in the order of TRIP_TEXTS

    @classmethod
    def of(cls, texts: list[str], stop_names: NDArray[Any], trip_texts: NDArray[Any]) -> Self:
        return cls(encode_list(texts), stop_names.astype(np.int32), np.ascontiguousarray(trip_texts, np.int32))

    @cached_property
    def strings(self) -> list[str]:
        return decode_list(self.encoded)

    def of_stop(self, stop: int) -> str:
        return self.strings[self.stop_names[stop]]

    def of_trip(self, trip: int) -> dict[str, str]:
        return dict(zip(TRIP_TEXTS, map(self.strings.__getitem__, self.trip_texts[trip].tolist()), strict=True))

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        return {"texts": self.encoded, "stop_names": self.stop_names, "trip_labels": self.trip_texts.ravel()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]], stop_count: int) -> Self:
        texts = cls(arrays["texts"], arrays["stop_names"], arrays["trip_labels"].reshape(-1, len(TRIP_TEXTS)))
        references = texts.stop_names, texts.trip_texts
        is_sound = (
            texts.stop_names.shape == (stop_count,)
            and isinstance(texts.strings, list)
            and all(isinstance(text, str) for text in texts.strings)
            and all(array.dtype == np.int32 and is_within(array, 0, len(texts.strings)) for array in references)
        )
        require_sound(is_sound, "names")
        return texts
