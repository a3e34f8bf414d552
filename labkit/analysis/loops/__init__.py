"""Stage 3: what is read on each cycle's loop."""
