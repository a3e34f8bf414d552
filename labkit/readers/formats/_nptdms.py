"""Hearing what npTDMS has to say. It only logs its doubts, and drops the letters of names that are not in UTF-8."""

import contextlib
import logging
import threading
from collections.abc import Callable, Iterator

from nptdms import types
from nptdms.log import log_manager

from labkit.readers.channels.glossary import familiar_letters
from labkit.textfiles import WESTERN, find_code_page

_ONE_AT_A_TIME = threading.Lock()


class Heard(logging.Filter):
    """The warnings of one reading, which are to travel with its result, and its texts that are in a code page."""

    def __init__(self) -> None:
        super().__init__()
        self.warnings: list[str] = []
        self.coded: dict[bytes, None] = {}
        self._thread = threading.get_ident()

    def filter(self, record: logging.LogRecord) -> bool:
        if threading.get_ident() != self._thread or record.levelno < logging.WARNING:
            return True
        self.warnings.append(record.getMessage())
        return False

    def decode(self, data: bytes) -> str:
        """Keep every byte, or two names in a code page could become one, and their channels be joined."""
        try:
            return data.decode("utf-8")
        except UnicodeDecodeError:
            self.coded[data] = None
            return data.decode("utf-8", errors="surrogateescape")


@contextlib.contextmanager
def listening() -> Iterator[Heard]:
    """Collect what npTDMS says within the block, and leave the library as it was."""
    heard, loggers = Heard(), list(log_manager.loggers.values())
    with _ONE_AT_A_TIME:
        decode, levels = types.String._decode, [logger.level for logger in loggers]
        types.String._decode = staticmethod(heard.decode)
        for logger in loggers:
            logger.addFilter(heard)
            logger.setLevel(logging.WARNING)
        try:
            yield heard
        finally:
            types.String._decode = staticmethod(decode)
            for logger, level in zip(loggers, levels, strict=True):
                logger.removeFilter(heard)
                logger.setLevel(level)


def text_decoder(heard: Heard) -> Callable[[object], str]:
    """A function that gives a name or a property as text, in the code page of the texts that were `heard`."""
    code_page = find_code_page(b"\n".join(heard.coded), familiar_letters) or WESTERN

    def text(value: object) -> str:
        written = "" if value is None else str(value)
        data = written.encode("utf-8", errors="surrogateescape")
        return written if data.decode("utf-8", errors="replace") == written else data.decode(code_page, "replace")

    return text
