from unittest import mock


def prepare(folder):
    (folder / "list.shop").write_text("saw\nlathe\nmill\n")
    with mock.patch("fractaldsl.model.limits.ERRORS", 2):
        yield
