"""Many runs of one structure, over this machine's cores."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

from labkit.response.histories.assembly import Assembly, assemble
from labkit.response.histories.running import Trace, run_history
from labkit.response.histories.time_step import Steps, steps_for
from labkit.response.motions.earthquakes import Earthquake
from labkit.response.structures.structure import Bound, Structure

Progress = Callable[[int, int], None]
"""Called with how many runs are done, and how many there are."""
_Result = TypeVar("_Result")


class Case(NamedTuple):
    """What one run applies."""

    earthquake: Earthquake
    scale: float
    angle: float
    bound: Bound


class Runner:
    """A structure, assembled once for each of its bounds."""

    def __init__(self, structure: Structure) -> None:
        assemblies = {bound: assemble(structure.bounded(bound)) for bound in structure.bounds}
        self._ready: dict[Bound, tuple[Assembly, Steps]] = {
            bound: (assembly, steps_for(assembly)) for bound, assembly in assemblies.items()
        }

    def run(self, case: Case, *, keep: bool = False) -> Trace:
        """One time history; with `keep`, every signal at every sample of the record."""
        ground = case.earthquake.turned(case.angle, case.scale)
        return run_history(*self._ready[case.bound], ground, case.earthquake.step, keep=keep)


def sweep(
    work: Callable[[Case], _Result], cases: Sequence[Case], workers: int, progress: Progress | None
) -> list[_Result]:
    """`work` on each case, in order. The integrator releases Python's lock, so threads use every core."""
    results = []
    pool = ThreadPoolExecutor(workers)
    try:
        for result in pool.map(work, cases):
            results.append(result)
            if progress:
                progress(len(results), len(cases))
    finally:
        pool.shutdown(cancel_futures=True)
    return results
