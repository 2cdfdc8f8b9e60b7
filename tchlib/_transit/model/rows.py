"""Small tables of whole numbers, without pandas, which a loaded file should not have to import."""

import inspect
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Self, TypeAlias, dataclass_transform

import numpy as np
from numpy.typing import NDArray

from tchlib._model.network import Arrays, part
from tchlib._transit.model.schedule import is_within, require_sound

Flags: TypeAlias = NDArray[np.bool_]
Ranges: TypeAlias = Mapping[str, tuple[int, int]]  # by column: its least value, and one more than its greatest


@dataclass_transform(frozen_default=True, eq_default=False)
class Rows:
    """Each field is a column, of `Ints` or of `Flags`. A single value may be given for a whole column.

    Subclasses read as dataclasses do, but so many real ones would slow down every import of tchlib.
    """

    _dtypes: ClassVar[dict[str, type]] = {}

    def __init_subclass__(cls) -> None:
        own = inspect.get_annotations(cls)
        cls._dtypes = cls._dtypes | {name: bool if kind is Flags else np.int32 for name, kind in own.items()}

    def __init__(self, *columns: Any, **named: Any) -> None:
        named.update(zip(self._dtypes, columns, strict=False))
        arrays: dict[str, Any] = {name: np.asarray(named[name], dtype, "C") for name, dtype in self._dtypes.items()}
        count = next((len(array) for array in arrays.values() if array.ndim), 1)
        vars(self).update({name: array if array.ndim else np.full(count, array) for name, array in arrays.items()})

    @classmethod
    def of(cls, *columns: Any, **named: Any) -> Self:
        """From anything that NumPy can convert."""
        return cls(*columns, **named)

    @classmethod
    def of_tuples(cls, rows: Any = ()) -> Self:
        return cls(*np.array(rows, np.int32).reshape(-1, len(cls._dtypes)).T)

    def to_tuples(self) -> Iterator[tuple[int, ...]]:
        return zip(*(column.tolist() for column in vars(self).values()), strict=True)

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def take(self, rows: Any) -> Self:
        """Those that positions, a mask or a slice select."""
        rows = np.flatnonzero(rows) if getattr(rows, "dtype", None) == np.bool_ else rows
        return self.of(*(column[rows] for column in vars(self).values()))

    def then(self, *others: Self) -> Self:
        if not any(map(len, others)):
            return self
        return self.of(*(np.concatenate([getattr(own, name) for own in (self, *others)]) for name in vars(self)))

    def changed(self, **columns: Any) -> Self:
        return self.of(**vars(self) | columns)

    def renumbered(self, numbers: NDArray[Any], *names: str) -> Self:
        """With new numbers in these columns. Negative ones stay."""
        columns, padded = {name: getattr(self, name) for name in names}, np.append(numbers, 0)
        return self.changed(**{name: np.where(old < 0, old, padded[old.clip(-1)]) for name, old in columns.items()})

    def to_arrays(self, prefix: str) -> dict[str, NDArray[Any]]:
        """None for a table without rows."""
        return {f"{prefix}_{name}": column.astype(np.int32) for name, column in vars(self).items() if len(self)}

    @classmethod
    def from_arrays(cls, arrays: Arrays, prefix: str) -> Self:
        """Arrays that do not fit together raise a ValueError."""
        names = [f"{prefix}_{name}" for name in cls._dtypes]
        if not any(name in arrays for name in names):
            return cls.of_tuples()
        columns = [part(arrays, name, np.int32) for name in names]
        flags = (column for column, dtype in zip(columns, cls._dtypes.values(), strict=True) if dtype is bool)
        if len(set(map(len, columns))) > 1 or not all(is_within(column, 0, 2) for column in flags):
            raise ValueError(f"the columns of {prefix} do not fit each other")
        return cls.of(*columns)

    def check(self, ranges: Ranges, what: str) -> None:
        """There must be a range for each column of numbers. One serves both for `from_x` and for `to_x`."""
        for name, column in vars(self).items():
            if column.dtype != bool:
                require_sound(is_within(column, *ranges[name.removeprefix("from_").removeprefix("to_")]), what)
