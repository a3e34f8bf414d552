"""Stage 2: where the motion turns, and which turns make a cycle."""
