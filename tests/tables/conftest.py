import re

import pytest

from fractaldsl.model.diagnostic import ShopError
from tests.support import shop_from


@pytest.fixture
def load(tmp_path):
    def load(kind, table=None, block="", rest="", file="t.csv"):
        if table is not None:
            (tmp_path / file).write_bytes(table if isinstance(table, bytes) else table.encode())
        return shop_from(f'shop {{ hours 80; units min }}\n{rest}\nimport {kind} "{file}" {{ {block} }}', tmp_path)

    return load


@pytest.fixture
def refused(load):
    def refused(*arguments, **options):
        with pytest.raises(ShopError) as caught:
            load(*arguments, **options)
        return [diagnostic for diagnostic in caught.value.diagnostics if diagnostic.is_error]

    return refused


@pytest.fixture
def stopped(refused):
    """The code of the first error, and the first line that its cure names."""

    def stopped(*arguments, **options):
        error = refused(*arguments, **options)[0]
        return error.code, re.search("`(.*?)`", error.cure)[1]

    return stopped
