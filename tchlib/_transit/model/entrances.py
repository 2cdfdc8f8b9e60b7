"""Where riders enter and leave stops: through the entrances of their station, or else at the stop itself."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tchlib._model.network import Arrays, part
from tchlib._util.ragged import mask_of, matches

_IN_FILES = "entrance_"


@dataclass(frozen=True, eq=False)
class Entrances:
    """A row for each stop and each entrance that pathways connect it with."""

    stops: NDArray[np.int32]  # ascending
    coordinates: NDArray[np.float64]
    seconds_in: NDArray[np.float64]  # whole ones, or infinite where there is no way
    seconds_out: NDArray[np.float64]

    @classmethod
    def none(cls) -> Self:
        return cls(np.empty(0, np.int32), np.empty((0, 2)), np.empty(0), np.empty(0))

    def __len__(self) -> int:
        return len(self.stops)

    def for_all(self, stop_coordinates: NDArray[np.float64]) -> "Entrances":
        """With a row for each stop itself, which is no way in or out if it has entrances, but keeps it in reach."""
        stops = np.arange(len(stop_coordinates), dtype=np.int32)
        seconds = np.where(mask_of(len(stops), self.stops), np.inf, 0)
        return self.joined(Entrances(stops, stop_coordinates, seconds, seconds))

    def joined(self, more: "Entrances") -> "Entrances":
        order = np.argsort(np.append(self.stops, more.stops), kind="stable")
        return Entrances(*(np.concatenate([own, getattr(more, name)])[order] for name, own in vars(self).items()))

    def of(self, stops: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Pairs of a position among these stops and a row."""
        return matches(stops.astype(np.int32), self.stops)

    def seconds(self, inward: Any) -> NDArray[np.float64]:
        return self.seconds_in if inward else self.seconds_out

    def between(self, here: NDArray[Any], there: NDArray[Any]) -> tuple[NDArray[np.int64], ...]:
        """For pairs of stops, each row by which to leave the first with each by which to enter the second."""
        pairs, exits = self.of(here)
        which, entries = self.of(there[pairs])
        return pairs[which], exits[which], entries

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        return {_IN_FILES + name: array.ravel() for name, array in vars(self).items() if len(self)}

    @classmethod
    def from_arrays(cls, arrays: Arrays, stop_count: int) -> Self:
        """Arrays that do not fit together raise a ValueError."""
        if not any(name.startswith(_IN_FILES) for name in arrays):
            return cls.none()
        stops = part(arrays, _IN_FILES + "stops", np.int32)
        coordinates, *seconds = (
            part(arrays, _IN_FILES + field.name, np.float64, size * len(stops))
            for field, size in zip(fields(cls)[1:], (2, 1, 1), strict=True)
        )
        is_sound = (np.diff(stops, prepend=0, append=stop_count - 1) >= 0).all()
        is_sound &= (np.abs(coordinates := coordinates.reshape(-1, 2)) <= (90, 180)).all()
        are_whole = all(((own == np.inf) | (own == np.clip(own, 0, 1 << 28).round())).all() for own in seconds)
        if not (is_sound and are_whole):
            raise ValueError("its entrances make no sense")
        return cls(stops, coordinates, *seconds)
