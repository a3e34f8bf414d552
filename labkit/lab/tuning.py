"""Uses of memory and threads that speed up work on logs. Every command imports this, so it imports little."""

import atexit
import contextlib
import functools
import gc
import threading
from collections.abc import Callable, Iterator

_WORTH_A_THREAD = 2**22
"""Bytes."""


def spare_collector() -> None:
    """For a process that is labkit's own: a command or a worker."""
    # At the usual threshold, the collector walks every imported module again and again while a batch is stored.
    # Under this one, a command that reads one log ends before its first walk.
    gc.set_threshold(100_000)
    # It would walk them several times more at exit, only to free what the system takes back anyway.
    atexit.register(gc.freeze)
    keep_freed_memory()


@functools.cache
def keep_freed_memory() -> None:
    """Freeing one large block tells glibc to keep the heap between logs; faulting it back costs a tenth of the time."""
    bytes(2**24)


@contextlib.contextmanager
def meanwhile(work: Callable[[], None], size: int) -> Iterator[None]:
    """Have `work` on `size` bytes done by the end of the block: beside it, if there is much. It must not fail."""
    if size < _WORTH_A_THREAD:
        work()
        yield
        return
    (thread := threading.Thread(target=work)).start()
    yield
    thread.join()
