"""Fits, intervals and bounds: a pure function of measured runs and the device sheet.

`fitting.calibrate_runs` is the way in, with `runs` prepared from measurements. Each `fit_*` module plans the fit of one
family of laws. `estimation` carries a plan out: the `solver` minimises one of the `objectives`, and `intervals` decides
what the runs identify. `scoring`, `design`, `bounds` and `stand_ins` then fill in the `results`.
"""
