"""Results go to stdout; warnings and progress go to stderr."""

import json
import re
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from labkit.errors import Notice

if TYPE_CHECKING:
    from labkit.reports.cycle_tables import TextTable

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: str = "") -> None:
    """Print a result. Control characters from a file's names and notes never reach the terminal."""
    print(_CONTROL.sub("?", text))


def tell(text: str) -> None:
    """Print an error, a warning or progress."""
    print(_CONTROL.sub("?", text), file=sys.stderr)


def print_json(value: object) -> None:
    """Print strict JSON on one line."""
    print(json.dumps(value, allow_nan=False))


def print_warnings(warnings: Iterable[Notice], file: str = "") -> None:
    """Print each warning once, with `file` unless the message already names it.

    A terminal gets the words alone. A file or a pipe gets the code too, which scripts look for.
    """
    for code, message in dict.fromkeys((warning.code, warning.message) for warning in warnings):
        where = f"{file}: " if file and file not in message else ""
        tell(f"warning: {where}{message}" if sys.stderr.isatty() else f"warning [{code}] {where}{message}")


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], left: Sequence[int] = ()) -> None:
    """Print aligned columns, never cutting a value short. Columns numbered in `left` are text, the rest numbers.

    A heading may carry its unit on a second line.
    """
    depth = max(heading.count("\n") for heading in header) + 1
    headings = list(zip(*[(heading + "\n" * depth).split("\n")[:depth] for heading in header], strict=True))
    body = list(rows)
    widths = [max(map(_width, column)) for column in zip(*headings, *body, strict=True)]
    for line in (*headings, ["-" * width for width in widths], *body):
        padded = ((cell, " " * (width - _width(cell))) for cell, width in zip(line, widths, strict=True))
        cells = (cell + pad if i in left else pad + cell for i, (cell, pad) in enumerate(padded))
        say("  ".join(cells).rstrip())


def _width(text: str) -> int:
    """Columns of a terminal. Chinese, Japanese and Korean characters take two."""
    return len(text) if text.isascii() else sum(1 + (unicodedata.east_asian_width(each) in "WF") for each in text)


def print_text_table(table: "TextTable") -> None:
    """Print a table of `labkit.reports`, with its units under its headings."""
    print_table([f"{name}\n{unit}" if unit else name for name, unit in table.headings], table.rows, table.left)
