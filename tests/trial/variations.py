"""The ways in which one device differs from its design. Each is a factor, and 1 changes nothing."""

from dataclasses import replace

import numpy as np

from tests.simulation import Bilinear, Damper, Rubber, Slider


def varied_force(specimen, factors, u, dt, load):
    """The force along `u` of `specimen`, varied by `factors`.

    `force` scales it all (on a slider, its friction). `damping` and `k2` keep Ke, and `elastic` keeps Qd. `pinch`
    narrows the loop at its centre, `droop` bends its ends down, and `tilt` steepens one sliding branch.
    """
    reach = np.abs(u).max()
    force = varied(specimen, factors, reach).force(u, dt, load)
    if "tilt" in factors:
        force = force + (factors["tilt"] - 1) / 2 * load * u / specimen.radius * np.sign(np.gradient(u))
    if "pinch" in factors:
        force = force * factors["pinch"] ** -np.exp(-((3 * u / reach) ** 2))
    if "droop" in factors:
        force = force * factors["droop"] ** -(np.clip(np.abs(u) / reach * 2 - 1, 0, 1) ** 2)
    return force


def varied(specimen, factors, reach):
    force, damping, elastic, k2 = (factors.get(name, 1.0) for name in ("force", "damping", "elastic", "k2"))
    match specimen:
        case Rubber(k=k, qd=qd):
            return replace(specimen, k=force * (k - qd * (damping - 1) / reach), qd=force * qd * damping)
        case Bilinear():
            qd = specimen.qd * damping - specimen.k2 * (k2 - 1) * reach
            slope = specimen.k2 + (specimen.qd - qd) / reach
            k1 = slope + (specimen.k1 - specimen.k2) * damping * elastic
            return replace(specimen, k1=force * k1, k2=force * slope, qd=force * qd)
        case Slider():
            return replace(
                specimen,
                mu=force * specimen.mu,
                radius=specimen.radius / factors.get("curvature", 1.0),
                breakaway=specimen.breakaway * factors.get("sticking", 1.0),
            )
        case Damper():
            return replace(specimen, c=force * specimen.c, k=specimen.k * elastic)
