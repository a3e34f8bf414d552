"""The nearest law to a calibrated model that each solver can carry, and the force error of carrying it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from labkit.calibration.fit_hysteretic import yielding_start
from labkit.calibration.layers import Layers, layers_of_wen, nearest_layers
from labkit.calibration.levels import design_reference
from labkit.calibration.objectives import LoopFit
from labkit.calibration.results import StandIn, Target
from labkit.calibration.runs import Run
from labkit.calibration.scoring import forces_of, rms_over_peak
from labkit.calibration.solver import axes_of, solve
from labkit.devices import Device
from labkit.logs import Flags
from labkit.models.base import Model
from labkit.models.catalog import build_model
from labkit.models.dampers import Viscous
from labkit.models.history import Planar
from labkit.models.rate import Hysteretic
from labkit.models.scragging import ScraggingRubber
from labkit.models.sliders import FP1, FP2
from labkit.models.springs import AM2, SofteningSpring
from labkit.models.sticking import PlasticSlider
from labkit.models.yielding import BoucWen, Yielding

_NOT_IN_SLIDER_ELEMENTS = ("heating", "the static friction term", "the cap on μ")
_RATE_TERM = "the rate term, whose energy at the tested speeds the loop takes up"
_KNEE = "the smooth knee, for which straight layers stand"
_STRETCH = 0.002
"""A bare dashpot gets a spring that its greatest force stretches by this share of the amplitude. Stiffer
ones make Newton fail at steps of 0.02 s, as `ViscousDamper` has no tangent stiffness."""
_WEN_EXPONENTS = (1.0, 20.0)
"""The least that SAP2000 takes, and one that is as good as a corner."""
_NO_HEAT_OR_CAP = {name: FP2.specs()[name].high for name in ("c_ref", "gamma", "mu_max")}


@dataclass(frozen=True)
class _Carried:
    model: Model
    omits: tuple[str, ...] = ()
    axial_load: float | None = None


def stand_ins(model: Model, runs: Sequence[Run], thinned: Sequence[Run], device: Device) -> dict[Target, StandIn]:
    """For each solver. `thinned` holds the same runs with fewer samples."""
    forces = forces_of(model, runs)
    carried: dict[Target, _Carried] = {
        "opensees": _for_opensees(model, thinned, device),
        "sap2000": _for_sap2000(model, thinned, device),
    }
    if isinstance(model, Hysteretic) and model.c:
        carried = {target: replace(law, omits=(*law.omits, _RATE_TERM)) for target, law in carried.items()}
    return {target: _with_errors(law, runs, forces) for target, law in carried.items()}


def carried_model(stand_in: StandIn) -> Model:
    """The law that `stand_in` describes."""
    for law in (PlasticSlider, Layers):
        if stand_in.model == law.name:
            return law(**stand_in.values)
    return build_model(stand_in.model, stand_in.values)


def stalls_newton(model: Model) -> bool:
    """Whether OpenSees' own element for the law has a tangent that is wrong, or that has no bound at rest."""
    return isinstance(model, BoucWen) or (isinstance(model, Viscous) and not model.k and model.alpha < 1)


def wen_link(model: Model, isolator: Model) -> Model:
    """A dissipator's law in SAP2000's Plastic (Wen) link: its `isolator` stand-in, with the model's own knee."""
    if not isinstance(model, Yielding) or model.c:
        return isolator
    return isolator.changed({"eta": max(model.parameters.get("eta", _WEN_EXPONENTS[1]), _WEN_EXPONENTS[0])})


def _with_errors(carried: _Carried, runs: Sequence[Run], forces: Sequence[Planar]) -> StandIn:
    model, own = carried.model, []
    for run in runs:
        frozen = None if carried.axial_load is None else np.full(len(run.force), carried.axial_load)
        own.append(
            model.force(replace(run.history, load=frozen) if isinstance(model, SofteningSpring) else run.history)
        )
    return StandIn(
        model=model.name,
        values=model.parameters | model.constants,
        axial_load=carried.axial_load,
        omits=carried.omits,
        rms_over_peak=rms_over_peak(runs, [force - run.force for force, run in zip(own, runs, strict=True)]),
        rms_from_model=rms_over_peak(runs, [force - full for force, full in zip(own, forces, strict=True)]),
    )


def _design_load(runs: Sequence[Run], device: Device) -> float:
    return device.design.axial_load or design_reference(runs, device)[1].cycle.axial_load or 1.0


