"""Times that are written as numbers without a unit: hours, seconds, slots, or a spreadsheet's fractions of a day."""

import warnings

import numpy as np
from numpy.typing import NDArray

from tchlib._tables import Table
from tchlib._util.clock import DAY, WEEK
from tchlib.errors import InputError, TchlibWarning

SPREADSHEET_DATES = (36526, 73051)  # the years 2000 to 2099, in days since the end of 1899

_SPAN_OF_SLOTS = {**dict.fromkeys((48, 96, 144, 288, 1440), DAY), **dict.fromkeys((336, 672, 1008, 2016), WEEK)}


def bare_to_seconds(
    numbers: NDArray[np.float64],
    table: Table,
    period: float | None,
    *,
    are_hours: bool = False,
    are_titles: bool = False,
) -> NDArray[np.float64]:
    """All the numbers together tell what they are. If they do not, that is an error."""
    distinct = np.unique(numbers[~np.isnan(numbers)])
    largest, fractions = distinct.max(initial=0), distinct[distinct % 1 != 0]
    fit_minutes_as_hours = np.allclose(fractions * 60, np.round(fractions * 60), rtol=0, atol=0.4)
    if len(fractions) and (largest <= 1 or (largest <= 7 and not fit_minutes_as_hours)):
        return days_to_seconds(numbers)
    if not are_hours and (slot := _slot_length(distinct, period)):
        return (numbers - distinct[0]) * slot
    if (
        len(fractions)
        and SPREADSHEET_DATES[0] <= distinct[0]
        and largest < min(SPREADSHEET_DATES[1], distinct[0] + 366)
    ):
        raise table.fault(f"{fractions[0]:.10g} may be seconds, or a spreadsheet's date: write it as YYYY-MM-DD HH:MM")
    if largest > 1e8:
        raise table.fault(f"{largest:.0f} looks like a Unix time, which has no zone: write it in local time")
    try:
        unit = 3600 if are_hours else unit_of_bare_numbers(distinct, are_titles)
    except InputError as error:
        raise table.fault(error) from None
    for odd in fractions[np.isin(np.round(fractions % 1, 6), (0.15, 0.3, 0.45)) & (unit == 3600)][:1]:
        raise table.fault(
            f"the time {odd:.2f} may be a number of hours, or {f'{odd:.2f}'.replace('.', ':')}: write it so"
        )
    if are_titles and unit == 3600 and 24 < largest <= 168 and len(distinct) < 168 and not period:
        message = f'{table.name}: titles up to {largest:g} are read as hours of a week; else write them like "08:00"'
        warnings.warn(message, TchlibWarning, stacklevel=2)
    return numbers * unit


def days_to_seconds(days: NDArray[np.float64]) -> NDArray[np.float64]:
    """A spreadsheet saves as many digits as it shows, so 0.3333 is 08:00."""
    minutes = np.round(days * 1440)
    is_rounded = np.any([np.round(minutes / 1440, digits) == days for digits in (3, 4, 5)], axis=0)
    return np.where(is_rounded, minutes * 60, np.round(days * DAY))


def unit_of_bare_numbers(numbers: NDArray[np.float64], small_are_hours: bool) -> float:
    """The seconds in one unit of times that have none. Raises an error if there is no telling."""
    largest = np.nanmax(numbers, initial=0)
    if largest == 0 or largest > 2400:
        return 1
    if small_are_hours and largest <= 168:
        return 3600
    raise InputError(
        f'times up to {largest:g} may be hours, minutes or seconds: write them like "08:00", or name the column "hour"'
    )


def _slot_length(distinct: NDArray[np.float64], period: float | None) -> float | None:
    """For numbers that count all the slots of a day or a week, from 0 or 1."""
    if len(distinct) and distinct[0] in (0, 1) and (np.diff(distinct) == 1).all():
        for count in (len(distinct), int(distinct[-1])):  # the last may repeat the first
            if count in _SPAN_OF_SLOTS:
                return (period or _SPAN_OF_SLOTS[count]) / count
    return None
