"""Tests without cycles: compression, static shear, creep, holds, ramps and breakaway."""
