"""The standing trial: simulated supplies of every protocol, conforming or with one defect, through `check_batch`.

    python -m tests.benchmarks.bench_trial [--first SEED] [--count N] [--processes N] [--misses]

`python -m tests.trial SEED [FOLDER]` explains any one of them.
"""

import argparse
import time
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor

from tests.benchmarks.timing import report
from tests.trial.judging import try_seed

SUPPLIES = 2100
LEAST_PASSING = 0.97


def timed(seed):
    start = time.process_time()
    return try_seed(seed), time.process_time() - start


def grade(result):
    sensors = result.sensors
    sampling = "100 samples a cycle or more" if sensors.samples >= 100 else "20 to 100 samples a cycle"
    return (
        f"{sampling}, noise {'under' if max(sensors.force_noise, sensors.displacement_noise) < 0.001 else 'over'} 0.1%"
    )


def table(title, results, key):
    groups = defaultdict(list)
    for result in results:
        groups[key(result)].append(result)
    print(f"\n{title:58} supplies  pass  fail  incomplete  true reason")
    for name, group in sorted(groups.items()):
        count = Counter(result.verdict for result in group)
        named = sum(result.named for result in group) if group[0].defect else ""
        print(f"{name:58} {len(group):8} {count['pass']:5} {count['fail']:5} {count['incomplete']:11} {named:12}")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=SUPPLIES)
    parser.add_argument("--processes", type=int, default=1)
    parser.add_argument(
        "--misses", action="store_true", help="list each supply that was not judged for its true reason"
    )
    options = parser.parse_args()
    with ProcessPoolExecutor(options.processes) as pool:
        seeds = range(options.first, options.first + options.count)
        results, seconds = zip(*pool.map(timed, seeds, chunksize=10), strict=True)
    good, bad = [each for each in results if not each.defect], [each for each in results if each.defect]
    table("Conforming, by protocol", good, lambda result: result.protocol)
    table("Conforming, by rig", good, grade)
    table("Defective, by protocol", bad, lambda result: result.protocol)
    table("Defective, by defect", bad, lambda result: f"{result.defect.kind}: {result.defect.name}")
    table("Defective, by kind of defect", bad, lambda result: result.defect.kind)
    print()
    for result in results:
        if result.wrong or (options.misses and not result.perfect):
            print(result)
    undeserved, refused = sum(each.wrong for each in bad), sum(each.wrong for each in good)
    passed = sum(each.perfect for each in good)
    report("planted defects that passed", f"{undeserved} of {len(bad)}", "none", not undeserved)
    report("conforming supplies that failed", f"{refused} of {len(good)}", "none", not refused)
    figure = f"{passed} of {len(good)}, {passed / max(1, len(good)):.1%}"
    report(
        "conforming supplies that passed", figure, f"at least {LEAST_PASSING:.0%}", passed >= LEAST_PASSING * len(good)
    )
    print(f"defects caught for their true reason: {sum(each.named for each in bad)} of {len(bad)}")
    print(f"{len(results)} supplies in {sum(seconds):.0f} CPU-seconds")


if __name__ == "__main__":
    main()
