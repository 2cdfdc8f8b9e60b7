"""Runs the examples in README.md, in docs/ and in the docstrings.

Each page starts in a folder of its own, and its fenced blocks run in order. A fence's first word says how:

    python     is executed. If the next block is `text`, that is what it prints.
    pycon      is a doctest. It shares its names with the page's other Python.
    sh         has its `tchlib` lines run, which must succeed. Others, such as `make`, are passed over.
    console    is the same for lines after "$ ", and each is followed by what it prints.
    csv NAME   is saved as the file NAME, and so is `toml NAME`.

The blocks `python server` run in a test of their own, which starts the page's server for them.

`...` stands for any output. A block of another kind does not run, nor one whose fence ends in `no-run`.
Tiny files stand in for the downloads `rnv.osm.pbf` and `feed.zip`, and for those of Porto Alegre and Lima.
"""

import doctest
import importlib
import pkgutil
import re
import shlex
import shutil
import textwrap
from collections import Counter
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

import numpy as np
import osmium
import pytest
import rasterio

import tchlib

from support.gtfs_feeds import Feed
from support.model_files import write_gmns
from support.osm_files import way, write, write_heights, write_streets
from support.processes import IS_SANITIZED
from support.serving import serving

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCED = re.compile(r"^ *```([^\n]*)\n(.*?)^ *```$", re.DOTALL | re.MULTILINE)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


