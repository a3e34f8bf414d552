"""The structure: its file, its parts, and the loads that it stands on."""
