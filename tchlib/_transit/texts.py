"""What riders read: the names of stops, routes and trips."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tchlib._transit.schedule import Ints, is_within, require_sound
from tchlib._util.ids import decode_list, encode_list

TRIP_LABELS = ("trip_id", "trip_name", "headsign", "route_id", "route_name", "mode")


@dataclass(frozen=True, eq=False)
class Labels:
    """Each distinct text is kept once, in a JSON list. Text 0 is blank."""

    encoded_texts: NDArray[np.uint8]
    stop_names: Ints  # a text for each stop
    trip_labels: Ints  # a row of texts for each trip, in the order of TRIP_LABELS

    @classmethod
    def of(cls, texts: list[str], stop_names: NDArray[Any], trip_labels: NDArray[Any]) -> Self:
        return cls(encode_list(texts), stop_names.astype(np.int32), np.ascontiguousarray(trip_labels, np.int32))

    @cached_property
    def texts(self) -> list[str]:
        return decode_list(self.encoded_texts)

    def of_stop(self, stop: int) -> str:
        return self.texts[self.stop_names[stop]]

    def of_trip(self, trip: int) -> dict[str, str]:
        return {label: self.texts[text] for label, text in zip(TRIP_LABELS, self.trip_labels[trip], strict=True)}

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        return {"texts": self.encoded_texts, "stop_names": self.stop_names, "trip_labels": self.trip_labels.ravel()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]], stop_count: int) -> Self:
        labels = cls(arrays["texts"], arrays["stop_names"], arrays["trip_labels"].reshape(-1, len(TRIP_LABELS)))
        references = labels.stop_names, labels.trip_labels
        is_sound = (
            labels.stop_names.shape == (stop_count,)
            and isinstance(labels.texts, list)
            and all(isinstance(text, str) for text in labels.texts)
            and all(array.dtype == np.int32 and is_within(array, 0, len(labels.texts)) for array in references)
        )
        require_sound(is_sound, "names")
        return labels
