"""Stage 5: the doubts that a result leaves with."""
