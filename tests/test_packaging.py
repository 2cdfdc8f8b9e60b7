"""What an install needs. .ci/install tries real ones."""

import ast
import importlib
import re
import shutil
import subprocess
import sys
import sysconfig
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
def test_a_stub_has_the_constructors_and_attributes_of_its_module(stub):
    """`make stubs` checks all the rest, but cannot see into these parts of a compiled class."""
    module, source = importlib.import_module(module_of(stub)), stub.with_suffix(".pyx").read_text()
    for kind in (node for node in ast.parse(stub.read_text()).body if isinstance(node, ast.ClassDef)):
        body = re.search(rf"^cdef class {kind.name}\b.*\n(?:\n| .*\n)*", source, re.MULTILINE)
        for node in kind.body if body else []:
            if isinstance(node, ast.AnnAssign):
                assert hasattr(getattr(module, kind.name), node.target.id), f"{kind.name}.{node.target.id}"
            elif isinstance(node, ast.FunctionDef) and node.name == "__init__":
                assert [argument.arg for argument in node.args.args] == constructor_of(body[0]), kind.name


def constructor_of(cython_class):
    """The names of its parameters."""
    parameters = re.search(r"def __init__\((.*?)\):", cython_class, re.DOTALL)[1]
    declarations = re.sub(r"\[.*?\]| not None|=[^,]*", "", parameters).strip().removesuffix(",").split(",")
    return [declaration.split()[-1] for declaration in declarations]


def test_an_uncompiled_checkout_says_so(tmp_path):
    shutil.copytree(ROOT / "tchlib", tmp_path / "tchlib", ignore=shutil.ignore_patterns("*.so", "__pycache__"))
    code = f"import sys; sys.path.append({sysconfig.get_path('platlib')!r}); import tchlib"  # without any .pth file
    result = subprocess.run([sys.executable, "-S", "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert re.search(r"ImportError: tchlib's compiled modules are missing .* checkout.* run `make`", result.stderr)
