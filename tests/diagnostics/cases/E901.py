from unittest import mock


def prepare(folder):
    with mock.patch("fractaldsl.audit.audit.audit", return_value=["saw-1 overlaps lathe-1"]):
        yield
