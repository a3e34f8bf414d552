import numpy as np

from labkit.conformity.validity.copies import copies, excerpt_of

PHASE = np.linspace(0, 2 * np.pi, 1000)


def test_copies_are_found_among_many_alike_devices_and_nothing_else_is():
    random = np.random.default_rng(3)
    clean = np.array([150 * np.sin(PHASE), 160 * np.sin(PHASE + 0.3)])
    logs = {str(number): clean + random.normal(0, 0.3, clean.shape) for number in range(100)}
    logs |= {"rounded": logs["5"].round(2), "trimmed": logs["70"][:, 30:], "clean": clean, "clean too": clean}
    excerpts = {name: excerpt_of(list(channels)) for name, channels in logs.items()}
    start = int((np.abs(logs["99"][0]) >= np.abs(logs["99"][0]).max() / 2).argmax())
    excerpts["out of step"] = tuple(tuple(channel[start + 6 : start + 46]) for channel in logs["99"])
    assert {tuple(group) for group in copies(excerpts)} == {("5", "rounded"), ("70", "trimmed"), ("99", "out of step")}
