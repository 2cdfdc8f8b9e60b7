"""What roads and timetables share: their time axis, their travel-time functions, and their places as nodes."""
