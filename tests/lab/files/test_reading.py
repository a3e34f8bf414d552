import hashlib

import pytest

from labkit.lab.files.reading import DEFAULT_OPTIONS, read_file
from labkit.readers.source import Upload


@pytest.mark.parametrize("rows", [100, 500_000])
def test_the_digest_is_of_the_whole_file_whether_or_not_a_thread_takes_it(rows):
    data = b"Displacement [mm],Force [kN]\n" + b"1.25,2.50\n" * rows
    assert read_file(Upload("log.csv", data), DEFAULT_OPTIONS)[1] == hashlib.sha256(data).hexdigest()
