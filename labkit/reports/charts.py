"""A chart described once, for `screen` (plotly) and `paper` (matplotlib) to draw. All its text is plain text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from labkit.logs import Floats, Ints

PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "#882255")
"""Told apart with any form of colour blindness."""
GREY = "#8C959F"
INK = "#1F2328"
_GRADIENT = np.array([(68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (230, 190, 20)])

Style = Literal["line", "dashed", "markers", "line+markers", "area"]


@dataclass(frozen=True, eq=False)
class Series:
    """Points to draw. A series with no `name` stays out of the legend; NaN breaks a line."""

    x: Sequence[float] | Floats
    y: Sequence[float] | Floats
    name: str = ""
    style: Style = "line"
    colour: str | None = None
    """By default, the next of `PALETTE`."""
    width: float = 1.5
    note: str = ""
    """Shown on hover in place of the name."""


@dataclass(frozen=True)
class Guide:
    """A horizontal line at `y`, or a band from there to `upper`."""

    y: float
    name: str = ""
    upper: float | None = None
    colour: str = GREY


@dataclass(frozen=True)
class Chart:
    """One pair of axes. Labels carry their units."""

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    guides: Sequence[Guide] = ()
    log_x: bool = False
    whole_x: bool = False
    """Whether x counts something, so that its ticks are whole numbers."""
    x_names: Sequence[str] = ()
    """Names for the ticks at x = 0, 1, 2, ..., such as serials."""
    to_scale: bool = False
    """Whether a unit is as long on one axis as on the other, as in a plan."""

    def coloured(self) -> list[tuple[Series, str]]:
        """Each series with its colour."""
        return [(series, series.colour or PALETTE[i % len(PALETTE)]) for i, series in enumerate(self.series)]

    def translated(self, translate: Callable[[str], str]) -> "Chart":
        """The same chart with its words passed through `translate`."""
        return replace(
            self,
            title=translate(self.title),
            x_label=translate(self.x_label),
            y_label=translate(self.y_label),
            series=[replace(each, name=translate(each.name), note=translate(each.note)) for each in self.series],
            guides=[replace(guide, name=translate(guide.name)) for guide in self.guides],
        )


def gradient(share: float) -> str:
    """The colour `share` of the way along a scale from dark purple to yellow."""
    stops = np.linspace(0, 1, len(_GRADIENT))
    return "#" + "".join(f"{round(np.interp(share, stops, channel)):02X}" for channel in _GRADIENT.T)


def decimate(channels: Sequence[Floats], points: int) -> Ints:
    """About `points` sample numbers, in order, that keep the extremes of each channel in each stretch."""
    rows = len(channels[0])
    if rows <= points:
        return np.arange(rows)
    size = -(-2 * len(channels) * rows // points)
    body = rows - rows % size
    kept = [np.array([0, rows - 1])]
    for values in channels:
        stretches, starts = values[:body].reshape(-1, size), np.arange(0, body, size)
        kept += [starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1)]
        if body < rows:
            kept.append(body + np.array([values[body:].argmin(), values[body:].argmax()]))
    return np.unique(np.concatenate(kept))
