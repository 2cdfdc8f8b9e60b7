"""What riders read: the names of stops, routes and trips."""

from collections.abc import Iterable, Mapping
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
    """The texts are kept in a JSON list, each of the feeds' once. Text 0 is blank."""

    encoded: NDArray[np.uint8]
    stop_names: Ints  # a text for each stop
    trip_texts: Ints  # a row of texts for each trip, in the order of TRIP_TEXTS

    @classmethod
    def empty(cls) -> Self:
        return cls(encode_list([""]), np.empty(0, np.int32), np.empty((0, len(TRIP_TEXTS)), np.int32))

    def followed_by(self, strings: list[str]) -> "Texts":
        if not strings:
            return self
        encoded = np.concatenate([self.encoded[:-1], [np.uint8(ord(","))], encode_list(strings)[1:]])
        return _decoded_as(Texts(encoded, self.stop_names, self.trip_texts), self.strings + strings)

    def with_trips(self, trip_texts: Any) -> "Texts":
        rows = np.ascontiguousarray(trip_texts, np.int32).reshape(-1, len(TRIP_TEXTS))
        return _decoded_as(Texts(self.encoded, self.stop_names, rows), self.strings)

    def with_stops(self, stop_names: NDArray[Any]) -> "Texts":
        return _decoded_as(Texts(self.encoded, stop_names.astype(np.int32), self.trip_texts), self.strings)

    def first(self, text_count: int, trip_count: int) -> "Texts":
        """Without those that live data has added."""
        if (text_count, trip_count) == (len(self.strings), len(self.trip_texts)):
            return self
        strings, trip_texts = self.strings[:text_count], self.trip_texts[:trip_count]
        are_known = is_within(trip_texts, 0, text_count) and is_within(self.stop_names, 0, text_count)
        require_sound((len(strings), len(trip_texts)) == (text_count, trip_count) and are_known, "names")
        return _decoded_as(Texts(encode_list(strings), self.stop_names, trip_texts), strings)

    @cached_property
    def strings(self) -> list[str]:
        return decode_list(self.encoded)

    def take(self, numbers: NDArray[Any]) -> list[str]:
        return list(map(self.strings.__getitem__, numbers.tolist()))

    def of_stop(self, stop: int) -> str:
        return self.strings[self.stop_names[stop]]

    def of_trip(self, trip: int) -> dict[str, str]:
        return dict(zip(TRIP_TEXTS, self.take(self.trip_texts[trip]), strict=True))

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        return {"texts": self.encoded, "stop_names": self.stop_names, "trip_labels": self.trip_texts.ravel()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]], stop_count: int) -> Self:
        texts = cls(arrays["texts"], arrays["stop_names"], arrays["trip_labels"].reshape(-1, len(TRIP_TEXTS)))
        references = texts.stop_names, texts.trip_texts
        is_sound = (
            texts.stop_names.shape == (stop_count,)
            and isinstance(texts.strings, list)
            and set(map(type, texts.strings)) <= {str}
            and all(array.dtype == np.int32 and is_within(array, 0, len(texts.strings)) for array in references)
        )
        require_sound(is_sound, "names")
        return texts


class NewTexts:
    """Gives numbers to texts, after those that are there."""

    def __init__(self, texts: Texts, reuses: bool) -> None:
        """With `reuses`, a text that is there keeps its number, so that numbers can be compared."""
        self._texts, self._added = texts, list[str]()
        self._numbers = dict(zip(texts.strings, range(len(texts.strings)), strict=True)) if reuses else {"": 0}

    def number(self, text: str) -> int:
        if text not in self._numbers:
            self._numbers[text] = len(self._texts.strings) + len(self._added)
            self._added.append(text)
        return self._numbers[text]

    def numbers(self, texts: Iterable[str]) -> Ints:
        return np.fromiter(map(self.number, texts), np.int32)

    def finish(self, more_trips: Any = ()) -> Texts:
        """All texts, with rows for further trips."""
        texts, rows = self._texts.followed_by(self._added), np.reshape(more_trips, (-1, len(TRIP_TEXTS)))
        return texts.with_trips(np.concatenate([texts.trip_texts, rows.astype(np.int32)])) if len(rows) else texts


def _decoded_as(texts: Texts, strings: list[str]) -> Texts:
    vars(texts)["strings"] = strings
    return texts
