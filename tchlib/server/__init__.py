"""What `tchlib serve` runs: OSRM's HTTP interface, on the public API alone. It has no public names of its own."""
