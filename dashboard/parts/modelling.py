"""What the pages on models share."""

import re

import streamlit as st

from dashboard.controls.grids import Cell, show_grid
from dashboard.controls.widgets import plain
from dashboard.session import language, t
from dashboard.wording import said
from labkit.reports.cycle_tables import TextTable
from labkit.reports.language import decimals

MODEL_NAMES = {
    "sm": ("SM", "Linear spring and dashpot"),
    "am1": ("AM1", "Softening spring, constant dashpot"),
    "am2": ("AM2", "Softening spring and dashpot"),
    "am1-2": ("AM1-2", "AM1 with AM2's initial modulus"),
    "scragging": ("Scragging", "Hysteretic rubber with scragging"),
    "bilinear": ("Bilinear", "Bilinear loop"),
    "bouc-wen": ("Bouc–Wen", "Smooth hysteretic loop"),
    "fp1": ("FP1", "Constant friction"),
    "fp2": ("FP2", "Friction by load, velocity and heat"),
    "viscous": ("Viscous", "Power-law damper"),
}
_ADVICE = {
    r" (?:with|by) labkit (?:rank|analyze)": "",
    r" with --fix \w+=VALUE": " under the given parameters",
    r"give --modification EFFECT=VALUE": "give λ with the bounds",
    r"Give --axial-load KN\.|Give --map, --frequency or --axial-load\.": "Declare it by correcting the run.",
}


def advised(message: str) -> str:
    """`wording.said`, for a message of the calibration, which also names the command line's options."""
    for pattern, replacement in _ADVICE.items():
        message = re.sub(pattern, replacement, message)
    return said(message)


def model_name(model: str) -> str:
    """A model's name as it is written, which is the same in every language."""
    return MODEL_NAMES[model][0]


def model_description(model: str) -> str:
    """What a model is, in a few words."""
    return t(MODEL_NAMES[model][1])


def model_title(model: str) -> str:
    """A model's name with what it is."""
    return f"{model_name(model)} · {model_description(model)}"


def release_badge(released: bool) -> str:
    """Whether designers see a calibration, as Markdown."""
    return f":green-badge[✓ {t('Released')}]" if released else f":orange-badge[○ {t('Not released')}]"


def show_figures(table: TextTable) -> None:
    """A short table of `labkit.reports` that holds only numbers and the product's own words."""
    names = [t(name) + (f" [{t(unit)}]" if unit else "") for name, unit in table.headings]
    rows: list[list[Cell | str]] = [[decimals(t(cell), language()) for cell in row] for row in table.rows]
    show_grid(
        [name[0].upper() + name[1:] if name[0].isascii() else name for name in names],
        rows,
        [i for i in range(len(names)) if i not in table.left],
    )


def show_remarks(remarks: list[str]) -> None:
    """Sentences of `labkit.reports`, one to a line."""
    st.markdown("  \n".join(plain(said(remark)) for remark in remarks))
