"""Text as editors and testing machines save it: in Unicode, or in a code page that only its letters reveal."""

import codecs
import contextlib
import re
from collections.abc import Callable

WESTERN = "cp1252"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_WESTERN = re.compile(rb"[\x80-\x9f\xa1-\xff]{3}|[\xc2\xc3][\x80-\xbf]")
"""Three letters in a row beyond ASCII, or a letter in UTF-8."""
_HEAD_BYTES, _TAIL_BYTES, _WEIGHED_BYTES = 2**16, 2**12, 3000
"""Where a log has its words, and how much of them is enough to tell the code page."""
_WORD_BYTES = bytes(range(0x40, 0x100))
"""A two-byte character is made of these alone."""

# The letters beyond ASCII of each language, so that a text must fit one language and not merely the code page. The
# weight decides where two languages fit the same bytes: þ and ý are far more often Turkish ş and ı than Icelandic.
_ALPHABETS: dict[str, dict[str, float]] = {
    WESTERN: {
        "[àèìòù]$|[éäöüß]|^ø$": 1.0,  # Italian and German, with the diameter's sign
        "[àâçéëîïôù]|è(?=[^aeiou]+(?:e|$))|ê(?=[tmnlvqc][ehruaéîi]|ts?$)|û(?=.)|œ(?=[ui])|^ø$": 1.0,  # French
        "[áâãàçéíóôúü]|ê(?=[nsmx]|$)|ñ(?=[aeiouáéíó])|õ(?=e)|^ø$": 1.0,  # Spanish and Portuguese
        "[åäöæøéü]": 1.0,  # Nordic
        "[áðéíóúýþæö]": 0.8,  # Icelandic
    },
    "cp1254": {"[çğıöşüâîû\u0307]": 0.95},
    "cp1250": {
        "[ąćęłńóśźż]": 0.9,  # Polish
        "[áäčďéěíĺľňóôřšťúůýž]": 0.9,  # Czech and Slovak
        "[áéíóöőúüű]": 0.9,  # Hungarian
        "[ăâîşţ]": 0.9,  # Romanian
        "[čćđšž]": 0.9,  # Croatian and Slovene
    },
}
_CYRILLIC = ("cp1251", "koi8-r", "cp866")
_FREQUENT_CYRILLIC = frozenset("оеаинтсрвлкмдпуяыі")
# The two-byte codes of each standard's first level, which holds the characters in everyday use.
_EVERYDAY = {
    "gb18030": (b"\xb0\xa1", b"\xd7\xf9"),
    "cp932": (b"\x88\x9f", b"\x98\x72"),
    "cp950": (b"\xa4\x40", b"\xc6\x7e"),
    "cp949": (b"\xb0\xa1", b"\xc8\xfe"),
    "euc-jp": (b"\xb0\xa1", b"\xcf\xd3"),
}
_FREQUENT_HANGUL = frozenset(
    "가각간감강개거건검게격결경계고공과관교구국규그극기길김나날납내년능니다단담당대댐더데도동되된두드등디라래량력로록료류"
    "률르른를름리마만면명모목무문물미밀박반받발방배번베변보복본부분블비사산상생서선설성세소속수순스습시식신실아안압액양어"
    "업에여역연열영오온와요용우운원월위유율으은을음응의이인일입있자작장재저적전점정제조종주중지직진질짜차채체초최축출측치"
    "침코크클키타탄터테토트특파판퍼편평포폭표품프플피하학한할함합항해행험형호화확환회횟횡후힘"
)
_SIGNS = frozenset("°ºª²³µ±×÷·§©®™€£–—‘’“”„«»…№˚½¼\xa0")
_WIDE_SIGNS = re.compile("[\u3000-\u3015°±×μ℃㎜㎝㎏\uff01-\uff5e]")
_FOREIGN_WORD = re.compile(r"[A-Za-z]*[^\x00-\x7f](?:[A-Za-z]|[^\x00-\x7f])*")
_PLAUSIBLE = 0.5
"""A text that scores less in every code page is taken as Western."""


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by byte-order mark or by the zero byte beside each Latin letter; otherwise None."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    for letters, zeros, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and letters.count(0) < 0.05 * len(letters):
            return encoding
    return None


def has_doubtful_letters(data: bytes) -> bool:
    """Whether `data` is neither Unicode nor plausibly in a Latin alphabet, so that `decode` rests on a guess."""
    if wide_encoding(data) or _is_utf8(data):
        return False
    return bool(_NOT_WESTERN.search(data)) or find_code_page(data) not in _ALPHABETS


def decode(data: bytes, familiar: Callable[[str], int] | None = None) -> str:
    """Decode by byte-order mark, then as strict UTF-8, then by the code page that `find_code_page` gives."""
    if encoding := wide_encoding(data):
        return data.decode(encoding, errors="replace").lstrip("\ufeff")
    return decode_narrow(data, find_code_page(data, familiar))