def _for_opensees(model: Model, runs: Sequence[Run], device: Device) -> _Carried:
    omits: tuple[str, ...]
    sharp = "the smooth onset of sliding"
    if isinstance(model, FP1):
        load = _design_load(runs, device)
        slider = PlasticSlider(a_hv=model.mu, a_lv=model.mu, radius=model.radius, uy=model.uy, design_load=load)
        return _Carried(slider, (sharp,))
    if isinstance(model, FP2):
        values = {name: getattr(model, name) for name in (*PlasticSlider.specs(), "design_load")}
        steep = {name: 1.0 for name in ("n_hv", "n_lv") if values[name] > 1}
        omits = (*_NOT_IN_SLIDER_ELEMENTS, sharp, *(f"{name} above 1" for name in steep))
        return _Carried(PlasticSlider(**values | steep), omits)
    if isinstance(model, ScraggingRubber):
        omits = ("scragging", "the loop's growth with strain", "asymmetry")
        return _Carried(nearest_layers(model, [(run.history, _references(run)) for run in runs]), omits)
    if isinstance(model, SofteningSpring):
        return _frozen_spring(model, runs, device)
    if isinstance(model, Yielding):
        plain = _without_rate(model, runs)
        return _Carried(layers_of_wen(plain), (_KNEE,)) if isinstance(plain, BoucWen) else _Carried(plain)
    if isinstance(model, Viscous) and stalls_newton(model):
        loop = max((loop for run in runs for loop in run.loops), key=lambda loop: loop.amplitude)
        k = max(run.peak_force for run in runs) / (_STRETCH * loop.amplitude)
        return _Carried(
            model.changed({"k": k}), ("a dashpot with no spring, for which one with a stiff spring stands",)
        )
    return _Carried(model)


def _for_sap2000(model: Model, runs: Sequence[Run], device: Device) -> _Carried:
    omits: tuple[str, ...]
    if isinstance(model, FP2):
        flat = {"n_hv": 1.0, "n_lv": 1.0, "n_st": 1.0, "a_st": model.a_lv}
        return _Carried(model.changed(flat | _NO_HEAT_OR_CAP), ("the change of μ with load", *_NOT_IN_SLIDER_ELEMENTS))
    if isinstance(model, Yielding):
        omits = ("the shape of the knee",) if model.parameters.get("eta") != 2 else ()
        omits += ("hardening",) if model.parameters.get("k3") else ()
        if model.c:
            return _Carried(_smooth_loop(model, runs, device), omits)
        return _Carried(BoucWen(k1=model.k1, k2=model.k2, qd=model.qd), omits)
    if isinstance(model, ScraggingRubber):
        omits = ("scragging", "hardening", "the loop's growth with strain", "asymmetry")
        return _Carried(_smooth_loop(model, runs, device), omits)
    if isinstance(model, SofteningSpring):
        omits = ("the dashpot and the softening spring, for which a hysteretic loop stands",)
        omits += ("the load factor",) if model.feels_load else ()
        return _Carried(_smooth_loop(model, runs, device), omits)
    return _Carried(model)


def _frozen_spring(model: SofteningSpring, runs: Sequence[Run], device: Device) -> _Carried:
    """The spring under one load, with the constant dashpot that dissipates as much in the design cycle."""
    omits: tuple[str, ...] = ()
    if isinstance(model, AM2):
        # In a sine, a dashpot's energy weighs each strain by the square of the velocity there.
        phase = (np.arange(90) + 0.5) * np.pi / 180
        strain = design_reference(runs, device)[1].amplitude * np.sin(phase) / model.rubber_thickness
        c = float(np.average(model.damping(strain), weights=np.cos(phase) ** 2))
        model, omits = model.changed({"c": c, "c_loss": 0.0}), (*omits, "the fall of damping with strain")
    if not model.feels_load:
        return _Carried(model, omits)
    return _Carried(model, (*omits, "the change of stiffness with load"), _design_load(runs, device))


def _smooth_loop(model: Model, runs: Sequence[Run], device: Device) -> Model:
    """The Bouc-Wen law, with SAP2000's knee, that is nearest to the model on the reference cycles."""
    return _nearest(model, BoucWen(**yielding_start(design_reference(runs, device)[1])), runs)


def _without_rate(model: Yielding, runs: Sequence[Run]) -> Model:
    """The same law with no rate term, and the loop that comes nearest."""
    plain = model.changed({"c": None})
    return _nearest(model, plain, runs) if model.c else plain


def _references(run: Run) -> Flags:
    return run.samples_of([loop for loop in run.loops if loop.reference])


def _nearest(model: Model, start: Yielding, runs: Sequence[Run]) -> Model:
    """The law of `start`, with its knee, fitted to the force of `model` on the reference cycles."""
    targets = [replace(run, force=model.force(run.history), trusted=_references(run), from_rest=True) for run in runs]
    axes = {name: axis for name, axis in axes_of(start).items() if name != "eta"}
    found = solve(LoopFit(targets).objective(), start, axes).model
    assert isinstance(found, Yielding)
    return found.changed({"k1": max(found.k1, 1.001 * found.k2)})
