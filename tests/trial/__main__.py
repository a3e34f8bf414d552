"""`python -m tests.trial SEED [FOLDER]`: one supply's truth, rig and verdict. With a folder, its files stay there."""

import sys
import tempfile
from pathlib import Path

from tests.trial.judging import judge
from tests.trial.runs import SENSORS
from tests.trial.supplies import draw_supply

supply = draw_supply(int(sys.argv[1]))
with tempfile.TemporaryDirectory() as scratch:
    result = judge(supply, Path(sys.argv[2] if len(sys.argv) > 2 else scratch))
print(result)
print(supply.plan.specimen)
print("Sensors:", ", ".join(f"{name} {getattr(supply.plan.sensors, name):.3g}" for name in SENSORS))
print("True values under the criteria that did not pass:")
for limit in supply.plan.limits:
    if any(f" {limit.criterion} (" in line for line in result.objections):
        print("   ", limit.runs[0].serial, limit.runs[0].test, limit)
