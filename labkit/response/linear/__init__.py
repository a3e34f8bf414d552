"""The equivalent linear design, and the conditions under which the codes allow it."""
