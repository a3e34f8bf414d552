import contextlib
import shutil

import pytest

from labkit.lab.access import Lab
from labkit.lab.upkeep.backups import back_up, restore
from labkit.store.store import Store
from tests.labs import TESTER
from tests.support import ROOT

KEPT = ROOT / "tests" / "fixtures" / "lab-0001"


@pytest.fixture
def sqlite_kept_lab(tmp_path):
    """A copy of the lab that the first version made, which has a row in each of its tables."""
    with contextlib.closing(Store.open(shutil.copytree(KEPT, tmp_path / "kept"), database_url="")) as store:
        yield Lab(store, TESTER)


@pytest.fixture
def newest_kept_lab(tmp_path):
    """A copy of the lab of today's schema, which has a row in every table."""
    kept = shutil.copytree(max(KEPT.parent.glob("lab-*")), tmp_path / "newest")
    with contextlib.closing(Store.open(kept, database_url="")) as store:
        yield Lab(store, TESTER)


@pytest.fixture(params=["sqlite", "postgresql"])
def kept_lab(request, sqlite_kept_lab, tmp_path, monkeypatch):
    """The same on each database in turn."""
    if request.param == "sqlite":
        yield sqlite_kept_lab
        return
    back_up(sqlite_kept_lab, tmp_path / "moving.zip")
    monkeypatch.setenv("LABKIT_DATABASE_URL", request.getfixturevalue("postgresql").create())
    restore(tmp_path / "moving.zip", tmp_path / "moved")
    with contextlib.closing(Store.open(tmp_path / "moved")) as store:
        yield Lab(store, TESTER)
