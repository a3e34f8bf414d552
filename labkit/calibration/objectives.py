"""What a fit minimises: the misfit of whole loops, or of the reference cycles' stiffness and energy."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from labkit.calibration.runs import Loop, Run, loop_positions
from labkit.errors import CalibrationError
from labkit.logs import Floats, Ints
from labkit.models.base import Model

_OUTLIER = 0.01
"""Beyond this share of peak force, a robust fit counts a residual by its size, not its square."""
_CYCLE_ERROR = 0.05
_CYCLE_WEIGHT = 0.004
"""A cycle whose ke or ed is `_CYCLE_ERROR` out costs as much as this force error on every one of its samples."""


@dataclass(frozen=True)
class Objective:
    """Residuals, and the groups within which they may be correlated: quarter cycles, cycles and levels."""

    residuals: Callable[[Model], Floats]
    groupings: tuple[Ints, ...] = ()
    robust: bool = False

    def undamped(self, residuals: Floats) -> Floats:
        """The `residuals` as they were before a robust fit damped the large ones."""
        return residuals * np.sqrt(1 + (residuals / (2 * _OUTLIER)) ** 2) if self.robust else residuals


@dataclass(frozen=True)
class LoopFit:
    """A fit to the force at every trusted sample, each run weighed by its own peak force."""

    runs: Sequence[Run]
    robust: bool = False
    """For laws whose force jumps at a reversal, where a slight error of timing leaves a large residual."""
    by_cycle: bool = False
    """Also holds down the worst cycles' errors in ke and ed."""

    def objective(self, left_out: Collection[tuple[int, int]] = ()) -> Objective:
        """`left_out` holds the run's and the loop's position of each cycle that the fit must not see."""
        parts = [self._part(run, [i for r, i in left_out if r == number]) for number, run in enumerate(self.runs)]
        groupings = []
        for kind in range(3):
            keys = [part.groupings[kind] * len(parts) + number for number, part in enumerate(parts)]
            groupings.append(np.unique(np.concatenate(keys), return_inverse=True)[1])
        if len(groupings[0]) < 12:
            raise CalibrationError(f"{self.runs[0].file}: too few samples to fit. Log at least 50 samples a cycle.")
        return Objective(
            lambda model: np.concatenate([part.residuals(model) for part in parts]), tuple(groupings), self.robust
        )

    def _part(self, run: Run, unseen: list[int]) -> Objective:
        owner = loop_positions(run)
        samples = np.flatnonzero(run.trusted & ~run.samples_of([run.loops[i] for i in unseen]))
        judged = [i for i in range(len(run.loops)) if self.by_cycle and i not in unseen]
        starts, lengths = np.array([(loop.start, loop.stop - loop.start) for loop in run.loops]).T
        weights = np.repeat(_CYCLE_WEIGHT * np.sqrt(lengths[judged]), 2)
        measured = run.force[samples]

        def residuals(model: Model) -> Floats:
            force = model.force(run.history)
            misfit = (force[samples] - measured) / run.peak_force
            if self.robust:
                misfit -= _offset(misfit)
                misfit = misfit * np.sqrt(2 / (1 + np.sqrt(1 + (misfit / _OUTLIER) ** 2)))
            errors = [error or 0 for i in judged for error in run.loops[i].errors(run.history.displacement, force)]
            return np.concatenate([misfit, weights * _steepened(np.array(errors) / _CYCLE_ERROR)])

        rows = np.concatenate([samples, np.repeat(starts[judged], 2)])
        cycle = owner[rows]
        # Quarters are centred on the peaks and crossings, so that none splits the errors about a reversal.
        quarter = 5 * cycle + np.clip(np.round(4 * (rows - starts[cycle]) / lengths[cycle]), 0, 4).astype(int)
        level = np.array([loop.cycle.level or 0 for loop in run.loops])[cycle]
        return Objective(residuals, (quarter, cycle, level))


def _offset(misfit: Floats) -> float:
    """The load cell's zero error. Left in, it would put every sample beyond `_OUTLIER`, where a fit has no grip."""
    if not misfit.size:
        return 0.0
    return float(np.average(misfit, weights=(1 + ((misfit - misfit.mean()) / _OUTLIER) ** 2) ** -0.5))


def _steepened(errors: Floats) -> Floats:
    """Cubic about the tolerance, and linear far beyond it."""
    return errors**3 / (1 + (errors / 4) ** 2)


def reference_objective(runs: Sequence[Run], stiffness: Collection[Loop], energy: Collection[Loop]) -> Objective:
    """The errors in ke of the loops in `stiffness`, and in ed of those in `energy`."""
    targets = []
    for run in runs:
        for loop in run.loops:
            if loop in stiffness or loop in energy:
                alone = replace(loop, start=0, stop=loop.stop - loop.start)
                alone = replace(alone, tips=(loop.tips[0] - loop.start, loop.tips[1] - loop.start))
                history = run.history.at(np.arange(loop.start, loop.stop))
                targets.append((history, alone, (loop in stiffness, loop in energy)))

    def residuals(model: Model) -> Floats:
        errors = []
        for history, loop, wanted in targets:
            found = loop.errors(history.displacement, model.force(history))
            errors += [error or 0.0 for error, counts in zip(found, wanted, strict=True) if counts]
        return np.array(errors)

    return Objective(residuals)