@pytest.fixture
def downloads(tmp_path, monkeypatch):
    """A road from Ludwigshafen through Mannheim to Heidelberg, and a train through New York."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    nodes = '<node id="1" lat="49.48" lon="8.47"/><node id="2" lat="49.404" lon="8.675"/>'
    classes = enumerate(["motorway", "trunk", "primary"])
    roads = [way(number, [1, 2], {"highway": name, "maxspeed": "130"}) for number, name in classes]
    nodes += '<node id="3" lat="49.477" lon="8.445"/>'
    roads += [way(14189055, [3, 1], {"highway": "residential"}), way(258194205, [1, 3], {"highway": "residential"})]
    with osmium.SimpleWriter("rnv.osm.pbf") as writer:
        osmium.apply(write(tmp_path, nodes, *roads), writer)
    feed = Feed(tmp_path / "subway", "America/New_York")
    feed.stop("R16", stop_name="Times Sq-42 St").stop("D43", stop_name="Coney Island-Stillwell Av")
    shutil.make_archive("feed", "zip", feed.trip("Q", "R16 08:05, D43 09:00").write())
    for name in ("porto_alegre", "rail"):
        feed = Feed(tmp_path / name, "America/Sao_Paulo").stop("A", stop_lat=-30.045, stop_lon=-51.19)
        feed.stop("B", stop_lat=-30.02, stop_lon=-51.19).tables["calendar"][0]["start_date"] = 20190101
        shutil.make_archive(name, "zip", feed.trip(name, "A 14:40, B 14:45").write())
    avenue = write_streets(tmp_path, [[(-30.07, -51.19), (-30.045, -51.19), (-30.02, -51.19), (-30.01, -51.19)]])
    avenue.write_text(avenue.read_text().replace("footway", "residential"))
    with osmium.SimpleWriter("streets.osm.pbf") as writer:
        osmium.apply(avenue, writer)
    cells = rasterio.Affine(0.01, 0, -51.3, 0, -0.01, -29.9)
    write_heights(tmp_path, np.add, transform=cells).rename("elevation.tif")
    links = "link_id,from_node_id,to_node_id,length,free_speed,capacity,lanes\n1,1,2,1100,50,90,1\n2,1,2,1100,40,90,1"
    nodes, demand = "node_id,x_coord,y_coord\n1,-84,40.7\n2,-84,40.71", "orig_taz,dest_taz,total\n1,2,60"
    write_gmns(tmp_path / "gmns_lima", links, node=nodes, demand=demand)
    Path("grid.csv").write_text("id,lat,lon,jobs,schools\na,-30.045,-51.191,5,0\nb,-30.02,-51.191,20,1\n")


def follow(page, cli):
    names = {"__name__": "__main__"}
    blocks = [(fence.split(), textwrap.dedent(code)) for fence, code in FENCED.findall(page)]
    for (fence, code), (next_fence, next_code) in zip(blocks, [*blocks[1:], ([], "")], strict=False):
        match fence:
            case [*_, "no-run"]:
                pass
            case ["python"]:
                with redirect_stdout(StringIO()) as printed:
                    exec(code, names)
                if next_fence == ["text"]:
                    assert_printed(code, next_code, printed.getvalue())
            case ["pycon"]:
                examples = doctest.DocTestParser().get_doctest(code, names, "the page", None, 0)
                assert not doctest.DocTestRunner(optionflags=FLAGS).run(examples, clear_globs=False).failed
                names = examples.globs
            case ["sh"]:
                for line in code.replace("\\\n", "").splitlines():
                    run_line(line, cli)
            case ["console"]:
                for step in re.split(r"^\$ ", code.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
                    line, expected = step.split("\n", 1)
                    if (printed := run_line(line, cli)) is not None:
                        assert_printed(line, expected, printed)
            case ["csv" | "toml", name]:
                Path(name).write_text(code, encoding="utf-8")


def run_line(line, cli):
    """What the terminal shows, with stderr last; None if the line is not for tchlib."""
    if not re.match(r"(\S*/)?tchlib ", line):
        return None
    words = shlex.split(line, comments=True)[1:]
    is_redirected = words[-2:-1] == [">"]
    result = cli(*(words[:-2] if is_redirected else words))
    assert result.status == 0, f"{line}\n{result.err}"
    if is_redirected:
        Path(words[-1]).write_text(result.out, encoding="utf-8")
    return result.err if is_redirected else result.out + result.err


def assert_printed(example, expected, printed):
    assert doctest.OutputChecker().check_output(expected, printed, FLAGS), f"{example}\nprints\n{printed[:3000]}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page(page, downloads, cli):
    follow(page.read_text(encoding="utf-8"), cli)


@pytest.mark.filterwarnings("ignore:.*read as feet")
def test_the_guide_brings_lima_close_to_equilibrium(shared_data, tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    Path("gmns_lima").symlink_to(shared_data / "tables" / "gmns_lima")
    follow((ROOT / "docs" / "guides" / "assignment.md").read_text(encoding="utf-8").replace("text no-run", "text"), cli)


@pytest.mark.skipif(IS_SANITIZED, reason="VROOM's own C++ runtime does not go with the sanitizer's")
def test_the_guide_asks_its_server(downloads, cli):
    page = (ROOT / "docs" / "guides" / "serving.md").read_text(encoding="utf-8")
    follow(page, cli)
    with serving(*re.search(r"^tchlib serve (.*)", page, re.MULTILINE)[1].split()) as server:
        follow(page.replace("python server", "python").replace("```sh", "```").replace(":5000", f":{server.port}"), cli)
        assert server.live()["updates"] == 1


@pytest.mark.parametrize(
    "page",
    [
        "```python\nprint(1)\n```\n```text\n2\n```",
        "```pycon\n>>> 1\n2\n```",
        "```sh\ntchlib info missing.tch\n```",
        "```console\n$ tchlib --version\nanother\n```",
    ],
)
def test_a_wrong_example_is_noticed(page, cli):
    with pytest.raises(AssertionError):
        follow(page, cli)


def prose_of(page):
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def anchors_of(page):
    """As GitHub makes them from the headings: a repeated one is numbered."""
    headings = re.findall(r"^#+ +(.*?) *$", prose_of(page), re.MULTILINE)
    names = Counter(re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings)
    return {f"{name}-{repeat}" if repeat else name for name, count in names.items() for repeat in range(count)}


def broken_links(page):
    def leads_somewhere(link):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        return target.exists() and (not anchor or anchor in anchors_of(target))

    links = re.findall(r"\]\(([^):]+)\)", re.sub(r"`[^`\n]*`", "", prose_of(page)))
    return [link for link in links if not leads_somewhere(link)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    assert not broken_links(page)


def test_a_broken_link_is_noticed(tmp_path):
    (tmp_path / "other.md").write_text("# Choosing ε\n## `a`, b-c\n## A b-c\n```sh\n# code\n```\n", encoding="utf-8")
    sound = ["other.md", "other.md#choosing-ε", "other.md#a-b-c", "other.md#a-b-c-1", "#own", "https://example.org/#x"]
    broken = ["missing.md", "missing.md#own", "other.md#own", "other.md#code", "other.md#a-b-c-2", "#a-b-c"]
    page = tmp_path / "page.md"
    page.write_text("# Own\n" + " ".join(f"[text]({link})" for link in sound + broken), encoding="utf-8")
    assert broken_links(page) == broken


def test_the_examples_in_docstrings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names, runner = {"tchlib"}, doctest.DocTestRunner(optionflags=FLAGS)
    for package in (tchlib, *map(importlib.import_module, ["tchlib.backends", "tchlib.importers"])):
        names |= {module.name for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")}
    for name in sorted(names - {"tchlib.__main__"}):
        for examples in doctest.DocTestFinder().find(importlib.import_module(name), extraglobs={"tchlib": tchlib}):
            runner.run(examples)
    assert not runner.failures
    assert runner.tries > 40


def test_the_manual_names_all_that_is_public(cli):
    api, commands = ((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("api.md", "commands.md"))
    classes = (tchlib.Graph, tchlib.Hierarchy, tchlib.Profile, tchlib.Route, tchlib.Comparison)
    members = [name for kind in classes for name in dir(kind) if not name.startswith("_")]
    assert not [name for name in tchlib.__all__ + members if not re.search(rf"[`.]{name}\b", api)]
    listed = re.findall(r"^  (\S+)", cli("--help").out.split("Commands:")[1], re.MULTILINE)
    assert "route" in listed
    assert not [name for name in listed if f"tchlib {name} " not in commands]
