import errno
from unittest import mock


def prepare(folder):
    with mock.patch("socket.create_server", side_effect=OSError(errno.EADDRINUSE, "taken")):
        yield
