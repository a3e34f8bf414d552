"""Content → PDF/A. Text reaches the template as JSON data, and only fonts that come with labkit's packages are used."""

import datetime
import json
import re
import unicodedata
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import matplotlib
import typst
from matplotlib.ft2font import FT2Font

from labkit.errors import LabkitError
from labkit.reports.certificate.blocks import Section, Words
from labkit.reports.certificate.conditions import conditions_section
from labkit.reports.certificate.content import Content, Issuer, Withdrawal
from labkit.reports.certificate.face import Face, face, withdrawal_face
from labkit.reports.certificate.loops import curves_section, loops_section
from labkit.reports.certificate.particulars import history_section
from labkit.reports.certificate.records import deviations_section, devices_section, records_section
from labkit.reports.certificate.results import methods_section, results_section
from labkit.reports.language import Language

_TEMPLATE = Path(__file__).with_name("template.typ")
_FALLBACK_FONT = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
_UNUSUAL = re.compile(r"[^\n -~]")
_LOGOS = (b"\x89PNG\r\n\x1a\n", b"\xff\xd8\xff")


def render(content: Content, language: Language = "en") -> bytes:
    """The certificate or test report. The same content gives the same bytes."""
    say = Words(language)
    parts = (
        devices_section,
        history_section,
        methods_section,
        conditions_section,
        results_section,
        loops_section,
        curves_section,
        deviations_section,
        records_section,
    )
    sections = [section for part in parts if (section := part(content, say))]
    return _typeset(face(content, say), sections, content.issuer, content.made, say)


def render_withdrawal(content: Content, withdrawal: Withdrawal, language: Language = "en") -> bytes:
    """The one-page notice that the certificate with this `content` is withdrawn."""
    if content.issue is None:
        raise ValueError("only an issued document can be withdrawn")
    say = Words(language)
    return _typeset(withdrawal_face(content, content.issue, withdrawal, say), [], content.issuer, withdrawal.at, say)


def require_logo(logo: bytes, file: str) -> None:
    """Raise unless `logo` can be printed."""
    remedy = f"{file}: this cannot be printed as a logo. Save it as a PNG or JPEG image in RGB."
    if not logo.startswith(_LOGOS):
        raise LabkitError(remedy)
    try:
        _compile(b"#image(bytes(json(bytes(sys.inputs.logo))), height: 1cm)", 0, logo=[*logo])
    except typst.TypstError:
        raise LabkitError(remedy) from None


def _typeset(first: Face, sections: Sequence[Section], issuer: Issuer, made: datetime.datetime, say: Words) -> bytes:
    document = {
        "language": say.language,
        "face": first,
        "sections": sections,
        "page": [say("Page"), say("of")],
        "end": say("End of the document"),
    }
    return _compile(
        _TEMPLATE.read_bytes(), int(made.timestamp()), document=_plain(document), logo=list(issuer.logo or b"")
    )


def _compile(template: bytes, timestamp: int, **inputs: object) -> bytes:
    return typst.compile(
        template,
        sys_inputs={name: json.dumps(value) for name, value in inputs.items()},
        font_paths=_fonts(),
        pdf_standards="a-2b",
        timestamp=timestamp,
        pdf_tags=False,
    )


def _plain(value: object) -> object:
    """As JSON holds it, with every text printable."""
    if isinstance(value, str):
        return _printable(value)
    if isinstance(value, int | float):
        return value
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return {key: _plain(each) for key, each in (value if isinstance(value, dict) else vars(value)).items()}


def _printable(text: str) -> str:
    """A character that no font holds, or that would hide or reorder others, is shown by its code point."""

    def shown(match: re.Match[str]) -> str:
        code = ord(match[0])
        return match[0] if code in _glyphs() and unicodedata.category(match[0])[0] != "C" else f"[U+{code:04X}]"

    return _UNUSUAL.sub(shown, unicodedata.normalize("NFC", text).replace("\r\n", "\n").replace("\t", " "))


@cache
def _glyphs() -> frozenset[int]:
    return frozenset(FT2Font(str(_FALLBACK_FONT)).get_charmap())


@cache
def _fonts() -> typst.Fonts:
    return typst.Fonts(include_system_fonts=False, font_paths=[_FALLBACK_FONT.parent])
