"""The same work on many logs: in this process, on every core, or on a Dask cluster."""

import itertools
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future
from typing import Any, TypeVar

from labkit.errors import LabkitError
from labkit.lab.tuning import keep_freed_memory
from labkit.lab.workers import Workers

Job = TypeVar("Job")
Done = TypeVar("Done")
Progress = Callable[[int, int], None]
"""Told how many are done, and how many there are."""
Submit = Callable[..., Future[Any]]
"""Given a function and its arguments, as `Executor.submit` is. Only the future's `result` is used."""

_STARTING_BYTES = 40 * 2**20
"""Workers repay the time that they take to start on about this much of logs."""
_BYTES_A_JOB = 300_000
"""Even the smallest log takes as long as this much more of a large one."""
_PARCEL_JOBS, _PARCEL_BYTES = 8, 4 * 2**20
"""Small jobs travel together."""
_QUEUED = 4
"""Parcels for each worker, which keep it busy while results are stored."""


class WorkerError(LabkitError):
    """The processes or machines that share the work have failed."""


def stream(
    work: Callable[[Job], Done], jobs: Iterable[tuple[Job, int]], workers: Workers | None, scheduler: str | None = None
) -> Generator[Done, None, None]:
    """`work` on each job, given with its log's size, in order. Only a few jobs are taken ahead of their results.

    This process does it alone if there is little, or no `workers`. With `scheduler`, that Dask cluster does it all.
    """
    if scheduler:
        from labkit.lab.cluster import connected

        with connected(scheduler) as (submit, threads):
            yield from in_order(submit, threads, work, jobs)
        return
    keep_freed_memory()
    if workers and workers.count > 1:
        jobs, is_much = _weighed(iter(jobs))
        if is_much:
            try:
                yield from in_order(workers.submit, workers.count, work, jobs)
            except BrokenExecutor:
                raise WorkerError(
                    "A worker process died, perhaps for lack of memory. Try again with fewer workers."
                ) from None
            return
    yield from (work(job) for job, _ in jobs)


def in_order(
    submit: Submit, workers: int, work: Callable[[Job], Done], jobs: Iterable[tuple[Job, int]]
) -> Iterator[Done]:
    """The result of each job, with only a few under way. A large log counts as several parcels."""
    ahead: deque[tuple[Future[list[Done]], int]] = deque()
    for parcel, weight in _parcels(jobs):
        ahead.append((submit(_do_all, work, parcel), min(_QUEUED, max(1, weight // _PARCEL_BYTES))))
        while sum(parcels for _, parcels in ahead) > _QUEUED * workers:
            yield from ahead.popleft()[0].result()
    while ahead:
        yield from ahead.popleft()[0].result()


def _weighed(jobs: Iterator[tuple[Job, int]]) -> tuple[Iterator[tuple[Job, int]], bool]:
    """The same jobs, and whether there is enough work in them to share."""
    first, weight, is_much = deque[tuple[Job, int]](), 0, False
    while not is_much and (job := next(jobs, None)):
        first.append(job)
        weight += job[1] + _BYTES_A_JOB
        is_much = weight >= _STARTING_BYTES and len(first) > 1
    return itertools.chain((first.popleft() for _ in range(len(first))), jobs), is_much


def _parcels(jobs: Iterable[tuple[Job, int]]) -> Iterator[tuple[list[Job], int]]:
    parcel, weight = [], 0
    for job, size in jobs:
        parcel.append(job)
        weight += size
        if len(parcel) == _PARCEL_JOBS or weight >= _PARCEL_BYTES:
            yield parcel, weight
            parcel, weight = [], 0
    if parcel:
        yield parcel, weight


def _do_all(work: Callable[[Job], Done], parcel: list[Job]) -> list[Done]:
    return [work(job) for job in parcel]
