"""Hysteretic states through one straight step in plan, however long. Neither favours a direction."""

import math

from labkit.models.steps import compilable, polar

_SATURATED = 1e-6
"""Within this of 1, |Z|² makes Wen's exponent immaterial."""
_STRIDE, _FIRST_STRIDE = 0.4, 0.002
"""Runge-Kutta strides, in yield displacements. They start small, since Z^eta is not smooth at 0."""


@compilable
def slip(stretch: complex, du: complex, limit: float) -> complex:
    """The stretch of a spring in series with a slider that slips when the stretch reaches the circle `limit`."""
    trial = stretch + du
    if trial.real * trial.real + trial.imag * trial.imag <= limit * limit:
        return trial
    if trial.imag != 0:
        length, heading = polar(du)
        local = stretch * heading.conjugate()
        if length > 0 and abs(local.imag) < limit:
            edge = math.sqrt(limit * limit - local.imag * local.imag)
            if local.real + length > edge:
                on_circle = complex(edge / limit, local.imag / limit)
                return limit * heading * _dragged(on_circle, (local.real + length - edge) / limit)
    return limit * polar(trial)[1]


@compilable
def wen(z: complex, du: complex, eta: float) -> complex:
    """Z from dZ = du − Z·|Z|^(eta−2)·max(0, Z·du), with `du` in yield displacements.

    Along a line that is dZ/du = 1 − |Z|^eta·[1 + sign(Z·du)]/2: linear until Z changes sign, then tanh for eta = 2.
    """
    length, heading = polar(du)
    z_ahead = z * heading.conjugate()
    if z_ahead.real + length <= 0:
        return z + du
    if z_ahead.real < 0:
        length, z_ahead = length + z_ahead.real, complex(0.0, z_ahead.imag)
    while eta != 2 and length > 0 and z_ahead.real**2 + z_ahead.imag**2 < 1 - _SATURATED:
        h = min(length, _STRIDE / max(eta, 1.0), max(z_ahead.real + abs(z_ahead.imag), _FIRST_STRIDE))
        first = _loading(z_ahead, eta)
        second = _loading(z_ahead + h / 2 * first, eta)
        third = _loading(z_ahead + h / 2 * second, eta)
        z_ahead += h / 6 * (first + 2.0 * (second + third) + _loading(z_ahead + h * third, eta))
        length -= h
    return heading * (_dragged(z_ahead, length) if length > 0 else z_ahead)


@compilable
def _loading(z: complex, eta: float) -> complex:
    """dZ/dx while Z loads along x."""
    square = z.real * z.real + z.imag * z.imag
    return 1.0 - z * (z.real * math.pow(square, eta / 2 - 1) if square > 0 else 0.0)


@compilable
def _dragged(z: complex, length: float) -> complex:
    """The closed form of dZ/dx = 1 − Z·Zx. A Z on the unit circle stays on it, and swings round behind the motion."""
    decay = math.exp(-length)
    grown, fading = 1 + z.real, (1 - z.real) * decay * decay
    return complex((grown - fading) / (grown + fading), 2 * decay * z.imag / (grown + fading))
