"""The processes that analyse logs on this machine's cores. It imports nothing heavy, so that they can start early."""

import contextlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ProcessPoolExecutor
from importlib import import_module
from pathlib import Path
from typing import Any, Self

from labkit.lab.tuning import keep_freed_memory, spare_collector

_MOST_ON_WINDOWS = 61
_LONG_BATCH_BYTES = 8000
"""Of batch files: about a hundred runs."""


class Workers:
    """`count` processes, by default one a core, that live until the `with` block ends. They start when first needed."""

    def __init__(self, count: int | None = None) -> None:
        affinity = getattr(os, "sched_getaffinity", None)
        wanted = count or (len(affinity(0)) if affinity else os.cpu_count() or 1)
        self.count = min(wanted, _MOST_ON_WINDOWS) if os.name == "nt" else wanted
        self._pool: ProcessPoolExecutor | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def submit(self, work: Callable[..., Any], *args: object) -> Future[Any]:
        """Have one of them call `work`."""
        if self._pool is None:
            self._pool = ProcessPoolExecutor(self.count, multiprocessing.get_context("spawn"), initializer=_prepare)
        return self._pool.submit(work, *args)

    def expect(self, batch_files: Iterable[Path]) -> None:
        """Start now if these batch files are long: the other cores are idle while this process does its imports."""
        with contextlib.suppress(OSError):
            if self.count > 1 and sum(path.stat().st_size for path in batch_files) > _LONG_BATCH_BYTES:
                for _ in range(self.count):
                    self.submit(_import_analysis)


def _prepare() -> None:
    # Idle BLAS threads spin, and would take the other workers' cores. This must come before numpy is imported.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ[name] = "1"
    keep_freed_memory()
    spare_collector()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _import_analysis() -> None:
    import_module("labkit.lab.files.evidence")


def _end_with_parent() -> None:
    """A worker would otherwise wait for ever, if the process that feeds it were killed."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
