"""What the template can set. Every string here is shown as it is, and none is read as markup."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from labkit.reports.language import Language, decimals, translate

Tone = Literal["plain", "strong", "quiet", "code", "good", "bad", "doubt"]
_CODE = re.compile(r"(?<=: )\[[a-z]+(?:-[a-z]+)*\] ")
_EXPONENT = re.compile(r"(?<![\w.,/-])(-?\d(?:[.,]\d+)?e\+\d\d)(?![\w/]|\.\w)")


@dataclass(frozen=True)
class Cell:
    """Text in a table, with an optional smaller line beneath."""

    text: str
    tone: Tone = "plain"
    under: str = ""
    under_tone: Tone = "quiet"
    span: int = 1


@dataclass(frozen=True)
class Column:
    """`width` is a share of the page."""

    heading: str
    width: float
    align: Literal["left", "right", "center"] = "left"


@dataclass(frozen=True)
class Group:
    """Rows under a band, which neighbours of one `title` share, and a subtitle. Both are repeated on each page."""

    rows: Sequence[Sequence[Cell]]
    title: str = ""
    subtitle: str = ""
    aside: str = ""


@dataclass(frozen=True)
class Table:
    """A table whose headings are repeated on each page."""

    columns: Sequence[Column]
    groups: Sequence[Group]
    kind: str = "table"


@dataclass(frozen=True)
class Paragraph:
    """Running text. A `lead` stays with the block that follows it."""

    text: str
    tone: Tone = "plain"
    lead: bool = False
    kind: str = "paragraph"


@dataclass(frozen=True)
class Facts:
    """Labels with their values, `across` pairs to a line."""

    facts: Sequence[tuple[str, Cell]]
    across: int = 1
    kind: str = "facts"


@dataclass(frozen=True)
class Names:
    """Short texts in a grid."""

    names: Sequence[Cell]
    across: int
    kind: str = "names"


@dataclass(frozen=True)
class Line:
    """Points as shares of a plot's width and height."""

    points: Sequence[tuple[float, float]]
    strong: bool


@dataclass(frozen=True)
class Tick:
    """A grid line, at a share of its axis."""

    at: float
    label: str
    zero: bool


@dataclass(frozen=True)
class Plot:
    """One pair of axes."""

    title: str
    caption: str
    lines: Sequence[Line]
    x_ticks: Sequence[Tick]
    y_ticks: Sequence[Tick]


@dataclass(frozen=True)
class Plots:
    """Plots in a grid."""

    plots: Sequence[Plot]
    across: int
    x_label: str
    y_label: str
    kind: str = "plots"


Block = Table | Paragraph | Facts | Names | Plots


@dataclass(frozen=True)
class Section:
    """A numbered heading and what follows it."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Words:
    """The document's language."""

    language: Language

    def __call__(self, text: str, **fields: object) -> str:
        """Our own `text`, translated, and then filled with `fields`, which stay as they are."""
        translated = translate(text, self.language)
        return translated.format(**fields) if fields else translated

    def message(self, text: str) -> str:
        """A reason or a warning, translated, without its code and with its large numbers written out."""
        spelt = _EXPONENT.sub(lambda found: format(Decimal(found[0].replace(",", ".")), "f"), self(text))
        return re.sub(r"\b(axial|vertical)_(load|displacement)\b(?![.\w-]\w)", r"\1 \2", _CODE.sub("", spelt))

    def number(self, formatted: str) -> str:
        """Formatted numbers, with the language's decimal mark and a true minus sign."""
        return decimals(formatted, self.language).replace("-", "−")
