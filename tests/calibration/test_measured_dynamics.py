"""The five-storey building of Orozco, Hernández and Astroza on a shake table, and UTFPR's magnetorheological damper."""

import numpy as np
import pandas as pd
import pytest

from labkit.analysis.loops.hysteresis import loop_area
from labkit.devices import Device
from labkit.lab.files.calibrating import calibrate, measure_logs
from labkit.lab.files.reading import ReadOptions
from labkit.logs import Log
from labkit.units import GRAVITY
from tests.calibration.simulated import DAMPER, codes, values

WEIGHTS = [2275.1, 674, 703, 1036.3, 1078.1, 593.3]
BEARINGS = Device(kind="elastomeric", geometry={"rubber_thickness": 204})


@pytest.mark.parametrize(("test", "at_most"), [("CNP100", 0.03), ("ICA100", 0.015)])
def test_on_the_shake_table_a_richer_law_fits_no_worse_and_its_errors_are_its_own(shared_data, test, at_most):
    table = pd.read_csv(shared_data / "isolated-building" / f"{test}.csv.gz")
    t, u = table["time_s"].to_numpy(), table["disp0_mm"].to_numpy()
    shear = -table[[f"acc{floor}_mm_s2" for floor in range(6)]].to_numpy() @ WEIGHTS / GRAVITY
    (run,) = measure_logs(Log(test, {"time": t, "displacement": u, "force": shear}), BEARINGS)
    bilinear, bouc_wen, found = (calibrate(name, run, BEARINGS) for name in ("bilinear", "bouc-wen", "scragging"))
    assert found.fit.rms_over_peak <= bouc_wen.fit.rms_over_peak <= bilinear.fit.rms_over_peak
    assert found.fit.rms_over_peak < at_most
    assert abs(values(found)["asymmetry"]) < 0.1
    assert values(found)["c"] > 0

    force = found.build().predict(u, t)
    for error in found.fit.cycles:
        cycle = run.cycles[error.index - 1]
        if cycle.amplitude > 20:
            span, tips = slice(cycle.start, cycle.stop), [cycle.sample_pos, cycle.sample_neg]
            assert error.ke_error == pytest.approx(np.ptp(force[tips]) / np.ptp(shear[tips]) - 1, abs=0.03)
            assert error.ed_error == pytest.approx(loop_area(u[span], force[span]) / cycle.ed - 1, abs=0.03)


@pytest.mark.parametrize("number", [1, 2, 3, 4])
def test_the_damper_meets_its_energy_and_its_offset_is_named(shared_data, number):
    options = ReadOptions({"displacement": "dist:mm", "force": "forc:N", "time": "Tout:s"})
    found = calibrate("viscous", shared_data / "mr-damper" / f"ensaio.vali.{number}.mat", DAMPER, options=options)
    assert found.fit.worst("ed_error") < 0.06
    assert "force-offset" in codes(found)
    assert found.fit.runs[0].force_offset == pytest.approx(0.125, abs=0.015)
