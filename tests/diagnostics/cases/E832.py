from unittest import mock


def prepare(folder):
    with mock.patch("fractaldsl.cli.commands.lsp.find_spec", return_value=None):
        yield
