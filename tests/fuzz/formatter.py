"""`python -m tests.fuzz.formatter SECONDS [FIRST_SEED]`: formatting is stable, and keeps comments and meaning."""

import random
import sys

from tests.fuzz.shops import damaged_text, run
from tests.language.properties import check_formatting


def fuzz(seed):
    return "formatted" if check_formatting(damaged_text(random.Random(seed))) else "refused"


if __name__ == "__main__":
    run(fuzz, *sys.argv[1:])
