"""Runs a fuzzer: `python -m tests.fuzz READER SECONDS [FIRST_SEED]`.

Each reader's module has `fuzz(seed, folder)`, which names its outcome. An exception is a finding, as is a slow seed.
"""

import argparse
import faulthandler
import importlib
import itertools
import shutil
import tempfile
import time
from collections import Counter
from pathlib import Path

SLOW_SECONDS = 10
HUNG_SECONDS = 120


def run(fuzz, seconds, first_seed):
    outcomes, end, folder = Counter(), time.monotonic() + seconds, Path(tempfile.mkdtemp())
    for seed in itertools.takewhile(lambda _: time.monotonic() < end, itertools.count(first_seed)):
        faulthandler.dump_traceback_later(HUNG_SECONDS, exit=True)
        started = time.process_time()
        try:
            outcomes[fuzz(seed, folder)] += 1
            assert time.process_time() - started < SLOW_SECONDS, "too slow"
        except Exception as error:
            error.add_note(f"seed {seed}, in the folder {folder}")
            raise
    faulthandler.cancel_dump_traceback_later()
    shutil.rmtree(folder)
    return dict(outcomes)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m tests.fuzz")
    parser.add_argument("reader", choices=["parser", "formatter", "tables", "walls", "plan_dxf"])
    parser.add_argument("seconds", type=float)
    parser.add_argument("first_seed", type=int, nargs="?", default=0)
    asked = parser.parse_args()
    print(run(importlib.import_module(f"tests.fuzz.{asked.reader}").fuzz, asked.seconds, asked.first_seed))
