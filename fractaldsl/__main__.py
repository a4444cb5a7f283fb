"""`python -m fractaldsl`."""

import sys

from fractaldsl.cli import main

if __name__ == "__main__":
    sys.exit(main())
