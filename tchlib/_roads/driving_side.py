"""Where traffic keeps left, for the networks that do not say. The outlines are rough, so borders need the option."""

import numpy as np
from numpy.typing import NDArray

DRIVING_SIDE = "driving side"  # among the facts
SIDE_NUMBERS = {"right": 1, "left": -1}

# South, west, north and east.
_ISLANDS = {
    "Malta": (35.7, 14.1, 36.2, 14.7),
    "Cyprus": (34.5, 32.2, 35.8, 34.7),
    "Jersey and Guernsey": (49.1, -2.8, 49.8, -1.98),
    "Hong Kong": (22.14, 113.83, 22.51, 114.45),
    "Macau": (22.1, 113.53, 22.215, 113.6),
    "Australia": (-44, 112, -9, 160),
    "New Zealand": (-48, 166, -34, 179),
    "Fiji": (-19.5, 176.5, -15.5, 180),
    "Samoa and Tonga": (-22, -176, -13.3, -171.3),
    "Mauritius": (-20.6, 57.2, -19.6, 63.6),
    "Seychelles": (-5, 55, -4, 56),
    "the Maldives": (-1, 72.5, 7.2, 74),
    "Jamaica and the Caymans": (17.6, -81.5, 19.75, -76.1),
    "the Bahamas": (23.4, -79.4, 27.3, -74),
    "Bermuda": (32.2, -65, 32.5, -64.6),
    "the Virgin Islands": (17.6, -65.1, 18.8, -64.2),
    "Antigua, St Kitts and Montserrat": (16.6, -62.9, 17.43, -61.6),
    "Dominica": (15.1, -61.6, 15.7, -61.2),
    "St Lucia to Trinidad, and Barbados": (10.03, -61.8, 14.2, -59.3),
}
# Latitudes and longitudes in turn.
_OUTLINES = {
    "Britain and Ireland": "49.8 -11  49.9 -2  50.6 0.8  51.1 1.55  52.5 2.5  61.2 0  58.5 -11",
    "Japan": "23.8 122.7  31 127.8  34 128.6  35 129.6  42 138.5  45.7 141  45.6 142.6  43.3 145.9  23.8 146",
    "South Asia": "5.5 79  24 66  25 61.6  29.5 61.5  29.6 66.2  34 71  36.9 72.5  35.5 77.8  30.4 81.5  28 87  "
    "29.3 96  27.8 97.3  24 94.2  21 92.4  6 94",
    "Thailand": "6.5 98  10 98.5  12 99.5  15 98.2  18.5 97.5  20.4 99.9  19.5 101.2  17.5 101  17.9 102.7  "
    "18.4 103.8  17.4 104.8  15.7 105.6  14.4 105.2  14.2 102.9  11.7 102.8  6.5 102.5",
    "Malaysia to New Guinea": "6.5 94.5  6.5 103  7.3 117  5 119.5  5 127.5  -1 156  -11.5 163  -11.5 120  -7 102",
    "Southern and East Africa": "-35 17  -17.4 11.6  -17.5 22.9  -13 22  -11 24.2  -12.2 27.9  -12.3 29  -8.3 28.9  "
    "-8.2 30.6  -4.4 29.6  -3 30.9  -1.1 30.5  -1.4 29.6  3.7 30.9  4.6 35  3.5 39.5  4 41.8  -1.7 41.6  "
    "-15 41.2  -35 33",
    "Guyana and Suriname": "8.4 -59.8  5.9 -61.2  3.6 -59.8  1.3 -58.8  2.3 -54.2  5.4 -54.1  6.3 -54",
}


def sides_at(points: NDArray[np.float64]) -> NDArray[np.int64]:
    """The number of the side for rows of latitude and longitude.

    >>> sides_at(np.array([[51.5, -0.1], [50.95, 1.85], [35.7, 139.7], [35.1, 129.0]]))  # London, Calais, Tokyo, Busan
    array([-1,  1, -1,  1])
    """
    boxes = np.array(list(_ISLANDS.values()))
    is_within = (boxes[:, :2] <= points[:, None]) & (points[:, None] <= boxes[:, 2:])
    keeps_left = (is_within[..., 0] & is_within[..., 1]).any(axis=1)
    lat, lon = points.T[:, :, None]
    for outline in _OUTLINES.values():
        corners = np.array(outline.split(), float).reshape(-1, 2)
        (south, west), (north, east) = corners.T, np.roll(corners, 1, axis=0).T
        is_east_of_it = ((lon - west) * (north - south) > (east - west) * (lat - south)) == (north > south)
        keeps_left |= (((south > lat) != (north > lat)) & is_east_of_it).sum(axis=1) % 2 == 1
    return np.where(keeps_left, SIDE_NUMBERS["left"], SIDE_NUMBERS["right"])
