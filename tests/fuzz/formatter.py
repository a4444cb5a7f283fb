"""Formatting is stable, and keeps comments and meaning."""

import random

from tests.fuzz.shops import damaged_text
from tests.language.properties import check_formatting


def fuzz(seed, folder):
    return "formatted" if check_formatting(damaged_text(random.Random(seed))) else "refused"
