"""Makes the schedule that searches read from the plan: which runs follow each other, and where riders change."""
