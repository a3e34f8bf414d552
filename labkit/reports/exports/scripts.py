"""OpenSees commands, and how Python and Tcl write them."""

import textwrap
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Code:
    """Words of a command that the script works out as it runs."""

    python: str
    tcl: str


Word = str | int | float | Code
Command = tuple[Word, ...]

_SYMBOLS = str.maketrans(
    {"μ": "mu", "λ": "lambda", "ψ": "psi", "γ": "gamma", "ξ": "xi", "±": "+/-", "−": "-", "·": "*", "×": "x"}
    | {"§": "section ", "²": "^2", "°": "deg ", "\\": "/", "{": "(", "}": ")"}
)


def variable(name: str) -> Code:
    """An argument of the function that the command is in."""
    return Code(name, f"${name}")


def computed(formula: str, name: str) -> Code:
    """A `formula` with {} for the argument `name`."""
    return Code(formula.format(name), f"[expr {{{formula.format('$' + name)}}}]")


def plain(text: str) -> str:
    """Printable ASCII on one line, which no user's text can break out of."""
    text = unicodedata.normalize("NFKD", text.translate(_SYMBOLS)).translate(_SYMBOLS)
    return "".join(c if " " <= c <= "~" else "?" for c in text if not unicodedata.combining(c))


def comments(statements: Iterable[str]) -> list[str]:
    """A paragraph of comment for each."""
    wrapper = textwrap.TextWrapper(110, initial_indent="# ", subsequent_indent="#   ")
    return [line for statement in statements for line in wrapper.wrap(plain(statement))]


def number(value: int | float) -> str:
    """To nine digits. OpenSees tells integers from reals."""
    return str(value) if isinstance(value, int) else repr(float(f"{value:.9g}"))


def python_line(command: Command) -> str:
    """In a function's body. A name that is `Code` is one of the script's own functions."""
    name, *rest = command
    words = (w.python if isinstance(w, Code) else f"'{w}'" if isinstance(w, str) else number(w) for w in rest)
    return f"    {name.python if isinstance(name, Code) else f'ops.{name}'}({', '.join(words)})"


def tcl_line(command: Command) -> str:
    """In a procedure's body."""
    return "    " + " ".join(w.tcl if isinstance(w, Code) else w if isinstance(w, str) else number(w) for w in command)


def python_function(name: str, arguments: str, commands: Iterable[Command]) -> list[str]:
    """`arguments` are parted by spaces."""
    return ["", "", f"def {name}({', '.join(arguments.split())}):", *map(python_line, commands)]


def tcl_procedure(name: str, arguments: str, commands: Iterable[Command]) -> list[str]:
    """`arguments` are parted by spaces."""
    return ["", f"proc {name} {{{arguments}}} {{", *map(tcl_line, commands), "}"]