def decode_narrow(data: bytes, code_page: str | None = None) -> str:
    """As `decode`, for text that is not UTF-16 or UTF-32. `code_page` is that of the file that `data` is part of."""
    # A few bytes of an Asian code page may happen to be valid UTF-8.
    for encoding in (code_page, "utf-8") if code_page in _EVERYDAY else ("utf-8",):
        with contextlib.suppress(UnicodeDecodeError):
            return data.decode(encoding).lstrip("\ufeff")
    data = data.removeprefix(codecs.BOM_UTF8)
    return data.decode(code_page or find_code_page(data) or WESTERN, errors="replace")


def find_code_page(data: bytes, familiar: Callable[[str], int] | None = None) -> str | None:
    """The code page in which the words at the ends of `data` look most like a language; None if they need none.

    `familiar` counts the letters beyond ASCII in those words of a text that the caller expects to meet.
    """
    if len(data) > _HEAD_BYTES + _TAIL_BYTES:
        data = data[:_HEAD_BYTES].rstrip(_WORD_BYTES) + b" " + data[-_TAIL_BYTES:].lstrip(_WORD_BYTES)
    if _is_utf8(data):
        return None
    words = re.findall(rb"[\x40-\xff]+", data.removeprefix(codecs.BOM_UTF8))
    sample = b" ".join(dict.fromkeys(word for word in words if not word.isascii()))[:_WEIGHED_BYTES]
    scores = {}
    for page in (*_ALPHABETS, *_CYRILLIC, *_EVERYDAY):
        # The sample may end within a character.
        text = codecs.getincrementaldecoder(page)(errors="replace").decode(sample)
        if letters := sum(not letter.isascii() for letter in text):
            scores[page] = (
                _likeness(_FOREIGN_WORD.findall(text), page) + (familiar(text) if familiar else 0)
            ) / letters
    best = max(scores, key=scores.__getitem__, default=WESTERN)
    return best if scores.get(best, 0) >= _PLAUSIBLE else WESTERN


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True


def _likeness(words: list[str], page: str) -> float:
    """Up to 1 for each character beyond ASCII that stands where the page's languages would put it."""
    if page in _EVERYDAY:
        return sum(_asian(word, page) for word in words)
    # A sign may begin or end a word, as in °C and mm², but does not stand within one.
    bare = [word.strip("".join(_SIGNS)) for word in words]
    signs = sum(min(len(word) - len(own), 2) for word, own in zip(words, bare, strict=True))
    parts = [part for word in bare for part in re.split("[’·\xa0]", word) if not part.isascii()]
    signs += sum(len(re.findall("[A-Za-z][’·\xa0]", word)) for word in bare)
    if page in _CYRILLIC:
        return 0.9 * signs + sum(map(_cyrillic, parts))
    latin = [part.lower() for part in parts if _is_latin(part)]
    return max(
        weight * (signs + sum(len(re.findall(letters, word)) for word in latin))
        for letters, weight in _ALPHABETS[page].items()
    )


def _is_latin(word: str) -> bool:
    """Whether `word` is a lone letter, or has plain letters among its accented ones."""
    return len(word) == 1 or (not re.search(r"[^A-Za-z]{4}|^[^A-Za-z]*$", word) and word.isalpha())


def _cyrillic(word: str) -> float:
    """The pages differ in case, so the wrong one gives lower case before capitals, and rare letters."""
    if not re.fullmatch("[\u0400-\u045fґҐ]+", word):
        return 0.0
    case = 1.0 if word[1:].islower() else 0.9 if word.isupper() else 0.6 if len(word) < 4 else 0.3
    return case * sum(1.0 if letter in _FREQUENT_CYRILLIC else 0.4 for letter in word.lower())


def _asian(word: str, page: str) -> float:
    """A Western word read in such a page has lone ideographs among its Latin letters."""
    total = 0.0
    for run in re.findall(r"[^A-Za-z]+", word):
        stray = len(run) == 1 and len(word) > 1
        total += sum(_asian_letter(letter, page, len(run)) for letter in run) * (0.6 if stray else 1.0)
    return total


def _asian_letter(letter: str, page: str, run: int) -> float:
    if _WIDE_SIGNS.match(letter):
        return 0.9
    if page in ("cp932", "euc-jp") and "ぁ" <= letter <= "ー":
        return 1.0
    if "ｦ" <= letter <= "ﾟ":  # Half-width kana take one byte, and so match much else.
        return 0.55 if run > 2 else 0.0
    # Korean bytes are all everyday Chinese too, so Korean wins only where a third of its syllables are frequent ones.
    code, (first, last) = letter.encode(page, errors="ignore"), _EVERYDAY[page]
    if len(code) != 2 or not first <= code <= last or (page in ("gb18030", "cp949") and code[1] < 0xA1):
        return 0.0
    return (1.0 if letter in _FREQUENT_HANGUL else 0.77) if page == "cp949" else 0.85
