"""The old home of `spread`, from which benchmarks/connection_scan.pyx still imports it."""

from tchlib.ragged import spread as spread
