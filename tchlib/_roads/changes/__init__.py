"""Changes to the speeds of roads that are already imported."""
