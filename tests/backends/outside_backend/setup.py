"""Compiles the backend against an installed tchlib: python setup.py build_ext --inplace"""

from pathlib import Path

from Cython.Build import cythonize
from setuptools import setup

import tchlib

setup(name="plain", ext_modules=cythonize("*.pyx", include_path=[str(Path(tchlib.__file__).parents[1])]))
