"""`labkit analyze` beside pandas merely reading the file, and the analysis alone beside hand-tuned `hysteresis`."""

import multiprocessing
import tempfile
from pathlib import Path

from tests.benchmarks.timing import best_calls, best_processes, report


def simulated(rows, cycles):
    from tests.analysis.closed_forms import Bilinear, simulated_log

    return simulated_log(Bilinear(), [150] * cycles, 0.002, samples=rows // cycles)


def write(path, rows, cycles):
    import numpy as np
    import pyarrow as pa
    import pyarrow.csv

    names = {"time": "Time [s]", "displacement": "Displacement [mm]", "force": "Force [kN]"}
    columns = {names[role]: np.round(values, 6) for role, values in simulated(rows, cycles).channels.items()}
    pyarrow.csv.write_csv(pa.table(columns), path)


def whole_process(folder, rows, cycles):
    path = folder / "simulated.csv"
    # In a process of its own: a child's peak memory starts from its parent's.
    writer = multiprocessing.Process(target=write, args=(path, rows, cycles))
    writer.start()
    writer.join()
    commands = {
        "labkit": ["-m", "labkit", "analyze", path],
        "pandas": ["-c", f"import pandas; pandas.read_csv({str(path)!r})"],
    }
    return best_processes(commands, repeats=5 if rows <= 1e6 else 2)


def in_memory(rows, cycles):
    import hysteresis
    import numpy as np

    from labkit.analysis.measure import measure

    log = simulated(rows, cycles)
    points = np.column_stack([log.channels["displacement"], log.channels["force"]])

    def tuned(**settings):
        loops = hysteresis.Hysteresis(points, revProminence=50, **settings)
        for half_cycle in loops.cycles:
            half_cycle.setArea()
        loops.setCycleNetAreas()

    calls = {
        "labkit": lambda: measure(log),
        "prominence": tuned,
        "prominence and distance": lambda: tuned(revDist=rows // cycles // 4),
    }
    seconds = best_calls(calls, repeats=3)
    ours = seconds.pop("labkit")
    for tuning, theirs in seconds.items():
        figure = f"{1000 * ours:.0f} ms against {1000 * theirs:.0f} ms, {theirs / ours:.1f}× faster"
        report(
            f"in memory, {cycles} cycles, beside hysteresis with its {tuning} tuned",
            figure,
            "aim 50×",
            theirs >= 50 * ours,
        )


def main():
    with tempfile.TemporaryDirectory() as folder:
        for cycles in (10, 500):
            costs = whole_process(Path(folder), 1_000_000, cycles)
            ours, ratio = costs["labkit"], costs["labkit"].seconds / costs["pandas"].seconds
            figure = f"{ours.seconds:.2f} s against {costs['pandas'].seconds:.2f} s, {ratio:.2f}×"
            report(f"1,000,000 rows, {cycles} cycles, beside pandas", figure, "at most 1.2×", ratio <= 1.2)
            report("  peak memory", f"{ours.megabytes:.0f} MB", "500 MB", ours.megabytes < 500)
            large = whole_process(Path(folder), 10_000_000, 10 * cycles)["labkit"]
            growth = large.seconds / ours.seconds
            report(
                "  ten times the rows",
                f"{large.seconds:.2f} s, {growth:.1f}×, {large.megabytes:.0f} MB",
                "12×",
                growth <= 12,
            )
    for cycles in (10, 500):
        in_memory(1_000_000, cycles)


if __name__ == "__main__":
    main()
