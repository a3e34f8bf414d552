import itertools
import multiprocessing
import os
import subprocess
import sys

import pytest

from labkit.lab.parallel import WorkerError, in_order, stream
from labkit.lab.workers import Workers


class Lazy:
    """A job that is done only when its result is asked for, as on the slowest of workers."""

    def __init__(self, work, *args):
        self.result = lambda: work(*args)


@pytest.mark.parametrize(("size", "most_ahead"), [(10, 100), (2**30, 4)])
def test_only_a_few_jobs_are_taken_ahead_of_their_results(size, most_ahead):
    taken = itertools.count()
    results = in_order(Lazy, 2, str, ((number, size) for number in taken))
    assert list(itertools.islice(results, 2000)) == [str(number) for number in range(2000)]
    assert 2001 < next(taken) < 2000 + most_ahead


def test_little_work_starts_no_process():
    assert list(stream(lambda _: os.getpid(), [(1, 1000)] * 20, Workers(8))) == [os.getpid()] * 20


@pytest.mark.parametrize(("runs", "count", "started"), [(10, 2, 0), (500, 1, 0), (500, 2, 2)])
def test_workers_start_early_only_for_long_batches_and_end_with_their_block(tmp_path, runs, count, started):
    batch = tmp_path / "batch.toml"
    batch.write_text('[[run]]\nserial = "001"\ntest = "shear"\nfile = "logs/001-shear.csv"\n' * runs)
    others = set(multiprocessing.active_children())
    with Workers(count) as workers:
        workers.expect([tmp_path / "absent.toml"])
        workers.expect([batch])
        assert len(set(multiprocessing.active_children()) - others) == started
    assert set(multiprocessing.active_children()) <= others


def test_a_worker_that_dies_is_an_error_with_a_remedy():
    with Workers(3) as workers, pytest.raises(WorkerError, match="fewer workers"):
        list(stream(os._exit, [(1, 2**26), (1, 0)], workers))


def test_workers_end_when_their_parent_is_killed():
    """They share its stdout, which therefore closes only once all have ended."""
    work = "w = p.stream(abs, [(1, 2**26)] * 9, p.Workers(2))"
    script = f"import os, labkit.lab.parallel as p; {work}; print(next(w), flush=True); os._exit(9)"
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120, check=False)
    assert (result.returncode, result.stdout.strip()) == (9, b"1")
