"""`labkit reanalyze`: what this version makes of the stored logs."""

import sys
from collections import Counter
from typing import TYPE_CHECKING, Annotated

import typer

from labkit.cli import exits
from labkit.cli.ingest import WorkerCount
from labkit.cli.options import DEFAULT_LAB, Json, LabFolder, Manufacturer, User
from labkit.cli.output import print_json, say, tell
from labkit.cli.progress import Ticker

if TYPE_CHECKING:
    from labkit.conformity.verdict import Check
    from labkit.lab.upkeep.earning import Unearned
    from labkit.lab.upkeep.reanalyzing import Reanalysis


def reanalyze(
    batches: Annotated[list[str] | None, typer.Argument(metavar="[BATCH_ID...]", help="By default, all.")] = None,
    apply: Annotated[bool, typer.Option("--apply", help="Store what differs, superseding the old results.")] = False,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why, for the record.")] = "",
    workers: WorkerCount = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask cluster.")] = None,
    json: Json = False,
    manufacturer: Manufacturer = None,
    folder: LabFolder = DEFAULT_LAB,
    user: User = None,
) -> None:
    """Analyse the stored logs again, and report what would change and which certificates would not be earned.

    An issued certificate is never altered.
    """
    from labkit.lab.access import open_lab
    from labkit.lab.supplies.batches import batch_id_of
    from labkit.lab.upkeep import reanalyzing
    from labkit.lab.workers import Workers

    ticker, totals = Ticker("Analysing run"), Counter(batches=0, runs=0, changed_runs=0, changed_verdicts=0)
    notable: list[Reanalysis] = []
    unearned: list[tuple[str, str, Unearned]] = []
    with open_lab(folder, user) as lab, Workers(workers) as processes:
        ids = [batch_id_of(lab, code, manufacturer) for code in batches] if batches else None
        for each in reanalyzing.reanalyze(
            lab, ids, apply=apply, reason=reason, progress=ticker, workers=processes, scheduler=scheduler
        ):
            ticker.clear()
            turned = int(each.verdict_before != each.verdict_after)
            totals.update(batches=1, runs=each.runs, changed_runs=len(each.changed_runs), changed_verdicts=turned)
            totals.update(changed_batches=int(each.changed), problems=int(bool(each.problem)))
            unearned += [(each.batch, each.manufacturer, entry) for entry in each.unearned]
            if each.problem:
                tell(f'error: batch "{each.batch}" of {each.manufacturer}: {each.problem}')
            if json and (each.changed or each.problem):
                notable.append(each)
            elif each.changed:
                _print_change(each)
    if json:
        counts = {key: totals[key] for key in (*totals, "changed_batches", "problems")}
        changes = [each.model_dump(mode="json", exclude={"unearned"}) for each in notable]
        listed = [
            {"batch": code, "manufacturer": maker, **each.model_dump(mode="json")} for code, maker, each in unearned
        ]
        print_json({"applied": apply, **counts, "changes": changes, "unearned": listed})
    else:
        _print_unearned(unearned)
        _print_totals(totals, applied=apply)
    raise typer.Exit(exits.FAILED if totals["problems"] else 0)


def _print_change(change: "Reanalysis") -> None:
    turned = change.verdict_before != change.verdict_after
    verdict = f"{change.verdict_before} → {change.verdict_after}" if turned else f"stays {change.verdict_after}"
    say(f'Batch "{change.batch}" of {change.manufacturer}: verdict {verdict}')
    for run in change.changed_runs:
        values = ", ".join(f"{each.path} {_value(each.before)} → {_value(each.after)}" for each in run.differences[:3])
        more = f", and {run.count - 3} more" if run.count > 3 else ""
        say(f'  run {run.run_id}, "{run.test}" of serial "{run.serial}": {values}{more}')
    for pair in change.changed_checks:
        if check := pair.after or pair.before:
            say(f'  check "{check.criterion}" of {_whose(check)}: {_standing(pair.before)} → {_standing(pair.after)}')
    if change.certificate:
        rests = "now rests" if change.stored else "would then rest"
        say(f"  Certificate {change.certificate} stays as issued, and {rests} on an earlier verdict.")
    sys.stdout.flush()


def _print_unearned(unearned: list[tuple[str, str, "Unearned"]]) -> None:
    if not unearned:
        return
    say(f"\nCertificates that would no longer be earned: {len({each.certificate for _, _, each in unearned})}")
    said: dict[str, list[str]] = {}
    for code, maker, each in unearned:
        protocol = f"its {each.under} protocol ({each.protocol}, version {each.version})"
        say(f'{each.certificate}, batch "{code}" of {maker}: {each.verdict} under {protocol}')
        reasons = [f'  check "{one.criterion}" of {_whose(one)}: {one.status}: {one.reason}' for one in each.checks[:2]]
        reasons += [f"  and {each.count - 2} more"] * (each.count > 2)
        if reasons and reasons != said.get(each.certificate):
            say("\n".join(reasons))
        said[each.certificate] = reasons
    say("They stay as issued. An approver may withdraw one, or revise it after a retest.\n")


def _whose(check: "Check") -> str:
    return f'serial "{check.serial}"' if check.serial else "the supply"


def _print_totals(totals: Counter[str], *, applied: bool) -> None:
    done = f"Analysed again: runs {totals['runs']}, batches {totals['batches']}."
    if totals["problems"]:
        done += f" Batches that could not be: {totals['problems']}."
    if not totals["changed_batches"]:
        say(f"{done} Nothing {'else ' * bool(totals['problems'])}would change.")
        return
    counts = ", ".join(f"{what} {totals[f'changed_{what}']}" for what in ("runs", "batches", "verdicts"))
    say(f"{done} Changed and stored: {counts}." if applied else f"{done} Would change: {counts}. --apply stores it.")


def _standing(check: "Check | None") -> str:
    if check is None:
        return "none"
    return check.status if check.value is None else f"{check.status} ({_value(check.value)})"


def _value(value: object) -> str:
    text = f"{value:.7g}" if isinstance(value, float) else "none" if value is None else str(value)
    return text if len(text) <= 40 else f"{text[:39]}…"
