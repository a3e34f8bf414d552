"""Settings of memory management that speed up work on many logs. Every command imports this, so it imports little."""

import atexit
import gc


def spare_collector() -> None:
    """For a process that is labkit's own: a command or a worker."""
    # At the usual threshold, the collector walks every imported module again and again while a batch is stored.
    gc.set_threshold(50_000)
    # It would walk them several times more at exit, only to free what the system takes back anyway.
    atexit.register(gc.freeze)


def keep_freed_memory() -> None:
    """Freeing one large block tells glibc to keep the heap between logs; faulting it back costs a tenth of the time."""
    bytes(2**24)
