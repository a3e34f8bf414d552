import pytest

from labkit.conformity.prescribed.library import load_protocol, parse_protocol
from labkit.conformity.qualification import unlike_references
from labkit.devices import Device
from tests.conformity.by_hand import RUBBER

ACCEPTANCE = "lg1998/elastomeric/acceptance"


@pytest.mark.parametrize(
    ("change", "unlike"),
    [
        ("", []),
        ("cycle = 3", ["g_dyn", "xi_e"]),
        ('area = "gross"', ["g_static", "g_dyn"]),
        ('conditions.frequency = "0.1 Hz"', ["g_dyn", "xi_e"]),
        ('conditions.axial_load = { stress = "10 MPa" }', ["g_static", "g_dyn", "xi_e"]),
        ('conditions.temperature = "30 °C"', ["kv", "g_static", "g_dyn", "xi_e"]),
    ],
)
def test_a_reference_value_carries_over_only_on_the_same_terms(change, unlike):
    text = f'id = "own"\ntitle = "Own"\nversion = 1\nextends = "lg1998/elastomeric/qualification"\n{change}'
    qualification = parse_protocol(text.encode(), "own.toml")
    assert unlike_references(qualification, load_protocol(ACCEPTANCE), Device.model_validate(RUBBER)) == unlike
