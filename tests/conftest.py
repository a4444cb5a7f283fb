"""Settings for the whole suite."""

import gc
import os

import pytest
from hypothesis import HealthCheck, settings

from tests.support import SHARED

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

gc.set_threshold(50_000, 5, 5)  # as the program does

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--update-snapshots", action="store_true", help="write snapshots in place of comparing them")
    parser.addoption("--no-skips", action="store_true", help="fail any test that would be skipped")


def pytest_configure(config):
    os.environ["PYTHONWARNINGS"] = ",".join(config.getini("filterwarnings"))  # for the processes that tests start


@pytest.fixture
def update_snapshots(request):
    return request.config.getoption("--update-snapshots")


def pytest_collection_finish():
    gc.freeze()  # the libraries and the tests stay, and need not be searched for garbage


def pytest_collection_modifyitems(config, items):
    if SHARED.is_dir():
        return
    config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("shared")])
    items[:] = [item for item in items if not item.get_closest_marker("shared")]


def _refuse_skip(report, config):
    if report.skipped and config.getoption("--no-skips") and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"--no-skips: {report.longrepr[-1]}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return _refuse_skip((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _refuse_skip((yield), collector.config)
