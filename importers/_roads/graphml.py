"""GraphML files, as NetworkX and OSMnx save them."""

import io
import re
from typing import Any
from xml.etree.ElementTree import ParseError

from tchlib._util.files import PathLike, read_all
from tchlib.errors import InputError

_PLAIN_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,17}")


def read_graphml(path: PathLike) -> Any:
    """The NetworkX graph. As in a table, its ids are numbers if all of them are plain whole numbers."""
    import networkx as nx

    content = read_all(path)
    try:
        graph = nx.read_graphml(io.BytesIO(content), force_multigraph=True)
    except (ParseError, nx.NetworkXError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"{path}: the GraphML file is cut off or damaged ({error})") from None
    for kind, members in (("node", graph.nodes(data=True)), ("edge", graph.edges(data=True))):
        if isinstance(defaults := graph.graph.get(f"{kind}_default"), dict):
            for *_, data in members:
                data.update(defaults | data)
    return nx.relabel_nodes(graph, int) if all(map(_PLAIN_NUMBER.fullmatch, graph)) else graph
