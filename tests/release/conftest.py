import tarfile

import pytest

from tests.release.record import WRITTEN


@pytest.fixture
def stored(tmp_path):
    """A folder as a user of release 0.1.0 has it."""
    with tarfile.open(WRITTEN) as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path
