"""Compiles the Cython modules.

TCHLIB_CHECKED=1 adds bounds checks and sanitizers. TCHLIB_OPTIMIZATION=0 compiles quickly, into slow code.
"""

import os
import shutil
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

PACKAGE_OF_FOLDER = {"tchlib": "tchlib", "backends": "tchlib.backends", "importers": "tchlib.importers"}
CHECKED = os.environ.get("TCHLIB_CHECKED") == "1"
OPTIMIZATION = "-O" + os.environ.get("TCHLIB_OPTIMIZATION", "0" if CHECKED else "3")
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
INCLUDE = Path("build/include")
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
    "show_performance_hints": not CHECKED,
}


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
    flags = ["-std=c++17", "-ffp-contract=off", "-Wno-unused", OPTIMIZATION]
    flags += ["-g1", "-D_GLIBCXX_ASSERTIONS", *SANITIZERS] if CHECKED else ["-g0"]
    return Extension(
        name,
        [str(source)],
        language="c++",
        include_dirs=["tchlib/_core"],
        depends=[str(header) for header in Path("tchlib/_core").glob("*.h")],
        extra_compile_args=[*flags, "-fno-wrapv"],
        extra_link_args=SANITIZERS if CHECKED else [],
    )


class TranslateAndCompile(build_ext):
    """Runs Cython only when something is compiled, and not for an sdist or for metadata."""

    def run(self) -> None:
        stage_declarations()
        translated = cythonize(
            self.extensions,
            build_dir="build/checked/sources" if CHECKED else "build/sources",
            include_path=[str(INCLUDE)],
            compiler_directives=DIRECTIVES,
            nthreads=CORES,
        )
        for module, translation in zip(self.extensions, translated, strict=True):
            module.sources, module.include_dirs = translation.sources, translation.include_dirs
        self.parallel = self.parallel or CORES
        super().run()


if __name__ == "__main__":  # Cython's worker processes may import this file
    setup(
        ext_modules=[
            extension(folder, source) for folder in PACKAGE_OF_FOLDER for source in sorted(Path(folder).rglob("*.pyx"))
        ],
        cmdclass={"build_ext": TranslateAndCompile},
    )
