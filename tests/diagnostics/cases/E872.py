from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from unittest import mock


def prepare(folder):
    with mock.patch.object(ProcessPoolExecutor, "submit", side_effect=BrokenExecutor):
        yield
