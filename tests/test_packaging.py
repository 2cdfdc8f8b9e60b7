"""What an install needs. .ci/install tries real ones."""

import ast
import importlib
import inspect
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = [ROOT / "tchlib", ROOT / "backends", ROOT / "importers"]


def files(pattern):
    return sorted(path for folder in FOLDERS for path in folder.rglob(pattern))


def module_of(path):
    return ".".join(["tchlib", *path.relative_to(ROOT).with_suffix("").parts]).replace("tchlib.tchlib", "tchlib")


def test_every_folder_with_modules_is_a_package():
    assert {path.parent for path in files("__init__.py")} == {path.parent for path in files("*.py") + files("*.pyx")}


def test_every_compiled_module_that_python_imports_has_a_stub():
    text = "\n".join(path.read_text() for path in files("*.py") + files("*.pyi"))
    imported = [path for path in files("*.pyx") if re.search(rf"from {module_of(path)} import", text)]
    assert len(imported) > 10
    assert [path for path in imported if not path.with_suffix(".pyi").exists()] == []


@pytest.mark.parametrize("stub", files("*.pyi"), ids=module_of)
def test_a_stub_promises_only_what_its_module_has(stub):
    def check(nodes, owner):
        for node in nodes:
            if isinstance(node, ast.ClassDef):
                check(node.body, getattr(owner, node.name))
            elif isinstance(node, ast.FunctionDef) and not node.name.startswith("__"):
                actual = getattr(owner, node.name)
                if not node.decorator_list:
                    promised = node.args.posonlyargs + node.args.args + node.args.kwonlyargs
                    assert [argument.arg for argument in promised] == list(inspect.signature(actual).parameters)

    check(ast.parse(stub.read_text()).body, importlib.import_module(module_of(stub)))


def test_an_uncompiled_checkout_says_so(tmp_path):
    shutil.copytree(ROOT / "tchlib", tmp_path / "tchlib", ignore=shutil.ignore_patterns("*.so", "__pycache__"))
    result = subprocess.run([sys.executable, "-S", "-c", "import tchlib"], cwd=tmp_path, capture_output=True, text=True)
    assert re.search(r"ImportError: tchlib's compiled modules are missing .* checkout.* run `make`", result.stderr)
