"""Text as editors and testing machines save it."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CHINESE = re.compile(rb"(?<![A-Za-z\x80-\xff])(?:[\xb0-\xd7][\xa1-\xfe]){2}")
_NOT_WESTERN = re.compile(rb"[\x80-\x9f\xa1-\xff]{3}|[\xc2\xc3][\x80-\xbf]")
"""Three letters in a row beyond ASCII, or a letter in UTF-8."""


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
    """Whether `data` is neither Unicode nor plausibly Western, so that `decode` may give the wrong letters."""
    if wide_encoding(data):
        return False
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return bool(_NOT_WESTERN.search(data))
    return False


def decode(data: bytes) -> str:
    """Decode by byte-order mark, then as strict UTF-8, then by the Chinese or the Western Windows code page."""
    if encoding := wide_encoding(data):
        return data.decode(encoding, errors="replace").lstrip("\ufeff")
    return decode_narrow(data)


def decode_narrow(data: bytes) -> str:
    """As `decode`, for text that is known not to be UTF-16 or UTF-32."""
    try:
        return data.decode("utf-8").lstrip("\ufeff")
    except UnicodeDecodeError:
        data = data.removeprefix(codecs.BOM_UTF8)
    # Western text hardly ever begins a word with four accented letters.
    if _CHINESE.search(data):
        try:
            return data.decode("gbk")
        except UnicodeDecodeError:
            pass
    return data.decode("cp1252", errors="replace")
