"""Copies the source to where the linters see it as it is installed, since they do not follow package-dir.

build/typed is for mypy. build/imports is for import-linter, which reads no Cython: there, each compiled module is a
Python one with the same imports and cimports.
"""

import re
import shutil
from pathlib import Path

FOLDERS = {"tchlib": "tchlib", "backends": "tchlib/backends", "importers": "tchlib/importers"}
IMPORTED = re.compile(r"^\s*(?:from|c?import) (tchlib[\w.]*)", re.MULTILINE)


def lay_out(root: Path) -> None:
    shutil.rmtree(root, ignore_errors=True)
    for folder, installed in FOLDERS.items():
        shutil.copytree(folder, root / installed, ignore=shutil.ignore_patterns("*.so", "__pycache__"))


def add_stand_ins(root: Path) -> None:
    for source in [*root.rglob("*.pxd"), *root.rglob("*.pyx")]:
        with source.with_suffix(".py").open("a", encoding="utf-8") as stand_in:
            stand_in.writelines(f"import {module}\n" for module in IMPORTED.findall(source.read_text(encoding="utf-8")))


if __name__ == "__main__":
    lay_out(Path("build/typed"))
    lay_out(Path("build/imports"))
    add_stand_ins(Path("build/imports"))
