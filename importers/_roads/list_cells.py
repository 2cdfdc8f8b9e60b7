"""Cells that may hold several values, as OSMnx writes them for an edge that it has joined from several ways."""

import re

_LIST = re.compile(r"[\[{(](.*)[\]})]", re.DOTALL)


def members(cell: str) -> list[str]:
    """The values, whether there is one or a list of them.

    >>> members("['primary', 'tertiary']"), members("{1,2}"), members("30 mph"), members("")
    (['primary', 'tertiary'], ['1', '2'], ['30 mph'], [])
    """
    listed = _LIST.fullmatch(cell)
    parts = re.findall(r"""'([^']*)'|"([^"]*)"|([^,\s][^,]*)""", listed[1]) if listed else [(cell,)]
    return [value for part in parts if (value := "".join(part).strip()) not in ("", "nan", "None")]
