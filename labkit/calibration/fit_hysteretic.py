"""Fitting the hysteretic laws, which need only the loops: scragging, bilinear and Bouc-Wen."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from labkit.calibration.estimation import Estimate, Fallback, FitPlan, Request, estimate
from labkit.calibration.further_terms import with_further_terms
from labkit.calibration.levels import design_reference, largest_displacement, references, strain_length
from labkit.calibration.objectives import LoopFit, leaves_only_noise
from labkit.calibration.runs import Loop, Run
from labkit.calibration.scoring import rms_over_peak
from labkit.devices import Device
from labkit.digits import figures
from labkit.errors import CalibrationError
from labkit.models.scragging import ScraggingRubber
from labkit.models.yielding import BoucWen, Yielding

_SWEEP = "a virgin bearing at four or more amplitudes from 25% to 150% strain, with five cycles or more at each"
_GIVEN_UP_FIRST = (
    "gamma_filler", "gamma_hard", "gamma_soft", "travel_ref", "h_peak", "h_strain", "gamma_y", "q_ratio",
    "k_filler", "k_virgin", "k_hard", "k_soft", "asymmetry",
)  # fmt: skip
_CLEARLY_WORSE = 1.02
"""A fit sees only some of the samples, so an error must be this many times another to be sure to stay above it."""
_SEED = 0.03
"""Beside a Bouc-Wen loop, the law's own terms start at this share of their usual size."""


def yielding_start(loop: Loop) -> dict[str, float]:
    """k1, k2 and qd of a bilinear loop with about this cycle's stiffness and energy."""
    cycle, d = loop.cycle, loop.amplitude
    secant = abs(cycle.ke_peak or 1)
    # With a yield displacement of d/10, a bilinear loop's area is 4·qd·0.9·d.
    qd = max((cycle.ed or 0) / (3.6 * d), 0.01 * secant * d)
    k2 = max(secant - qd / d, 0.05 * secant)
    return {"k1": k2 + qd / (0.1 * d), "k2": k2, "qd": qd}


def fit_yielding(law: type[Yielding], runs: Sequence[Run], device: Device, request: Request) -> Estimate:
    """Bilinear or Bouc-Wen, started from the largest cycle."""
    values = yielding_start(max((loop for _, loop in references(runs)), key=lambda loop: loop.amplitude))
    fallbacks = {}
    if law is BoucWen:
        values["eta"] = 1.5
        fallbacks["eta"] = Fallback(BoucWen.eta, "cycles logged finely through the knee", "the usual value")
    plan = FitPlan(law(**values), fallbacks, essential={"qd": "cycles well beyond yield"})
    # Among an earthquake's many small cycles, a knee that starts too late can settle in a false valley.
    stiffer = [] if all(run.repeats_cycles for run in runs) else [plan.start.changed({"k1": 4 * values["k1"]})]
    return with_further_terms(plan, LoopFit(runs), request, stiffer)


def fit_scragging(runs: Sequence[Run], device: Device, request: Request) -> Estimate:
    """The law of high-damping rubber, started from the design cycle's stiffness and strength."""
    bilinear = yielding_start(design_reference(runs, device)[1])
    k2 = bilinear["k2"]
    start = ScraggingRubber(
        k_stable=0.4 * k2,
        k_soft=k2,
        k_filler=4 * k2,
        k_hard=0.2 * k2,
        k_virgin=0.1 * k2,
        q=bilinear["qd"] / 12,
        rubber_thickness=strain_length(runs, device),
    )
    fallbacks = {name: Fallback(getattr(ScraggingRubber, name), _SWEEP, "its default") for name in _GIVEN_UP_FIRST}
    # Its terms overlap by design, and none has a published value: only one that the runs cannot see at all is held.
    plan = FitPlan(start, fallbacks, too_wide=2.5, dearest=0.01)
    loops = LoopFit(runs, by_cycle=True)
    found = with_further_terms(plan, loops, request)
    largest = largest_displacement(runs) / start.rubber_thickness
    if found.model.parameters.get("prestrain", 0) > largest and "prestrain" not in request.fixed:
        # The runs show that the bearing had been this far, but not how much farther.
        fallback = Fallback(largest, "cycles beyond any strain that it has met", "the largest strain of the runs")
        worn = start.changed({"prestrain": largest, "c": found.model.parameters.get("c")})
        held = replace(plan, start=worn, fallbacks=fallbacks | {"prestrain": fallback}, held=("prestrain",))
        found = estimate(held, loops, request)
    found = _at_least_bouc_wen(found, plan, runs, device, request)
    if prestrain := found.model.parameters.get("prestrain"):
        extent = "at least" if found.parameters["prestrain"].status == "assumed" else "about"
        found = found.warned(
            "not-virgin",
            f"The model starts as a bearing that has already been strained to {extent} {prestrain:.0%}. "
            "A virgin one is stiffer, which neither the model nor its upper bound holds: test one.",
        )
    path = np.linspace(0, 2 * max(loop.amplitude for _, loop in references(runs)), 200)
    if (falling := np.flatnonzero(np.diff(found.model.predict(path, velocity=0 * path)) < 0)).size:
        message = f"On first loading the model's force falls from {figures(path[falling[0]])} mm."
        return found.warned("softening-model", f"{message} Do not use it there unless a test shows the same.")
    return found


def _at_least_bouc_wen(
    found: Estimate, plan: FitPlan, runs: Sequence[Run], device: Device, request: Request
) -> Estimate:
    """Where Bouc-Wen's law fits as well as `found`, the fit starts again from it, as one more term."""

    def error(fitted: Estimate) -> float:
        return rms_over_peak(runs, [fitted.model.force(run.history) - run.force for run in runs])

    if set(request.fixed) - {"asymmetry", "c", "prestrain"} or leaves_only_noise(found.cost, runs):
        return found
    try:
        shared = {name: value for name, value in request.fixed.items() if name == "c"}
        simple = fit_yielding(BoucWen, runs, device, replace(request, fixed=shared))
        if error(simple) > _CLEARLY_WORSE * error(found):
            return found
        law = simple.model
        assert isinstance(law, BoucWen)
        seed = plan.start.scaled(_SEED)
        loop = {"k_stable": law.k2 + seed.parameters["k_stable"], "qd": law.qd, "uy": law.uy, "eta": law.eta}
        held = tuple(plan.fallbacks) if leaves_only_noise(simple.cost, runs) else ()
        both = estimate(replace(plan, start=seed.changed(loop | {"c": law.c}), held=held), LoopFit(runs), request)
    except CalibrationError:
        return found
    return min(found, both, key=error)
