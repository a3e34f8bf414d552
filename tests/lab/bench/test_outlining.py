import tomllib

import pytest

from labkit.conformity.prescribed.library import load_protocol, protocol_ids
from labkit.devices import load_device
from labkit.lab.bench.outlining import outline
from labkit.readers.source import Upload
from tests.labs import SAMPLES

PROTOCOLS = [load_protocol(each) for each in protocol_ids()]


def outlined(*names, data=b""):
    return outline([Upload(name, data) for name in names], PROTOCOLS[0])


@pytest.mark.parametrize(
    "sample", ["rubber-supply", "lead-rubber-supply", "slider-supply", "slider-qualification", "damper-qualification"]
)
def test_a_samples_folder_gives_what_its_batch_file_says(sample):
    batch = tomllib.loads((SAMPLES / sample / "batch.toml").read_text(encoding="utf-8"))
    found = outlined(*(path.name for path in (SAMPLES / sample / "logs").iterdir()))
    assert set(found.serials) == {run["serial"] for run in batch["run"]}
    assert set(found.tests) == {run["test"] for run in batch["run"]}
    kind = load_device(SAMPLES / sample / "device.toml").kind
    fitting = [each.id for each in found.protocols([each for each in PROTOCOLS if kind in each.kinds])]
    assert fitting == [batch["protocol"]] or len(fitting) > 1  # Among several, none is proposed.


@pytest.mark.parametrize(
    ("names", "code", "serials"),
    [
        (["L24_A-10_taglio_23C.csv", "L24_A-9_taglio_20260309.csv"], "L24", ("A-9", "A-10")),
        (["SN0012 shear run2 0.5Hz.txt", "notes 7.txt", "device.toml"], "B-0012", ("0012",)),
        (["500_12_shear.csv"], "", ()),
        (["Test.mat"], "", ()),
    ],
)
def test_only_what_can_be_a_serial_is_proposed(names, code, serials):
    found = outlined(*names)
    assert (found.code, found.serials) == (code, serials)


def test_a_header_speaks_for_a_file_whose_name_does_not():
    rows = b"".join(b"%d,%d,%d\n" % (i, i % 3, i % 5) for i in range(20))
    header = b"Lotto: Cm-7\nMatricola: Ab12\nProva: taglio\nTime [s],Displacement [mm],Force [kN]\n"
    found = outlined("0001.csv", data=header + rows)
    assert (found.code, found.serials, found.tests) == ("Cm-7", ("Ab12",), ("shear",))


def test_files_that_name_no_test_get_no_protocol():
    assert (outlined("a.csv").protocols(PROTOCOLS), outlined("a.csv").kind(PROTOCOLS)) == ([], None)
