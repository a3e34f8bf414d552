import functools

import pytest

from labkit.lab.files.responding import as_earthquake
from tests.support import require


@pytest.fixture(scope="session")
def cases(shared_data):
    """Reference results, read in place."""
    folder = shared_data.parent / "cases" / "response"
    require(folder.is_dir(), "the reference results are not in ../shared/cases")
    return folder


@pytest.fixture(scope="session")
def recorded(shared_data):
    """The earthquake in these files of other labs."""
    return functools.cache(lambda *names: as_earthquake([shared_data / "ground-motions" / name for name in names]))
