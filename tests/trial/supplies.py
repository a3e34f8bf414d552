"""A supply from its seed, and as a folder that `labkit check` reads."""

import json
from collections import Counter
from dataclasses import dataclass

import numpy as np

from tests.simulation.runs import write_csv
from tests.trial.defects import PLANTERS, Defect
from tests.trial.plan import Plan
from tests.trial.programmes import FAMILIES, PROTOCOLS

CONFORMING_ROUNDS, ROUNDS = (0, 3), 5
"""Seeds go through the protocols in rounds. Two rounds in five conform."""
MOST_REDRAWS = 10
"""Of the runs under one limit. After that, the design or the rig cannot meet it, and both are drawn again."""


@dataclass(frozen=True)
class Supply:
    seed: int
    plan: Plan
    defect: Defect | None

    def write(self, folder):
        """Write the batch file, the device sheet and the logs, and give the batch file's path."""
        plan, runs = self.plan, []
        folder.mkdir(parents=True, exist_ok=True)
        for number, run in enumerate(plan.runs, 1):
            file = write_csv(run.logged(), folder / f"{number:02}-{run.serial}-{run.test}.csv").name
            temperature = round(run.temperature + run.errors["temperature"], 1)
            runs.append({"serial": run.serial, "test": run.test, "file": file, "temperature": temperature})
            runs[-1] |= run.performance.declared
        batch = {"id": f"trial-{self.seed}", "simulated": True, "device": "device.toml", "protocol": plan.protocol}
        batch |= {"serials": plan.serials, "reference": plan.reference, "run": runs, "observation": plan.observations}
        for name, document in (("device", plan.sheet), ("batch", batch)):
            lines = [f"{key} = {_toml(value)}\n" for key, value in document.items()]
            (folder / f"{name}.toml").write_text("".join(lines), encoding="utf-8")
        return folder / "batch.toml"


def _toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + " }"
    if isinstance(value, list):
        return "[\n" + "".join(f"    {_toml(each)},\n" for each in value) + "]"
    return json.dumps(value)


def _settle(plan, rng):
    """Draw again each run that misses a limit, until none does. A device that keeps missing nears its design."""
    redraws, unsure = Counter(), list(plan.limits)
    while unsure:
        if (limit := unsure.pop(0)).met:
            continue
        redraws[limit] += 1
        if redraws[limit] > MOST_REDRAWS:
            return False
        for run in limit.runs:
            run.draw(rng)
            if limit.factor and redraws[limit] % 2 == 0:
                run.device.update({name: factor**0.7 for name, factor in run.device.items()})
                for other in plan.runs:
                    if other.device is run.device:
                        other.change()
        serials = {run.serial for run in limit.runs}
        unsure = [each for each in plan.limits if each in unsure or serials & {run.serial for run in each.runs}]
    return all(limit.met for limit in plan.limits)


def conforming_plan(protocol, rng):
    family = protocol.split("/")[1]
    kind = "lead-rubber" if family == "elastomeric" and rng.random() < 0.35 else family
    while True:
        plan = Plan(protocol, kind, rng)
        FAMILIES[family](plan)
        if _settle(plan, rng):
            return plan


def draw_supply(seed):
    rng = np.random.default_rng(seed)
    turn, protocol = divmod(seed, len(PROTOCOLS))
    plan = conforming_plan(PROTOCOLS[protocol], rng)
    if turn % ROUNDS in CONFORMING_ROUNDS:
        return Supply(seed, plan, None)
    while True:
        plant = rng.choice(list(PLANTERS), p=list(PLANTERS.values()))
        for _ in range(6):
            if defect := plant(plan, rng):
                return Supply(seed, plan, defect)
