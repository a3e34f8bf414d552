"""Whether an isolation system is linear enough for the codes to allow a linear model of it."""

from collections.abc import Callable, Iterator

import numpy as np

from labkit.models.sliders import Slider
from labkit.response.linear.design import Complexes, Sway, is_held
from labkit.response.linear.secants import complex_stiffness
from labkit.response.motions.spectra import Spectrum
from labkit.response.results import Condition
from labkit.response.rules import Limit
from labkit.response.structures.standing import static_loads
from labkit.response.structures.structure import Placed, Structure

_MODEL, _GUIDE = "NTC 2018 §7.10.5.2", "Linee Guida 1998"

SECANT = Limit("linear-stiffness", "K(d) over K(0.2·d)", _MODEL, "secondary", lower=0.5)
DAMPING = Limit("linear-damping", "ξe", _MODEL, "secondary", upper=0.3, strict=True)
GUIDE_DAMPING = Limit("linear-damping", "ξe", f"{_GUIDE} §3.7.2", "text", upper=0.1)
RATE = Limit("linear-rate", "Change of force with ±30% of rate", _MODEL, "secondary", upper=0.1)
LOAD = Limit("linear-load", "Change of force over the range of load", _MODEL, "secondary", upper=0.1)
RESTORING = Limit("linear-restoring", "F(d) − F(d/2), over the weight", _MODEL, "secondary", lower=0.025)

_RATE_CHANGE = 0.3
_Variant = Callable[[Placed, float, float, float], complex]
"""A device's complex stiffness under some change to its amplitude, period or load."""


def model_conditions(structure: Structure, spectrum: Spectrum, sways: tuple[Sway, Sway]) -> Iterator[Condition]:
    """Of the devices together, each in its worse direction."""
    loads = static_loads(structure).round(6).tolist()

    def varied(each: Sway, variant: _Variant) -> Complexes:
        """What each device that moves adds to the complex stiffness along the axis."""
        rows = zip(structure.devices, each.amplitudes.tolist(), each.lines.tolist(), loads, strict=True)
        return np.array([variant(one, d, each.point.period, load) * line**2 for one, d, line, load in rows if d])

    def force(each: Sway, share: float) -> float:
        moving = each.amplitudes > 0
        return share * float(varied(each, _at(share)).real @ (each.amplitudes[moving] / each.lines[moving]))

    free = [each for axis, each in enumerate(sways) if not is_held(structure, axis)]
    yield (GUIDE_DAMPING if spectrum.code == "lg1998" else DAMPING).judge(max(each.point.xi_e for each in sways))
    yield SECANT.judge(min(0.2 * force(each, 1) / force(each, 0.2) for each in free))
    yield RESTORING.judge(min(force(each, 1) - force(each, 0.5) for each in free) / structure.weight)
    for limit, variants, lacking in (
        (RATE, (_at(rate=1 - _RATE_CHANGE), _at(rate=1 + _RATE_CHANGE)), "A law has no rate term: see its tests."),
        (LOAD, (_under("axial_load_min"), _under("axial_load_max")), "A law or a sheet has no range of load."),
    ):
        changes, felt = [], True
        for each in free:
            usual, others = varied(each, _at()), [varied(each, variant) for variant in variants]
            changes += [abs(float(abs(other.sum() / usual.sum())) - 1) for other in others]
            # A law that cannot change is no evidence that its device does not.
            asked = np.array([one.is_bearing or limit is RATE for one in structure.devices])[each.amplitudes > 0]
            felt &= bool((np.abs(others - usual).max(axis=0) > 1e-9 * np.abs(usual))[asked].all())
        found = limit.judge(max(changes))
        yield found if found.status == "fail" or felt else limit.judge(None, lacking)


def _at(share: float = 1, rate: float = 1) -> _Variant:
    def variant(device: Placed, amplitude: float, period: float, load: float) -> complex:
        return complex_stiffness(device.model, share * amplitude, period / rate, load)

    return variant


def _under(key: str) -> _Variant:
    def variant(device: Placed, amplitude: float, period: float, load: float) -> complex:
        given = getattr(device.sheet.design, key) if device.sheet and device.is_bearing else None
        other = load if given is None else max(given, 1e-3 * load)
        # A slider's force follows the mass that it carries, so it is its friction that must hold.
        share = load / other if isinstance(device.model, Slider) else 1
        return share * complex_stiffness(device.model, amplitude, period, other)

    return variant
