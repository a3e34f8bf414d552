"""95% intervals that allow for residuals correlated along a log, and for the parameters that were assumed.

Residuals are grouped by quarter cycle, by cycle and by level. Each grouping gives a cluster-robust covariance, with
the small-sample correction of Bell and McCaffrey and Student's t, and the widest interval stands.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from labkit.calibration.objectives import Objective
from labkit.calibration.solver import Axis, Solution
from labkit.logs import Floats, Ints

_LEAST_GROUPS = 5
_REFERENCE_ERROR = 0.01
"""How well a cycle's ke and ed are known, counted as two more observations beside the few that a fit has."""
_ASSUMED_FACTOR, _ASSUMED_SHARE = 1.0, 0.4
"""How far out an assumed value may be, at 95%: in its logarithm, or on its own axis."""
_RESOLUTION = 2e-4
"""A share of peak force that no test resolves, however clean its log."""


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """Covariances on the `axes`, scaled so that the root of a variance is half of a 95% interval."""

    axes: Mapping[str, Axis]
    covariances: tuple[Floats, ...]

    def half_widths(self, gradients: Floats) -> Floats:
        """For quantities whose slopes along the axes are the rows of `gradients`."""
        variances = [np.einsum("ij,jk,ik->i", gradients, covariance, gradients) for covariance in self.covariances]
        widths: Floats = np.sqrt(np.maximum(np.max(variances, axis=0), 0))
        return widths

    def of_parameters(self) -> dict[str, float]:
        """Half of each parameter's interval, on its axis."""
        return dict(zip(self.axes, self.half_widths(np.eye(len(self.axes))).tolist(), strict=True))


def uncertainty_of(
    objective: Objective, solution: Solution, axes: Mapping[str, Axis], assumed: tuple[str, ...] = ()
) -> Uncertainty:
    """The uncertainty of the free parameters, and of the `assumed` ones, whose errors the free ones absorb."""
    basis, inverse, blind = _decompose(solution.jacobian)
    held = {name: axes[name] for name in assumed}
    doubts = [_doubt(objective, solution, name, axis) for name, axis in held.items()]
    changes = np.reshape([change for _, change in doubts], (len(held), len(basis))).T
    shifts = np.vstack([-inverse @ (basis.T @ changes), np.diag([step for step, _ in doubts])])
    scatters = _scatters(basis, inverse, solution.residuals, objective.groupings)
    covariances = tuple(np.pad(s + blind, (0, len(held))) + shifts @ shifts.T for s in scatters)
    return Uncertainty({name: axes[name] for name in solution.free} | held, covariances)


def _doubt(objective: Objective, solution: Solution, name: str, axis: Axis) -> tuple[float, Floats]:
    """How far out an assumed value may be, on the side that matters more; and what that does to the residuals."""
    x, step = axis.inward(getattr(solution.model, name)), _ASSUMED_FACTOR if axis.size is None else _ASSUMED_SHARE
    models = {side: solution.model.changed({name: axis.outward(x + side)}) for side in (step, -step)}
    best = objective.undamped(solution.residuals)
    changes = [(side, objective.undamped(objective.residuals(model)) - best) for side, model in models.items()]
    return max(changes, key=lambda entry: float(np.linalg.norm(entry[1])))


def resolved_widths(objective: Objective, solution: Solution, axes: Mapping[str, Axis]) -> dict[str, float]:
    """Half of each free parameter's interval, but no less than the resolution of a test allows."""
    widths = uncertainty_of(objective, solution, axes).of_parameters()
    group = len(solution.residuals) / (objective.groupings[0].max() + 1) if objective.groupings else 1
    floors = _RESOLUTION * np.sqrt(group) * np.linalg.norm(_decompose(solution.jacobian)[1], axis=1)
    return {name: max(width, float(floor)) for (name, width), floor in zip(widths.items(), floors, strict=True)}


def contradicts(objective: Objective, held: Solution, free: Solution) -> bool:
    """Whether holding a parameter fits worse than chance would explain."""
    if held.cost - free.cost < max(_RESOLUTION**2 / 100, 4 * free.cost / len(free.residuals)):
        return False
    if held.cost > 1.05 * free.cost + _RESOLUTION**2 or not objective.groupings:
        return True
    rises = np.bincount(objective.groupings[0], held.residuals**2 - free.residuals**2)
    return bool(rises.sum() > 1.25 * np.sqrt(len(rises)) * rises.std())


def _decompose(jacobian: Floats) -> tuple[Floats, Floats, Floats]:
    """An orthonormal basis of the slopes, the map from it to the axes, and a vast covariance where they are nil."""
    basis, sizes, rotation = np.linalg.svd(jacobian, full_matrices=len(jacobian) < jacobian.shape[1])
    seen = int((sizes > 1e-7 * sizes.max(initial=0)).sum())
    return basis[:, :seen], rotation[:seen].T / sizes[:seen], 1e8 * rotation[seen:].T @ rotation[seen:]


def _scatters(basis: Floats, inverse: Floats, residuals: Floats, groupings: tuple[Ints, ...]) -> list[Floats]:
    """Covariances of the free parameters, times t²."""
    if not groupings:
        freedom = len(residuals) - basis.shape[1] + 2
        variance = (residuals @ residuals + 2 * _REFERENCE_ERROR**2) / freedom
        return [inverse @ inverse.T * variance * stdtrit(freedom, 0.975) ** 2]
    usable = [groups for groups in groupings if groups.max() + 1 >= _LEAST_GROUPS] or [groupings[0]]
    return [_clustered(basis, inverse, residuals, groups) for groups in usable]


def _clustered(basis: Floats, inverse: Floats, residuals: Floats, groups: Ints) -> Floats:
    pulls, weights = [], []
    for rows in np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1]):
        # A group pulls the fit towards itself, which hides part of its own error.
        leverage, directions = np.linalg.eigh(basis[rows].T @ basis[rows])
        score = directions.T @ (basis[rows].T @ residuals[rows])
        pulls.append(inverse @ directions @ (score / np.sqrt(np.maximum(1 - leverage, 0.01))))
        weights.append((inverse @ directions) ** 2 @ leverage)
    # A parameter that rests on a few of the groups has only as many degrees of freedom (Satterthwaite).
    freedom = np.sum(weights, axis=0) ** 2 / np.maximum(np.sum(np.square(weights), axis=0), 1e-300)
    table = np.array(pulls) * stdtrit(np.maximum(freedom - 1, 3), 0.975)
    scatter: Floats = table.T @ table
    return scatter
