"""Channels to cycles, levels, scragging and friction.

- As a log is read: `screening` (with `timeline`, `continuity`, `clipping`), then `corrections` (with `kinematics`).
- A cyclic test, from `measure`: `spikes` are bridged; `reversals`, `slips` and `cutting` find the cycles; `landmarks`
  and `peaks` place their ends and peaks; `quantities` gathers what `loops`, `conditions` and `friction` read there;
  `rows`, `levels` and `summaries` make the `results`; `polarity` and `quality` warn.
- A test without cycles: `static`, with `static_channels` and `branches`.
- Across runs and batches: `scragging`, `friction_law` and `control` (statistical process control).

`signal` holds the noise estimate and the centred means that all of them use.
"""
