import pytest


def prepare(folder):
    pytest.importorskip("distributed", reason="needs the extra `cluster`")
