"""Roles from names and units, and the user's own mapping."""

import numpy as np
import pandas as pd
import pytest

from labkit.errors import MappingError, ReadError, UnitError
from labkit.lab.files.reading import ReadOptions, log_from_columns, read_options
from labkit.logs import ROLES
from labkit.readers.channels.headings import split_heading
from labkit.rigs import Rig
from labkit.units import own_unit
from tests.readers.saved import DISPLACEMENT, FORCE, TIME

CYCLIC = ("displacement", "force")


def log_of(headings, require=CYCLIC, **options):
    columns = {heading: np.arange(1.0, 21) ** (1 + i / 20) for i, heading in enumerate(headings.split(";"))}
    return log_from_columns(columns, ReadOptions(**options), require)


def roles_of(headings, require=CYCLIC, **options):
    """The role of each column, or "-"."""
    log = log_of(headings, require, **options)
    by_column = {(column.name, column.unit): role for role, column in log.mapping.items()}
    return " ".join(by_column.get(split_heading(heading), "-") for heading in headings.split(";"))


@pytest.mark.parametrize(
    ("heading", "name", "unit"),
    [
        ("Force [kN]", "Force", "kN"),
        ("Force(KN)", "Force", "KN"),
        ("force/kN", "force", "kN"),
        ("axial_load_kN", "axial_load", "kN"),
        ("Kraft in kN", "Kraft", "kN"),
        ("Displacement in", "Displacement", "in"),
        ("acceleration_m_s2", "acceleration", "m/s2"),
        ("velocity_mm_s", "velocity", "mm/s"),
        ("Load(8800 (0,1):Load) (kN)", "Load(8800 (0,1):Load)", "kN"),
        ("T_C", "T", "C"),
        ("force_h", "force_h", None),
        ("Response (Trigger)", "Response (Trigger)", None),
    ],
)
def test_headings(heading, name, unit):
    assert split_heading(heading) == (name, unit)


@pytest.mark.parametrize("form", ["{} [{}]", "{}_{}", "{} ({})", "{}/{}"])
def test_each_role_is_its_own_name(form):
    assert roles_of(";".join(form.format(role, own_unit(dimension)) for role, dimension in ROLES.items())) == " ".join(
        ROLES
    )


WHOLE = "time displacement force axial_load vertical_displacement"


@pytest.mark.parametrize(
    ("headings", "roles"),
    [
        ("time_s;Displacement (mm);Load [kN];Vertical load [kN];Settlement [mm]", WHOLE),
        ("Tempo [s];Spostamento [mm];Forza [daN];Carico assiale [t];Spostamento verticale [mm]", WHOLE),
        ("Zeit [s];Horizontalweg [mm];Schubkraft [kN];Normalkraft [MN];Vertikalweg [µm]", WHOLE),
        ("Temps (s);Déplacement (mm);Effort horizontal (kN);Charge verticale (kN);Déplacement vertical (mm)", WHOLE),
        ("Tiempo (seg);Desplazamiento (cm);Fuerza (tonf);Carga axial (kgf);Desplazamiento vertical (mm)", WHOLE),
        ("t [s];u [in];F [kip];N [kip];dz [in]", WHOLE),
        ("Time (ms);LateralDisp (in);ShearForce (lbf);Axial Force (lbf);Axial Displacement (in)", WHOLE),
        ("Axial Displacement [mm];Axial Force [kN]", "displacement force"),
        ("Axial Displacement [mm];Axial Load [kN];LVDT Command [mm]", "displacement force -"),
        ("Stroke [mm];Shear force V [kN];Force Z [kN]", "displacement force axial_load"),
        ("Stroke [mm];Axial Force [kN]", "displacement force"),
        ("Disp command [mm];Disp feedback [mm];Kraft Sollwert [kN];Kraft Istwert [kN]", "- displacement - force"),
        ("Displacement [mm];Velocity [mm/s];Force [kN];Shear strain [%];Max force [kN]", "displacement - force - -"),
        ("Ux [mm];Uy [mm];Fx [kN];Fy [kN];Fz [kN]", "displacement displacement_y force force_y axial_load"),
        ("d [mm];F [kN];Oil temperature [°C];T [°F]", "displacement force - temperature"),
    ],
)
def test_roles_from_names(headings, roles):
    assert roles_of(headings) == roles
    assert not log_of(headings).warnings


