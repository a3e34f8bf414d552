"""Which runs count: those that were the prescribed test, are no copy, and were not replaced by a retest."""
