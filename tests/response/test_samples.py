import numpy as np

from sample_data.shaking import files
from tests.response.builders import SAMPLES


def test_the_files_are_what_the_generator_writes_and_say_that_they_are_simulated():
    fresh = files()
    assert fresh.keys() == {path.relative_to(SAMPLES).as_posix() for path in SAMPLES.rglob("*.*")}
    for name, text in fresh.items():
        kept = (SAMPLES / name).read_text(encoding="utf-8")
        assert kept.startswith("# Simulated")
        if name.endswith(".toml"):
            assert kept == text
        else:  # Another processor may round a sample the other way.
            ours, theirs = (np.loadtxt(each.splitlines()[2:], delimiter=",") for each in (text, kept))
            assert np.abs(ours - theirs).max() <= 1
