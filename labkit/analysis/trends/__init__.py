"""Across runs and batches: friction laws and statistical process control."""
