"""How often a loss of strength and a copied log are found on the rig simulator, rightly or not; and the cost."""

import itertools
import timeit
from collections import defaultdict

import numpy as np

from labkit.analysis.review.strength import strength_loss
from labkit.conformity.recorded.signature import signature_of
from labkit.conformity.validity.copies import copies, marks_of, prove_a_copy
from labkit.devices import Device
from labkit.logs import Log
from tests.benchmarks.timing import report
from tests.simulation import draw

LOGS = 1000


def breaks(run, rng):
    """Each kind of break that the log has room for: when it begins, how long it takes [s], and the share it leaves."""
    period, start, end = 1 / run.levels[0].frequency, run.cycles[0].start, run.cycles[-1].end
    instants = {
        "on first loading": start + period * rng.uniform(0.06, 0.25),
        "at any later instant": rng.uniform(start + period / 4, end - period / 4),
        "in the last quarter cycle": end - period * rng.uniform(0.05, 0.25),
        "4% of a cycle before the end": end - 0.04 * period,
    }
    for (when, at), share in itertools.product(instants.items(), (0.03, 0.5)):
        yield f"Down to {share:.0%} at once, {when}", at, 1e-9, share
    for cycles in (1, 3):
        if (at := instants["at any later instant"]) + (cycles + 0.5) * period < end:
            yield f"Down to 50% over {cycles} cycle{'s' * (cycles > 1)}", at, cycles * period, 0.5


def disguises(log, samples, rng):
    def shifted(values):
        return (values * rng.uniform(0.9, 1.1, (2, 1)) + rng.normal(size=(2, 1))).round(4)

    rows = log.shape[1]
    yield "offset and scaled", shifted(log)
    yield "padded", np.pad(log, [(0, 0), (rows, rows)], "edge")
    yield "cut to two thirds", log[:, (first := rng.integers(rows // 3)) : first + 2 * rows // 3]
    yield "rounded to 0.01", log.round(2)
    yield "only its force", log + [[1], [0]] * rng.normal(0, 0.1, log.shape)
    yield "only its displacement", log + [[0], [1]] * rng.normal(0, 1, log.shape)
    if steps := [step for step in (2, 3, 4, 5, 10) if samples / step >= 20]:
        yield "thinned", (thinned := log[:, 1 :: rng.choice(steps)])
        yield "thinned, trimmed, offset and scaled", shifted(thinned[:, 3 : -thinned.shape[1] // 20])


def main():
    found, signatures = defaultdict(list), {}
    for seed in range(LOGS):
        run, rng = draw(seed), np.random.default_rng(seed)
        device, channels = Device(kind=run.kind), run.channels
        found["Sound, but said to lose strength"].append(strength_loss(run.log(), device) is not None)
        for name, at, over, share in breaks(run, rng):
            force = channels["force"] * np.interp(channels["time"], [at, at + over], [1, share])
            found[name].append(strength_loss(Log("broken", channels | {"force": force}), device) is not None)
        log = np.array([channels["displacement"], channels["force"]])
        signatures[str(seed)] = marks = marks_of(signature_of(*log))
        for name, copy in disguises(log, run.rig.samples, rng):
            found[f"A copy, {name}"].append(prove_a_copy(marks & marks_of(signature_of(*copy))))
    alarms = found.pop("Sound, but said to lose strength")
    report("Sound, but said to lose strength", f"{sum(alarms)} of {LOGS}", "none", not any(alarms))
    mistaken = copies(signatures)
    report("Separate logs taken for copies", f"{len(mistaken)} among {LOGS}", "none", not mistaken)
    for name, each in sorted(found.items()):
        print(f"{name}: {np.mean(each):.1%} of {len(each)} found")
    for rows, cycles in ((2000, 10), (20_000, 5), (1_000_000, 10), (1_000_000, 500)):
        phase, rng = np.linspace(0, 2 * np.pi * cycles, rows), np.random.default_rng(0)
        log = Log(
            "timed", {"displacement": rng.normal(np.sin(phase), 0.002), "force": rng.normal(np.sin(phase + 0.3), 0.002)}
        )
        calls = (lambda log=log: strength_loss(log), lambda log=log: signature_of(*log.channels.values()))
        search, signing = (1000 * min(timeit.repeat(call, number=1, repeat=9)) for call in calls)
        print(f"{rows:,} rows, {cycles} cycles: loss of strength {search:.1f} ms, signature {signing:.1f} ms")


if __name__ == "__main__":
    main()
