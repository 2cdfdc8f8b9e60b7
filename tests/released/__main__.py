"""Records a release: cd tests && python -m released COMMIT, with the build of that commit. A record never changes."""

import json
import pickle
import sys
import tempfile
from pathlib import Path

import tchlib

from released import FIXTURES, pickles, surface


def write_json(path, entries):
    """A line for each entry, so that grep finds it."""
    lines = (f"{json.dumps(name)}: {json.dumps(entry, ensure_ascii=False)}" for name, entry in entries.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def main(commit):
    folder = FIXTURES / commit
    (folder / "pickles").mkdir(parents=True)
    (folder / "files").mkdir()
    write_json(folder / "names.json", surface.names())
    write_json(folder / "modules.json", surface.modules())
    write_json(folder / "commands.json", surface.commands())
    write_json(folder / "declarations.json", surface.declarations())
    with tempfile.TemporaryDirectory() as scratch:
        samples = pickles.samples(Path(scratch))
        for name, sample in samples.items():
            (folder / "pickles" / f"{name}.pickle").write_bytes(pickle.dumps(sample))
            if isinstance(sample, tchlib.Hierarchy):
                sample.save(folder / "files" / f"{name}.tch")
        write_json(folder / "pickles.json", {name: pickles.observe(sample) for name, sample in samples.items()})


if __name__ == "__main__":
    main(*sys.argv[1:])
