import pytest

from labkit.devices import load_device
from labkit.errors import SheetError

SHEET = (
    'name = "Però"\nkind = "curved-slider"\n[geometry]\nradius = "4.5 m"\n[design]\nxi_e = "15 %"\nke = "1050 kN/m"\n'
)


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "device.toml").write_bytes(text.encode(encoding))
    return load_device(tmp_path / "device.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_quantities_may_carry_units(tmp_path, encoding):
    device = load(tmp_path, SHEET.replace("\n", "\r\n"), encoding)
    assert device.name == "Però"
    assert (device.geometry.radius, device.design.xi_e, device.design.ke) == pytest.approx((4500, 0.15, 1.05))


def test_old_line_ends_and_pasted_spaces(tmp_path):
    pasted = SHEET.replace(" = ", "\xa0=\xa0").replace("\n", "\xa0\r")
    assert load(tmp_path, pasted) == load(tmp_path, SHEET)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("radius", "radious", r'unknown key "geometry.radious". Did you mean "radius"\?'),
        ("radius", "mu", r"belongs under \[design\]"),
        ("4.5 m", "4.5 kN", r'"geometry.radius": "kN" is not a unit of length'),
        ("4.5 m", "4,5 m", "decimal point"),
        ('"4.5 m"', "-1", r'"geometry.radius".*greater than 0'),
        ('"4.5 m"', "nan", "finite"),
        ('"15 %"', "15", r'"design.xi_e"'),
        ("curved-slider", "slider", r'"kind".*curved-slider'),
        ('kind = "curved-slider"\n', "", '"kind" is missing'),
        ('"4.5 m"', "4.5 m", "not valid TOML.*line 4"),
    ],
)
def test_a_mistake_names_the_file_and_the_key(tmp_path, old, new, message):
    with pytest.raises(SheetError, match=r"device\.toml: .*" + message):
        load(tmp_path, SHEET.replace(old, new))


def test_a_key_is_required_only_when_needed(tmp_path):
    with pytest.raises(SheetError, match=r"geometry\.diameter.*AM1"):
        load(tmp_path, SHEET).require("geometry.diameter", "AM1")


def test_a_dampers_constant_is_not_scaled_as_if_alpha_were_one(tmp_path):
    sheet = 'kind = "viscous"\n[design]\nalpha = 0.4\nc = "72800 N·s/mm"\n'
    assert load(tmp_path, sheet).design.c == pytest.approx(72.8)
    with pytest.raises(SheetError, match=r'"design\.c".*1000\^alpha'):
        load(tmp_path, sheet.replace("72800 N·s/mm", "1154 kN·s/m"))


@pytest.mark.parametrize("name", ["Опора".encode("cp1251"), "받침".encode("cp949"), "Però".encode() + b"\xe9"])
def test_a_name_is_not_garbled(tmp_path, name):
    (tmp_path / "device.toml").write_bytes(b'kind = "linear"\nname = "' + name + b'"\n')
    with pytest.raises(SheetError, match="Save it as UTF-8"):
        load_device(tmp_path / "device.toml")


@pytest.mark.parametrize("kind", ["Curved-Slider", "CURVED-SLIDER", " curved-slider", "CURVED-SLİDER"])
def test_the_kind_may_be_in_any_case(tmp_path, kind):
    assert load(tmp_path, SHEET.replace("curved-slider", kind)).kind == "curved-slider"


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("x = " + "[" * 5000 + "]" * 5000, "nested"),
        ("x = " + "{a = " * 100 + "1" + "}" * 100, "nested"),
        ("a." * 50_000 + "b = 1", "nested"),
        ("name = " + "9" * 5000, "more digits"),
        ("name = 0x" + "f" * 5000, "more digits"),
        ("geometry.diameter = " + "9" * 400, "more digits"),
    ],
    ids=range(6),
)
def test_endless_entries_are_refused(tmp_path, entry, message):
    with pytest.raises(SheetError, match=rf"device\.toml: .*{message}"):
        load(tmp_path, f'kind = "linear"\n{entry}\n')
