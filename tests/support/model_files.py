"""Writes the network files of traffic models."""

import pandas as pd

CONFIG = {"long_length": "meter", "speed": "kph", "crs": 4326}


def write_gmns(folder, link, **tables):
    """Each table is a list of dicts, or the text of its file. None leaves config.csv out."""
    folder.mkdir(exist_ok=True)
    for name, rows in ({"link": link, "config": [CONFIG]} | tables).items():
        if isinstance(rows, str):
            (folder / f"{name}.csv").write_text(rows, encoding="utf-8")
        elif rows:
            pd.DataFrame(rows, dtype=object).to_csv(folder / f"{name}.csv", index=False)
    return folder


def write_tntp(path, links, first_thru_node=1, header="~ init_node term_node capacity length free_flow_time b power ;"):
    """A link is its two nodes, a capacity, a length and a time."""
    nodes = max(max(link[:2]) for link in links)
    counts = {"NUMBER OF ZONES": first_thru_node - 1, "NUMBER OF NODES": nodes, "FIRST THRU NODE": first_thru_node}
    lines = [f"<{name}> {count}" for name, count in (counts | {"NUMBER OF LINKS": len(links)}).items()]
    rows = ["\t" + "\t".join(map(str, [*link, 0.15, 4, 0, 0, 1, ";"])) for link in links]
    path.write_text("\n".join([*lines, "<END OF METADATA>", "", header, *rows, ""]))
    return path


def element(tag, inside="", **attributes):
    listed = "".join(f' {name.rstrip("_")}="{value}"' for name, value in attributes.items())
    return f"<{tag}{listed}>{inside}</{tag}>\n"


def attributes(**values):
    return element("attributes", "".join(element("attribute", value, name=name) for name, value in values.items()))


def matsim_link(id, start, end, length=1000, freespeed=10, inside="", **more):
    usual = {"length": length, "freespeed": freespeed, "capacity": 600, "permlanes": 1}
    return element("link", inside, id=id, from_=start, to=end, **usual | more)


def write_matsim(path, nodes, links, crs=None, doctype="", capperiod="01:00:00"):
    """`nodes` maps ids to x and y."""
    listed = "".join(element("node", id=name, x=x, y=y) for name, (x, y) in nodes.items())
    inside = attributes(coordinateReferenceSystem=crs) if crs else ""
    inside += element("nodes", listed) + element("links", "".join(links), capperiod=capperiod)
    path.write_text(f'<?xml version="1.0" encoding="UTF-8"?>\n{doctype}\n{element("network", inside)}')
    return path


def write_events(path, *events):
    """An event is its time, its links, and the type and value of their free speed."""
    listed = (
        element(
            "networkChangeEvent",
            "".join(element("link", refId=link) for link in links) + element("freespeed", type=kind, value=value),
            startTime=time,
        )
        for time, links, kind, value in events
    )
    path.write_text(element("networkChangeEvents", "".join(listed), xmlns="http://www.matsim.org/files/dtd"))
    return path
