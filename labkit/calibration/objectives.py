"""What a fit minimises: the misfit of whole loops, or of the reference cycles' stiffness and energy."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from labkit.analysis.loops.hysteresis import loop_area
from labkit.analysis.signal import Signal
from labkit.calibration.runs import Loop, Run, loop_positions
from labkit.errors import CalibrationError
from labkit.logs import Floats, Ints
from labkit.models.base import Model
from labkit.models.history import History, Planar

_OUTLIER = 0.01
"""Beyond this share of peak force, a robust fit counts a residual by its size, not its square."""
_LEAST_FULLNESS = 1.5e-3
"""A thinner loop, with ξe under 0.1%, has no energy to fit."""
_SLIGHT = 0.004
"""An RMS misfit, over the peak force, that says nothing against the law's shape."""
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
    """Also holds down the worst errors in ke and ed among the cycles of a test programme."""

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
        judged = [i for i in range(len(run.loops)) if self.by_cycle and run.repeats_cycles and i not in unseen]
        starts, lengths = np.array([(loop.start, loop.stop - loop.start) for loop in run.loops]).T
        weights = np.repeat(_CYCLE_WEIGHT * np.sqrt(lengths[judged]), 2)
        measured, directions = _components(run.force[samples]), 2 if run.history.in_plan else 1

        def residuals(model: Model) -> Floats:
            force = model.force(run.history)
            misfit = (_components(force[samples]) - measured) / run.peak_force
            if samples.size and (self.robust or not run.from_rest):
                misfit -= _offsets(misfit, self.robust)
            if self.robust:
                misfit = misfit * np.sqrt(2 / (1 + np.sqrt(1 + (misfit / _OUTLIER) ** 2)))
            if not judged:
                return misfit.ravel()
            errors = run.gauges.errors(force)[judged].ravel()
            return np.concatenate([misfit.ravel(), weights * _steepened(errors / _CYCLE_ERROR)])

        rows = np.concatenate([np.tile(samples, directions), np.repeat(starts[judged], 2)])
        cycle = owner[rows]
        # Quarters are centred on the peaks and crossings, so that none splits the errors about a reversal.
        quarter = 5 * cycle + np.clip(np.round(4 * (rows - starts[cycle]) / lengths[cycle]), 0, 4).astype(int)
        level = np.array([loop.cycle.level or 0 for loop in run.loops])[cycle]
        return Objective(residuals, (quarter, cycle, level))


def leaves_only_noise(cost: float, runs: Sequence[Run]) -> bool:
    """Whether the mean square misfit `cost` is within 2.5 times the force channel's noise variance."""
    noise = [(Signal(run.measurement.log.channels["force"]).noise / run.peak_force) ** 2 for run in runs]
    return bool(cost < 2.5 * np.average(noise, weights=[run.trusted.sum() for run in runs]) + _SLIGHT**2)


def _components(force: Planar) -> Floats:
    """A row for each direction."""
    return np.array([force.real, force.imag]) if np.iscomplexobj(force) else force[None]


def _offsets(misfit: Floats, robust: bool) -> Floats:
    """The load cell's zero error. Left in, it would put every sample beyond `_OUTLIER`, where a fit has no grip."""
    mean: Floats = misfit.mean(axis=1, keepdims=True)
    if robust:
        weights = 1 / np.sqrt(1 + ((misfit - mean) / _OUTLIER) ** 2)
        mean = (weights * misfit).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
    return mean


def _steepened(errors: Floats) -> Floats:
    """Cubic about the tolerance, and linear far beyond it."""
    return errors * errors * errors / (1 + (errors / 4) ** 2)


def reference_objective(runs: Sequence[Run], stiffness: Collection[Loop], energy: Collection[Loop]) -> Objective:
    """The errors against the reported ke of the loops in `stiffness`, and ed of those in `energy`.

    It is for laws with no memory, whose ke is that of their force at a standstill at the two peaks.
    """
    peaks, cycles = [], []
    for run in runs:
        for loop in run.loops:
            history = run.history.at(np.arange(loop.start, loop.stop))
            if loop in stiffness and loop.cycle.ke and loop.cycle.xi_e is not None:
                tips = history.at(np.array([np.argmax(side * history.displacement.real) for side in (1, -1)]))
                peaks.append((History(tips.displacement, 0 * tips.displacement, load=tips.load), loop.cycle.ke))
            if loop in energy and loop.cycle.ed and loop.fullness > _LEAST_FULLNESS:
                cycles.append((history, loop.cycle.ed))

    def residuals(model: Model) -> Floats:
        ratios = [float(np.diff(model.force(at).real)[0] / np.diff(at.displacement.real)[0]) / ke for at, ke in peaks]
        for history, ed in cycles:
            ratios.append(
                sum(map(loop_area, _components(history.displacement), _components(model.force(history)))) / ed
            )
        return np.subtract(ratios, 1.0)

    return Objective(residuals)
