"""The laws by name."""

from collections.abc import Mapping
from dataclasses import MISSING, fields

from labkit.devices import Device
from labkit.errors import CalibrationError
from labkit.models.base import Model
from labkit.models.dampers import Viscous
from labkit.models.scragging import ScraggingRubber
from labkit.models.sliders import FP1, FP2
from labkit.models.springs import AM1, AM2, AM12, SM
from labkit.models.yielding import BilinearSpring, BoucWen

MODELS: dict[str, type[Model]] = {
    law.name: law for law in (SM, AM1, AM2, AM12, ScraggingRubber, BilinearSpring, BoucWen, FP1, FP2, Viscous)
}


def find_law(name: str) -> type[Model]:
    """The law called `name`, in any case."""
    if name.lower() not in MODELS:
        raise CalibrationError(f'There is no model "{name}". Use one of {", ".join(MODELS)}.')
    return MODELS[name.lower()]


def constants_of(law: type[Model], device: Device) -> dict[str, float]:
    """What `law` takes from the device sheet."""
    known = device.geometry.model_dump() | {"area": device.area, "design_load": device.design.axial_load}
    return {item.name: value for item in fields(law) if not item.metadata and (value := known.get(item.name))}


def build_model(name: str, values: Mapping[str, float], device: Device | None = None) -> Model:
    """The model `name` with the parameters in `values`.

    Constants such as `rubber_thickness` and `design_load` come from `device`, or from `values` too.
    So does a slider's `radius`.
    """
    law = find_law(name)
    known = {item.name: item for item in fields(law)}
    if unknown := [key for key in values if key not in known]:
        raise CalibrationError(f'{law.name} has no parameter "{unknown[0]}". It has {", ".join(known)}.')
    merged = dict(values)
    if device is not None:
        radius = {"radius": device.geometry.radius} if device.geometry.radius and "radius" in known else {}
        merged = constants_of(law, device) | radius | merged
    needed = [key for key, item in known.items() if item.default is MISSING]
    if device is not None and device.kind == "curved-slider" and "radius" in known:
        needed.append("radius")  # Without one, it would be a flat slider.
    if missing := [key for key in needed if key not in merged]:
        raise CalibrationError(f"{law.name} lacks {', '.join(missing)}. Give a value, or a device sheet that has it.")
    model = law(**merged)
    for key, value in model.constants.items():
        if not 0 < value < float("inf"):
            raise CalibrationError(f"{key} = {value:g} is not physical. Give a value above 0.")
    model.check()
    return model
