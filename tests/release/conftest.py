import shutil
import tarfile

import pytest

from benchmarks.support import LATEST, RELEASES
from tests.release.record import HERE


@pytest.fixture(scope="session")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("releases")
    for release in RELEASES:
        with tarfile.open(HERE / release / "written.tar.xz") as archive:
            archive.extractall(folder / release, filter="data")
    return folder


@pytest.fixture
def release():
    return LATEST


@pytest.fixture
def stored(unpacked, release, tmp_path):
    """A folder as a user of the release has it."""
    return shutil.copytree(unpacked / release, tmp_path, dirs_exist_ok=True)
