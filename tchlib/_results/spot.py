"""A place on a road."""

from dataclasses import dataclass

from tchlib._util.ids import Id


@dataclass(frozen=True)
class Spot:
    """Where a road comes closest to a point.

    Attributes
    ----------
    lat, lon
        In degrees.
    distance
        The metres from the point.
    name
        The road's, which may be blank.
    segment
        Its number in `segments()`. On a two-way road, that is the direction that fits the heading, or else either.
    source, target
        The ids of that segment's nodes.
    heading
        Its direction there in degrees from north, if only this one fits the point's heading. Otherwise None.
    """

    lat: float
    lon: float
    distance: float
    name: str
    segment: int
    source: Id
    target: Id
    heading: float | None
