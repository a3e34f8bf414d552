"""The isolated building on the UC San Diego shake table (Orozco, Hernández and Astroza), read in place."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import labkit
from labkit.lab.files.calibrating import calibrate
from labkit.lab.files.reading import log_from_columns
from tests.response.builders import G, block

TESTS = ("CNP100", "ICA100", "SP100")
WEIGHTS = np.array([2275.1, 674, 703, 1036.3, 1078.1, 593.3])
BEARINGS = labkit.Device(kind="elastomeric", geometry={"rubber_thickness": 204})
"""All four as one. The thickness is unconfirmed, and only sets the scale of the law's strains."""


class Shaken(NamedTuple):
    record: pd.DataFrame
    displacement: np.ndarray
    base_shear: np.ndarray


def measured(folder, test):
    table = pd.read_csv(folder / "isolated-building" / f"{test}.csv.gz")
    record = pd.DataFrame({"Time [s]": table.time_s, "Acceleration [mm/s2]": table.table_acc_mm_s2})
    shear = -table.filter(regex=r"^acc\d").to_numpy() @ WEIGHTS / G
    return Shaken(record, table.disp0_mm.to_numpy(), shear)


def calibrated(shaken, model="scragging"):
    columns = {
        "Time [s]": shaken.record["Time [s]"],
        "Displacement [mm]": shaken.displacement,
        "Force [kN]": shaken.base_shear,
    }
    return calibrate(model, log_from_columns(columns), BEARINGS)


def predicted(calibration, shaken):
    """The nominal run of the building as one rigid mass, with its errors in displacement and in base shear."""
    structure = block({"calibration": calibration}, mass=f"{WEIGHTS.sum() / G * 1000} t")
    run = labkit.respond(structure, shaken.record).runs.iloc[0]
    peaks = np.abs(shaken.displacement).max(), np.abs(shaken.base_shear).max()
    return run, run.displacement / peaks[0] - 1, run.base_shear / peaks[1] - 1
