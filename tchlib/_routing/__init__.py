"""The queries that graphs and hierarchies share, from the caller's terms to the kernels and back."""
