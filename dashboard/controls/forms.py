"""Form fields that take amounts with their units, and that report mistakes by the field's label."""

import datetime
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import Any, TypeVar

import streamlit as st
from pydantic import ValidationError
from pydantic_core import ErrorDetails
from streamlit.delta_generator import DeltaGenerator

from dashboard.session import language, t
from dashboard.wording import said
from labkit.errors import SheetError, UnitError
from labkit.lab.bench.typed_input import parse_amount
from labkit.reports.language import decimals
from labkit.reports.sheet_words import sheet_value
from labkit.sheets import SheetT
from labkit.units import Dimension, dimensions_of, get_unit

Item = TypeVar("Item")

_BOUNDS = {
    "gt": "it must be above {limit}.",
    "ge": "it must be at least {limit}.",
    "lt": "it must be below {limit}.",
    "le": "it must be at most {limit}.",
}
_SPECIAL_UNITS: dict[str, tuple[Dimension, str]] = {
    "": ("ratio", "-"),
    "kg": ("mass", "kg"),
    "kN·(s/mm)^α": ("damping", "kN·s/mm"),
}
"""What a unit measures, and the unit of a bare number, where the table of units cannot say."""


def cells(fields: int, across: int = 4) -> Iterator[DeltaGenerator]:
    """Places for some `fields`, in rows, so that the Tab key follows the reading order."""
    for first in range(0, fields, across):
        yield from st.columns(across, vertical_alignment="bottom")[: fields - first]


def distinct(names: Mapping[Item, str]) -> dict[Item, str]:
    """`names`, with repeated ones numbered. Streamlit knows an option only by the text that it shows."""
    found: dict[str, Item] = {}
    for item, name in names.items():
        found[next(text for n in count(1) if (text := f"{name} ({n})" if n > 1 else name) not in found)] = item
    return {item: name for name, item in found.items()}


def _select(label: str, names: Mapping[Item, str], first: Item | None, key: str, **options: Any) -> Item | None:
    """The choice is handed to Streamlit again when the language changes, as its text then does."""
    state, texts = st.session_state, distinct(names)
    if key not in state and first in names:
        state[key] = first
    elif key in state and state.get(f"{key}-language") != language() and state[key] in names:
        state[key] = state[key]
    state[f"{key}-language"] = language()
    chosen: Item | None = st.selectbox(label, list(texts), format_func=texts.__getitem__, key=key, **options)
    return chosen


def pick(label: str, names: Mapping[Item, str], first: Item | None, key: str, **options: Any) -> Item | None:
    """A list that may be left empty or cleared."""
    return _select(label, names, first, key, index=None, **{"placeholder": t("Choose one"), **options})


def pick_one(label: str, names: Mapping[Item, str], first: Item | None, key: str, **options: Any) -> Item:
    """A list in which something is always chosen: at the start `first`, or else the topmost."""
    chosen = _select(label, names, first, key, **options)
    return next(iter(names)) if chosen is None else chosen


def pick_date(label: str, first: datetime.date | None, key: str) -> datetime.date | None:
    """A date that may be left empty or cleared."""
    st.session_state.setdefault(key, first)
    return st.date_input(label, None, datetime.date(1970, 1, 1), datetime.date(2100, 1, 1), key, format="YYYY-MM-DD")


class Fields:
    """The amounts of one form, each named by its path in the model, such as `design.ke`."""

    def __init__(self, key: str) -> None:
        self.key = key
        self._labels: dict[str, str] = {}
        self._units: dict[str, tuple[str, float]] = {}
        self._mistakes: list[str] = []

    def amount(self, path: str, label: str, unit: str, value: float | None = None, **options: Any) -> float | None:
        """A field shown in `unit`, for a `value` in labkit's own. None if it is empty or cannot be read."""
        dimension, bare_unit = _SPECIAL_UNITS.get(unit) or (dimensions_of(unit)[0], unit)
        scale = get_unit(bare_unit, dimension).scale
        self._labels[path], self._units[path] = label, (unit, scale)
        shown = "" if value is None else f"{value / scale:.10g}"
        title = f"{label} [{unit}]" if unit else label
        text = st.text_input(title, decimals(shown, language()), key=f"{self.key}-{path}", **options).strip()
        if not text or text in (shown, decimals(shown, language())):
            return value if text else None
        try:
            return parse_amount(text, dimension, bare_unit, language())
        except UnitError as error:
            self._mistakes.append(f"{label}: {said(str(error))}")
            return None

    def sheet_amounts(self, paths: Sequence[str], values: Mapping[str, Any], across: int = 4) -> dict[str, Any]:
        """Fields for keys of the device sheet or the reference values; what is given, by the key's last part."""
        given: dict[str, Any] = {}
        for path, cell in zip(paths, cells(len(paths), across), strict=True):
            name = path.rpartition(".")[2]
            label, _, unit = sheet_value(name, 0)
            with cell:
                if isinstance(values.get(name), bool):
                    given[name] = st.checkbox(t(label), values[name], key=f"{self.key}-{path}") or None
                else:
                    given[name] = self.amount(path, t(label), unit, values.get(name))
        return {name: value for name, value in given.items() if value is not None}

    def name(self, path: str, label: str) -> str:
        """`label`, noted as that of a field which the caller draws."""
        self._labels[path] = label
        return label

    def build(self, model: type[SheetT], content: Mapping[str, Any]) -> SheetT:
        """The validated model, or a SheetError with a line for each mistake."""
        mistakes = list(self._mistakes)
        try:
            built = model.model_validate(content)
        except ValidationError as error:
            mistakes += map(self._explain, error.errors())
        if mistakes:
            raise SheetError("\n".join(dict.fromkeys(mistakes)))
        return built

    def _explain(self, mistake: ErrorDetails) -> str:
        path = ".".join(part for part in mistake["loc"] if isinstance(part, str))
        label, context = self._labels.get(path, path), mistake.get("ctx", {})
        if bound := next((name for name in _BOUNDS if name in context), None):
            unit, scale = self._units.get(path, ("", 1.0))
            limit = decimals(f"{context[bound] / scale:g} {unit}".strip(), language())
            return f"{label}: {t(_BOUNDS[bound], limit=limit)}"
        if order := re.search(r"(\w+) is larger than (\w+)", mistake["msg"]):
            first, second = (t(sheet_value(name, 0)[0]) for name in order.groups())
            return t("“{first}” is larger than “{second}”. Check both, and their units.", first=first, second=second)
        if mistake["type"] == "string_too_long":
            return f"{label}: {t('it must be at most {limit} characters long.', limit=context['max_length'])}"
        if mistake["type"] in ("missing", "too_short", "string_too_short") or mistake["input"] is None:
            return f"{label}: {t('it is needed.')}"
        return f"{label}: {mistake['msg'].removeprefix('Value error, ')}"
