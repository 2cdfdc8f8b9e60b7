"""Walking: along streets where they are known, and else in straight lines."""
