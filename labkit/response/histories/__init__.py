"""Time histories: the structure as arrays, the compiled integrator, and a run's peaks."""
