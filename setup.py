"""Compiles the Cython modules. TCHLIB_CHECKED=1 adds bounds checks and sanitizers."""

import os
import shutil
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

PACKAGE_OF_FOLDER = {"tchlib": "tchlib", "backends": "tchlib.backends", "importers": "tchlib.importers"}
CHECKED = os.environ.get("TCHLIB_CHECKED") == "1"
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
INCLUDE = Path("build/include")


def stage_declarations() -> None:
    """Lay the .pxd files out as they are installed, since cimport ignores package-dir."""
    for folder, package in PACKAGE_OF_FOLDER.items():
        for source in Path(folder).rglob("*.pxd"):
            copy = INCLUDE.joinpath(*package.split("."), source.relative_to(folder))
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(source, copy)


def extension(folder: str, source: Path) -> Extension:
    name = ".".join([PACKAGE_OF_FOLDER[folder], *source.relative_to(folder).with_suffix("").parts])
    # Fused multiply-adds would make a hierarchy depend on the processor that built it.
    flags = ["-std=c++17", "-ffp-contract=off", "-Wno-unused"]
    flags += ["-O1", "-g1", "-D_GLIBCXX_ASSERTIONS", *SANITIZERS] if CHECKED else ["-O3", "-g0", "-fno-wrapv"]
    return Extension(
        name,
        [str(source)],
        language="c++",
        include_dirs=["tchlib/_core"],
        depends=[str(header) for header in Path("tchlib/_core").glob("*.h")],
        extra_compile_args=flags,
        extra_link_args=SANITIZERS if CHECKED else [],
    )


stage_declarations()
setup(
    ext_modules=cythonize(
        [extension(folder, source) for folder in PACKAGE_OF_FOLDER for source in sorted(Path(folder).rglob("*.pyx"))],
        build_dir="build/checked-sources" if CHECKED else "build/sources",
        include_path=[str(INCLUDE)],
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
