from unittest import mock


def prepare(folder):
    with mock.patch("fractaldsl.cli.commands.check.check_shop", side_effect=MemoryError):
        yield
