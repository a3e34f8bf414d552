"""Cycle counts and Ke on 1,000 logs of the rig simulator, against its truth."""

from collections import defaultdict

import numpy as np

from labkit.analysis.measure import measure
from labkit.devices import Device
from tests.analysis.on_the_loop import true_secants
from tests.benchmarks.timing import report
from tests.simulation import draw

LOGS, WITHIN = 1000, 0.08
RATE_DEPENDENT = ("curved-slider", "flat-slider", "viscous")
"""Their force falls away in the last instant before the peak, which no sample need show."""


def errors(run):
    """Of each cycle: Ke's error at the true instant, that beyond the true secants near the peak, and Ke's bound.

    None if the cycles are miscounted. A damper has next to no Ke, so its errors are shares of Fmax/d.
    """
    result = measure(run.log(), Device(kind=run.kind, geometry=run.sheet["geometry"]))
    if [level.cycles for level in result.levels] != run.counts:
        return None
    rows = []
    for cycle, true in zip((c for c in result.cycles if c.complete and c.level), run.cycles, strict=True):
        scale = np.ptp(run.true["force"][true.span]) / (2 * true.amplitude) if run.kind == "viscous" else true.ke
        beyond = cycle.ke - np.clip(cycle.ke, *true_secants(run, true))
        rows.append(np.abs([cycle.ke - true.ke, beyond, cycle.ke_bound]) / scale)
    return np.array(rows)


def main():
    by_kind, miscounted = defaultdict(list), 0
    for seed in range(LOGS):
        run = draw(seed)
        if (found := errors(run)) is None:
            miscounted += 1
        else:
            by_kind[run.kind].append(found)
    report("cycle count right", f"{1 - miscounted / LOGS:.1%}", "99%", miscounted <= LOGS / 100)
    good = 0
    for kind, logs in sorted(by_kind.items()):
        cycles = np.concatenate(logs)
        worst = np.array([each.max(axis=0) for each in logs])
        good += np.count_nonzero(worst[:, int(kind in RATE_DEPENDENT)] <= WITHIN)
        for column, truth in enumerate(("at the instant", "near the peak")[: 1 + (kind in RATE_DEPENDENT)]):
            spread = ", ".join(f"{each:.1%}" for each in np.percentile(cycles[:, column], [50, 90, 99]))
            within = np.mean(worst[:, column] <= WITHIN)
            print(
                f"  {kind}, {len(logs)} logs, {truth}: median, 90% and 99% of cycles {spread}; logs right {within:.1%}"
            )
    report("cycle count right, and every Ke within 8%", f"{good / LOGS:.1%}", "99%", good >= 0.99 * LOGS)


if __name__ == "__main__":
    main()
