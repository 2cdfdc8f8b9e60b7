"""Hub labels for a timetable's core."""
