"""Checks over many devices and supplies, for control charts."""
