"""Channels to cycles, levels, scragging and friction. `measure` takes a cyclic log through the folders' stages."""