@pytest.mark.parametrize("headings", ["Vertical load [kN];Displacement [mm]", "Load [kN];Abbassamento [mm]"])
def test_a_compression_log_needs_no_shear_channels(headings):
    assert roles_of(headings, require=()) == "axial_load vertical_displacement"


@pytest.mark.parametrize(
    ("headings", "error", "message"),
    [
        (
            "d [mm];Load 1 [kN];Load 2 [kN]",
            MappingError,
            r'2 columns could be force: 2 "Load 1" \[kN\], 3 "Load 2".*force=2',
        ),
        ("Stroke [mm];H [kN];P [kN]", MappingError, "2 columns could be force"),
        ("Stroke [mm];LVDT [mm];F [kN]", MappingError, "2 columns could be displacement"),
        ("Displacement [mm];Axial load [kN]", MappingError, "no column is recognised as force.*--map force="),
        ("d [mm];Forza", UnitError, r'^data: column "Forza" has no unit\. Give one with --map force=Forza:UNIT\.$'),
        ("d [mm];Force [V]", UnitError, '"V" is not a unit of force'),
        ("d [mm];Force [ton]", UnitError, '"ton" is not a unit of force'),
    ],
)
def test_doubt_is_an_error_that_says_what_to_do(headings, error, message):
    with pytest.raises(error, match=message):
        log_of(headings)


@pytest.mark.parametrize(
    ("headings", "code"),
    [
        ("Time;d [mm];F [kN]", "unused-channel"),
        ("d [mm];F [kN];Temp 1 [°C];Temp 2 [°C]", "unused-channel"),
        ("d [mm];F [kN];Vertical [ton]", "unused-channel"),
        ("Przemieszczenie [mm];F [kN]", "assumed-role"),
    ],
)
def test_lesser_doubt_is_a_warning(headings, code):
    log = log_of(headings)
    assert (tuple(log.channels), [warning.code for warning in log.warnings]) == (CYCLIC, [code])


@pytest.mark.parametrize(
    "headings",
    ["Siła (Mp);Obciążenie [kN]", "V [kN];P [kN]", "Fs [kN];Axial Force [kN]", "Q [kN];Load [kN]", "ch2;Load [kN]"],
)
def test_a_held_load_is_not_taken_for_the_force(headings):
    force, load = headings.split(";")
    columns = {"Stroke [mm]": DISPLACEMENT, force: FORCE, load: 1000 + 2 * DISPLACEMENT}
    with pytest.raises(MappingError, match="may be the vertical load"):
        log_from_columns(columns)
    assert np.array_equal(log_from_columns(columns, ReadOptions({"force": "2:kN"})).channels["force"], FORCE)


@pytest.mark.parametrize("heading", ["Obciążenie pionowe [kN]", "Load [kN]"])
def test_a_force_that_may_be_the_vertical_load_is_not_passed_over(heading):
    columns, options = {"d [mm]": DISPLACEMENT, "Shear [kN]": FORCE}, ReadOptions({"force": "Shear"})
    (warning,) = log_from_columns(columns | {heading: 1000 + TIME}, options).warnings
    assert (warning.code, "--map axial_load=" in warning.message) == ("unused-channel", True)
    assert not log_from_columns(columns | {heading: FORCE / 2}, options).warnings


def test_a_steady_force_is_one_where_nothing_goes_to_and_fro():
    log = log_from_columns({"Stroke [mm]": TIME, "Ch 2 [kN]": np.full(len(TIME), 50.0)})
    assert tuple(log.channels) == CYCLIC


def test_the_time_in_a_data_frames_index_is_read():
    frame = pd.DataFrame({"d_mm": DISPLACEMENT, "F_kN": FORCE})
    for index in (pd.Index(TIME, name="time_s"), pd.to_timedelta(TIME, "s")):
        assert log_from_columns(frame.set_index(index)).channels["time"] == pytest.approx(TIME)


