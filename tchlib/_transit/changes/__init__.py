"""Timetables that change: live data, scenarios, and random phases. Each edits the plan or its runs."""
