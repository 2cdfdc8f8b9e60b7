"""The kinds of vehicle, by the standard's route types and by the extended ones."""

_ROUTE_TYPES = {
    "tram": [0, *range(900, 1000)],
    "metro": [1, *range(400, 405), *range(406, 700)],
    "train": [2, *range(100, 200), *range(300, 400)],
    "bus": [3, *range(200, 300), *range(700, 800)],
    "ferry": [4, *range(1000, 1100), *range(1200, 1300)],
    "cable tram": [5, 1701],
    "aerial lift": [6, *range(1300, 1400)],
    "funicular": [7, *range(1400, 1500)],
    "trolleybus": [11, *range(800, 900)],
    "monorail": [12, 405],
    "flight": [*range(1100, 1200)],
    "taxi": [*range(1500, 1600)],
}
_OTHER_NAMES = {
    "light rail": "tram",
    "streetcar": "tram",
    "subway": "metro",
    "underground": "metro",
    "rail": "train",
    "cable car": "cable tram",
    "gondola": "aerial lift",
}
_FIRST_EXTENDED_TYPE = 100

MODES = list(_ROUTE_TYPES)
MODE_OF_ROUTE_TYPE = {route_type: mode for mode, route_types in _ROUTE_TYPES.items() for route_type in route_types}


def route_types_of(mode: str) -> list[int]:
    """Those that a name or a number stands for. An extended type is only itself, or if it is round, its hundred.

    >>> route_types_of("Subway") == route_types_of("1"), route_types_of("109"), route_types_of("hovercraft")
    (True, [109], [])
    """
    name = " ".join(mode.lower().replace("_", " ").replace("-", " ").split())
    if not (name.isdecimal() and len(name) < 9):
        return _ROUTE_TYPES.get(_OTHER_NAMES.get(name, name), [])
    if (number := int(name)) < _FIRST_EXTENDED_TYPE:
        return _ROUTE_TYPES.get(MODE_OF_ROUTE_TYPE.get(number, ""), [])
    return [number] if number % 100 else [*range(number, number + 100)]
