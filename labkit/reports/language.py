"""English and Italian. The code speaks English, and the catalogues in `italian/` are keyed by its texts.

A catalogue is a TOML file with two tables. `[texts]` are looked up whole; one with `{fields}` is filled in by its
caller after translation. `[patterns]` match texts that were put together elsewhere, such as "Cycle 3". There a field
named `number...` matches a number, and one named `words...` is translated in its turn. In one named `ids...`, each id
that the table `[ids]` knows, such as a bundled test's, is replaced by its name. Any other field is copied unchanged.

The Italian is model-written. Instructions are in the infinitive ("Scegliere un lotto"), and address nobody as "tu".
Buttons and links bear the usual short command ("Salva").
"""

import datetime
import re
import tomllib
from functools import cache, lru_cache
from pathlib import Path
from typing import Literal

Language = Literal["en", "it"]

LANGUAGES: dict[Language, str] = {"en": "English", "it": "Italiano"}

_FIELD = re.compile(r"\{(\w+)\}")
_NUMBER = r"(?:[≥≤<>] )?[-+−±]?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_AMOUNT = re.compile(rf"{_NUMBER} ?(?:%|°C|[kM]?[A-Za-z]{{1,3}}(?:/[a-z]{{1,2}})?)?")
_ID = re.compile(r"[\w-]+")
_SEPARATORS = ("; ", ", ")
_MONTHS = "January February March April May June July August September October November December"


def translate(text: str, language: Language) -> str:
    """`text` in `language`; unchanged if no catalogue knows it. Never pass a user's own words through this."""
    return text if language == "en" else _italian(text) or text


def translate_clause(clause: str, language: Language) -> str:
    """A clause in words, such as a table's name, in `language`. One in figures stays: 8.3 is no decimal number."""
    return translate(clause, language) if clause[:1].isalpha() else clause


def is_translated(text: str) -> bool:
    """Whether the Italian catalogues cover all of `text`."""
    return _italian(text) is not None


def decimals(numbers: str, language: Language) -> str:
    """Formatted numbers with the language's decimal mark. Digits are never grouped, so a comma means one thing."""
    return numbers if language == "en" else re.sub(r"(?<=\d)\.(?=\d)", ",", numbers)


def long_date(day: datetime.date, language: Language) -> str:
    """A date with its month in words, which nobody can misread."""
    return f"{day.day} {translate(_MONTHS.split()[day.month - 1], language)} {day.year}"


@cache
def catalogue(table: Literal["texts", "patterns", "ids"]) -> dict[str, str]:
    """One table of all the Italian catalogues."""
    files = sorted(Path(__file__).with_name("italian").glob("*.toml"))
    tables = (tomllib.loads(file.read_text(encoding="utf-8")).get(table, {}) for file in files)
    return {english: italian for each in tables for english, italian in each.items()}


@cache
def _patterns() -> list[tuple[re.Pattern[str], str]]:
    """Those with the most fixed text first, as they are the least likely to match by chance."""
    ordered = sorted(catalogue("patterns").items(), key=lambda entry: -len(_FIELD.sub("", entry[0])))
    return [(_compile(english), italian) for english, italian in ordered]


def _compile(pattern: str) -> re.Pattern[str]:
    parts = _FIELD.split(pattern)
    parts[::2] = map(re.escape, parts[::2])
    parts[1::2] = (f"(?P<{name}>{_NUMBER if name.startswith('number') else '.+?'})" for name in parts[1::2])
    return re.compile("".join(parts), re.DOTALL)


@lru_cache(maxsize=4096)
def _italian(text: str) -> str | None:
    if text in catalogue("texts"):
        return catalogue("texts")[text]
    if not text or _AMOUNT.fullmatch(text):
        return decimals(text, "it")
    for pattern, italian in _patterns():
        if match := pattern.fullmatch(text):
            fields = {name: _field(name, value) for name, value in match.groupdict().items()}
            if None not in fields.values():
                return italian.format(**fields)
    for separator in _SEPARATORS:
        if separator in text and None not in (parts := [_italian(part) for part in text.split(separator)]):
            return separator.join(filter(None, parts))
    return None


def _field(name: str, value: str) -> str | None:
    if name.startswith("words"):
        return _italian(value)
    if name.startswith("ids"):
        return _ID.sub(lambda found: catalogue("ids").get(found[0], found[0]), value)
    return decimals(value, "it") if name.startswith("number") else value
