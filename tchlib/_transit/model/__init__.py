"""What a timetable consists of: its stops, its calendar, its schedule, and the graph that this makes."""
