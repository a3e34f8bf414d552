"""Timing for the benchmarks. Rivals take turns, so that a busy machine slows them alike."""

import os
import subprocess
import sys
import time
from typing import NamedTuple

# An installed labkit has its bytecode, as the baselines do. Without it, each timed process would compile the checkout.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def process_cost(*args):
    """Wall time and peak memory of `python ARGS...` (Linux)."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, args)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return Cost(time.perf_counter() - start, usage.ru_maxrss / 1024)


def best_processes(commands, repeats=5):
    """The fastest of `repeats` runs of each command in the dict `commands`."""
    rounds = [{name: process_cost(*args) for name, args in commands.items()} for _ in range(repeats)]
    return {name: min(costs[name] for costs in rounds) for name in commands}


def best_calls(calls, repeats=5):
    """The least seconds of `repeats` runs of each function in the dict `calls`."""
    best = dict.fromkeys(calls, float("inf"))
    for _ in range(repeats):
        for name, call in calls.items():
            start = time.perf_counter()
            call()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def report(name, figure, target, met):
    print(f"{name}: {figure} (target: {target}) {'met' if met else 'MISSED'}")
