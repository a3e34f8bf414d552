"""Fitting the hysteretic laws, which need only the loops: scragging, bilinear and Bouc-Wen."""

from collections.abc import Sequence

import numpy as np

from labkit.calibration.estimation import Estimate, Fallback, FitPlan, Request
from labkit.calibration.further_terms import with_further_terms
from labkit.calibration.levels import design_reference, references, strain_length
from labkit.calibration.objectives import LoopFit
from labkit.calibration.runs import Loop, Run
from labkit.devices import Device
from labkit.models.scragging import ScraggingRubber
from labkit.models.yielding import BoucWen, Yielding

_SWEEP = "a virgin bearing at four or more amplitudes from 25% to 150% strain, with five cycles or more at each"
_GIVEN_UP_FIRST = (
    "gamma_filler", "gamma_hard", "gamma_soft", "travel_ref", "h_peak", "h_strain", "gamma_y", "q_ratio",
    "k_filler", "k_virgin", "k_hard", "k_soft", "asymmetry",
)  # fmt: skip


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
    found = with_further_terms(plan, LoopFit(runs, by_cycle=True), request)
    if prestrain := found.model.parameters.get("prestrain"):
        found = found.warned(
            "not-virgin",
            f"The bearing had been strained to about {prestrain:.0%} before these runs, and the model starts from "
            "there. A virgin bearing is stiffer: test one, or give λ for scragging.",
        )
    path = np.linspace(0, 2 * max(loop.amplitude for _, loop in references(runs)), 200)
    if (falling := np.flatnonzero(np.diff(found.model.predict(path, velocity=0 * path)) < 0)).size:
        message = f"On first loading the model's force falls from {path[falling[0]]:.4g} mm."
        return found.warned("softening-model", f"{message} Do not use it there unless a test shows the same.")
    return found
