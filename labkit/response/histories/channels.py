"""A run's histories, by name."""

from labkit.logs import Floats
from labkit.response.histories.running import Trace


def structure_channels(trace: Trace) -> dict[str, Floats]:
    """Of the ground, the floors, the contacts and the energy. Floors are numbered from 1."""
    assembly = trace.assembly
    assert trace.ground is not None
    sums, shear = trace.history("sums"), 2 * assembly.shear
    channels: dict[str, Floats] = {"time": trace.times}
    channels |= {f"ground_acceleration_{axis}": column for axis, column in zip("xyz", trace.ground.T, strict=True)}
    channels |= {"base_shear_x": sums[:, shear], "base_shear_y": sums[:, shear + 1]}
    for floor in range(len(assembly.structure.floors)):
        for name in ("displacement", "acceleration"):
            pair = trace.history(name)[:, 2 * floor : 2 * floor + 2]
            channels |= {f"floor{floor + 1}_{name}_{axis}": column for axis, column in zip("xy", pair.T, strict=True)}
        if assembly.rotations:
            channels[f"floor{floor + 1}_rotation"] = trace.history("displacement")[:, assembly.rotations[floor]]
    channels["impact_force"] = sums[:, shear + 4 :].max(axis=1)
    if assembly.faces:
        corners = [2 * pair + corner for pair in assembly.faces for corner in (0, 1)]
        channels["approach"] = trace.history("deformation")[:, corners].max(axis=1)
    energies = ("energy_input", "energy_kinetic", "energy_absorbed")
    return channels | dict(zip(energies, trace.history("energy").T, strict=False))


def device_channels(trace: Trace, device: int) -> dict[str, Floats]:
    """Of one device, named as the roles of a log. One that acts along a line has no y."""
    pair = slice(2 * device, 2 * device + 2)
    (u, u_y), (force, force_y) = trace.history("deformation")[:, pair].T, trace.history("force")[:, pair].T
    channels = {"time": trace.times, "displacement": u, "force": force}
    if trace.assembly.structure.devices[device].line is None:
        channels |= {"displacement_y": u_y, "force_y": force_y}
    return channels | {"axial_load": trace.history("load")[:, device]}
