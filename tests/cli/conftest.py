import pytest

from tests.cli.shops import FLOORS, GRID, Desk


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path, GRID)


@pytest.fixture(params=FLOORS)
def any_desk(request, tmp_path):
    return Desk(tmp_path, FLOORS[request.param])
