"""Follows docs/roads.md, on an extract with one road."""

import doctest
import re
import shlex
from pathlib import Path

import osmium
from osm_files import way, write

PAGE = (Path(__file__).parents[1] / "docs" / "roads.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def test_the_examples_run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nodes = '<node id="1" lat="49.48" lon="8.47"/><node id="2" lat="49.404" lon="8.675"/>'
    roads = [way(number, [1, 2], {"highway": name}) for number, name in enumerate(["motorway", "trunk", "primary"])]
    with osmium.SimpleWriter("rnv.osm.pbf") as writer:
        osmium.apply(write(tmp_path, nodes, *roads), writer)
    for name, table in zip(["speeds.csv", "trips.csv"], blocks("csv"), strict=True):
        Path(name).write_text(table)

    for line in "".join(blocks("sh")).splitlines():
        result = cli(*shlex.split(line)[1:])
        assert result.status == 0, result.err
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks("pycon")), {}, "roads.md", None, 0)
    assert doctest.DocTestRunner().run(examples) == (0, len(examples.examples))
