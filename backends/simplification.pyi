# This module is used from Cython only.
