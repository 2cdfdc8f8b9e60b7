"""The searches that read the schedule itself, and no graph."""
