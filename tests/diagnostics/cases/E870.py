import sys

import pytest


def prepare(folder):
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "distributed", None)
        yield
