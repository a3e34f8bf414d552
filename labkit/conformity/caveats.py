"""What a verdict must say beside its checks: what was assumed, left out, or not recorded."""

from collections.abc import Iterator

from labkit.conformity.checks import on_device
from labkit.conformity.prescribed import criteria
from labkit.conformity.prescribed.programme import Programme
from labkit.conformity.recorded.supply import Supply
from labkit.conformity.validity.coverage import Coverage
from labkit.conformity.validity.retests import standing
from labkit.conformity.verdict import Check
from labkit.conformity.wording import listed
from labkit.errors import Notice


def caveats(coverage: Coverage, checks: list[Check]) -> Iterator[Notice]:
    """The warnings on a supply that was judged to `checks`."""
    yield from dict.fromkeys(_assumptions(coverage, checks))
    yield from _unrecorded(coverage)
    yield from _warnings(coverage.programme, coverage.supply)


def _unrecorded(coverage: Coverage) -> Iterator[Notice]:
    programme, recorded = coverage.programme, {each.test for each in coverage.supply.observations}
    for rule in programme.criteria.values():
        if (
            isinstance(rule, criteria.Observed)
            and rule.optional
            and rule.test not in recorded
            and programme.at(rule.test)
        ):
            yield Notice("not-recorded", f'Not judged, as no observation of "{rule.test}" is recorded ({rule.clause}).')


def _assumptions(coverage: Coverage, checks: list[Check]) -> Iterator[Notice]:
    """What was used in place of values that the device sheet lacks."""
    programme = coverage.programme
    measured = {check.criterion for check in checks if check.value is not None}
    for name, rule in programme.criteria.items():
        if name in measured and isinstance(rule, criteria.Limit) and rule.implied_by:
            for lacking in on_device.unstated(rule, programme.design):
                message = f'"{name}" is judged on the limit that the other criteria imply, as {lacking}.'
                yield Notice("implied-limit", message)
    for record in coverage.records():
        step = record.requirement.step
        if step.method == "static-shear" and any(each.conditions["frequency"] is None for each in record.matches):
            yield Notice("assumed-condition", f'"{step.test}" is accepted as it was run, as its log has no time.')
    for requirement in programme.requirements:
        if any(record.matches for record in coverage.due(requirement)):
            for settings in requirement.step.settings.values():
                lacks = [setting.lacking(programme.design) for setting in settings if not setting.fallback]
                if 0 < len(lacks) < len(settings) and all(lacks):
                    message = f'"{requirement.step.test}" is accepted as it was run, as {lacks[0]}.'
                    yield Notice("assumed-condition", message)


def _warnings(programme: Programme, supply: Supply) -> Iterator[Notice]:
    yield from programme.protocol.warnings
    tests = dict.fromkeys(entry.test for entry in (*supply.runs, *standing(supply.observations)))
    unused = [test for test in tests if not programme.served_by(test)]
    if unused:
        message = f"Not judged, as {programme.protocol.id} does not ask for it: {listed(unused, most=len(unused))}."
        yield Notice("unused-test", message)
    for run in standing(supply.runs):
        for notice in run.evidence.warnings if run.test not in unused else ():
            file = run.evidence.file
            yield Notice(notice.code, notice.message if file in notice.message else f"{file}: {notice.message}")