def test_the_users_mapping_wins_over_the_rigs_and_the_names():
    rig = Rig(map={"displacement": "LVDT", "force": 3, "temperature": "Probe:°C"})
    headings = "Stroke [mm];LVDT [mm];Load 1 [kN];Load 2 [kN]"
    assert roles_of(headings, rig=rig) == "- displacement force -"
    assert roles_of(headings, rig=rig, map={"force": "load 2 [kN]"}) == "- displacement - force"


def test_a_mapped_unit_wins_with_a_warning():
    log = log_of("d [mm];Ch 1: Force [kN]", map={"force": "Ch 1: Force:N"})
    assert (log.channels["force"][0], log.warnings[0].code) == (0.001, "unit-override")


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        (["forse=2"], 'Did you mean "force"'),
        (["force"], "is not ROLE=COLUMN"),
        (["force=1", "force=2"], "twice"),
        (["force=Load:kN"], 'no column "Load:kN" for force.*2 "F"'),
        (["force=7"], 'no column "7"'),
        (["force=1:kN", "displacement=1"], "mapped to both"),
    ],
)
def test_a_wrong_mapping_is_an_error(entries, message):
    with pytest.raises(MappingError, match=message):
        log_of("d [mm];F [kN]", map=read_options(entries).map)


@pytest.mark.parametrize(
    "option", [{"frequency": 0}, {"frequency": float("nan")}, {"axial_load": -5}, {"specimens": 0}]
)
def test_impossible_options_are_refused(option):
    with pytest.raises(ReadError, match="Give"):
        ReadOptions(**option)


def test_a_data_frame_is_read_and_left_alone():
    stamps = pd.date_range("2024-02-01", periods=3, freq="500ms", tz="Europe/Rome")
    frame = pd.DataFrame({"when": stamps, "d_cm": [0, 1, 2], "F_kN": pd.array([1.5, 2, 3], "Float64"), "note": "ok"})
    log = log_from_columns(frame)
    assert {role: values.tolist() for role, values in log.channels.items()} == {
        "time": [0, 0.5, 1],
        "displacement": [0, 10, 20],
        "force": [1.5, 2, 3],
    }
    assert frame["d_cm"].tolist() == [0, 1, 2]


def test_columns_of_unlike_length_are_an_error():
    with pytest.raises(ReadError, match="differ in length"):
        log_from_columns({"d_mm": [1, 2, 3], "F_kN": [1, 2]})


@pytest.mark.parametrize(
    ("headings", "roles"),
    [
        ("HDisp (mm);HForce (kN);VForce (kN)", "displacement force axial_load"),
        ("Shear Disp. (mm);Shear Load (kN);Compressive Load (kN)", "displacement force axial_load"),
        ("載荷時間 (s);Load point displacement (mm);Load (kN)", "time displacement force"),
        ("Crosshead (mm);Shear (kN);Axial (kN)", "displacement force axial_load"),
        ("Wegsollwert [mm];Wegistwert [mm];Kraft_hor [kN];Kraft_ver [kN]", "- displacement force axial_load"),
        ("Spostamento comandato [mm];Spostamento misurato [mm];Taglio [kN]", "- displacement force"),
        ("Desplazamiento deseado [mm];Desplazamiento real [mm];Fuerza [kN]", "- displacement force"),
        ("Spostamento trasversale [mm];Forza trasversale [kN];Sforzo normale [kN]", "displacement force axial_load"),
    ],
)
def test_names_that_need_no_question(headings, roles):
    assert roles_of(headings) == roles
    assert not log_of(headings).warnings


@pytest.mark.parametrize(
    "heading",
    ["Force x 1000 N", "Force ×10 [kN]", "Force 1/100 kN", "Force 10^3 N", "Force (x1000) [N]", "Force [N]/1000"],
)
def test_a_multiplier_is_not_passed_over(heading):
    with pytest.raises(UnitError, match="is not a unit of force"):
        log_of(f"Displacement [mm];{heading}")
