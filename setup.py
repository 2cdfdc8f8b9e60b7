"""Compiles the Cython modules.

TCHLIB_CHECKED=1 adds bounds checks and sanitizers. TCHLIB_OPTIMIZATION=0 compiles quickly, into slow code.
TCHLIB_COMPILE=0 leaves the modules out, for the Makefile, which compiles them in a step of its own.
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
# Cython's support code is compiled once, as this module, and not into each, which takes much longer.
SHARED_MODULE = "tchlib._core._cython_support"
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
    "optimize.unpack_method_calls": False,  # much code to compile, for calls that no hot loop makes
    "show_performance_hints": not CHECKED,
}


def stage_declarations(include: Path) -> None:
    """Lay the .pxd files out as they are installed, since cimport ignores package-dir."""
    shutil.rmtree(include, ignore_errors=True)
    for source in files("*.pxd"):
        copy = include.joinpath(*name_of(source).split(".")).with_suffix(".pxd")
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(source, copy)


def name_of(path: Path) -> str:
    """The module or package that a file or folder is installed as."""
    folder, *inner = path.with_suffix("").parts
    return ".".join([PACKAGE_OF_FOLDER[folder], *inner])


def files(pattern: str) -> list[Path]:
    return [path for folder in PACKAGE_OF_FOLDER for path in sorted(Path(folder).rglob(pattern))]


def extension(name: str, source: Path) -> Extension:
    # Fused multiply-adds would make a hierarchy depend on the processor that built it.
    flags = ["-std=c++17", "-ffp-contract=off", "-Wno-unused", "-Wno-sign-compare", "-Wno-psabi", OPTIMIZATION]
    flags += ["-g1", "-D_GLIBCXX_ASSERTIONS", *SANITIZERS] if CHECKED else ["-g0"]
    return Extension(
        name,
        [str(source)],
        language="c++",
        include_dirs=["tchlib/_core", "tchlib/_transit/search"],
        depends=[str(header) for header in files("*.h")],
        extra_compile_args=[*flags, "-fno-wrapv"],
        extra_link_args=SANITIZERS if CHECKED else [],
    )


def extensions() -> list[Extension]:
    if os.environ.get("TCHLIB_COMPILE") == "0":
        return []
    support = Extension(SHARED_MODULE, ["_cython_support.c"], extra_compile_args=[OPTIMIZATION, "-g0"])
    return [support, *(extension(name_of(source), source) for source in files("*.pyx"))]


class TranslateAndCompile(build_ext):
    """Runs Cython only when something is compiled, and not for an sdist or for metadata."""

    def run(self) -> None:
        build = Path(self.get_finalized_command("build").build_base)
        stage_declarations(build / "include")
        translated = cythonize(
            self.extensions,
            build_dir=str(build / "sources"),
            shared_utility_qualified_name=SHARED_MODULE,
            include_path=[str(build / "include")],
            compiler_directives=DIRECTIVES,
            nthreads=CORES,
            quiet=True,
        )
        for module, translation in zip(self.extensions, translated, strict=True):
            module.sources, module.include_dirs = translation.sources, translation.include_dirs
        self.parallel = self.parallel or CORES
        super().run()


if __name__ == "__main__":  # Cython's worker processes may import this file
    setup(
        packages=[name_of(path.parent) for path in files("__init__.py")],
        package_dir={package: folder for folder, package in PACKAGE_OF_FOLDER.items()},
        ext_modules=extensions(),
        cmdclass={"build_ext": TranslateAndCompile},
    )
